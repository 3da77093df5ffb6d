// Turns nested items into rows that carry their parent's id, in batches for a database.
//   node examples/nested-rows.js [FILE]

import { createReadStream } from 'node:fs';
import { batches } from 'json-sluice';

/** Stands for a database. While it works, the file waits. */
const insert = async (rows) => console.log(JSON.stringify(rows));

const file = process.argv[2] ?? new URL('data/orders.json', import.meta.url);
const fields = { order: '$.orders[*].id', sku: '@.sku', count: '@.count' };

for await (const rows of batches(createReadStream(file), '$.orders[*].items[*]', { fields, size: 2 }))
  await insert(rows);
