// Reads a header and a large array in one pass, a row at a time.
//   node examples/header-and-rows.js [FILE]

import { createReadStream } from 'node:fs';
import { matches } from 'json-sluice';

const file = process.argv[2] ?? new URL('data/users.json', import.meta.url);
const queries = { total: '$.total', row: '$.users[*]' };

for await (const { query, value } of matches(createReadStream(file), queries, { numbers: 'bigint' })) {
  console.log(query === 'total' ? `${value} users:` : `${value.id} ${value.name}`);
}
