// Writes the failed requests of a log as CSV.
//   node examples/log-to-csv.js [FILE]

import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { extract } from 'json-sluice';

const file = process.argv[2] ?? new URL('data/requests.ndjson', import.meta.url);
const options = { input: 'ndjson', where: '@.status >= 500', fields: ['time', 'user.id', 'url'], output: 'csv' };

await pipeline(createReadStream(file), extract('$', options), process.stdout);
