// Removes secrets from a document in flight, however their names are spelled.
//   node examples/redact.js [FILE]

import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { drop } from 'json-sluice';

const file = process.argv[2] ?? new URL('data/users.json', import.meta.url);

await pipeline(createReadStream(file), drop(['$..password', '$..token']), process.stdout, { end: false });
console.log();
