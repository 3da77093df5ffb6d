// A Fastify route that imports a body of any size in batches. It sends itself 200,000 items, gzipped.
//   node examples/bulk-import.js

import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fastify from 'fastify';
import sluice from 'json-sluice/fastify';

const BATCH = 1000;

/** Stands for a database. While it works, the upload waits. */
const insert = (rows) => setImmediate(rows.length);

const app = fastify();
await app.register(sluice);

app.post('/import', { config: { sluice: { request: { select: '$.items[*]' } } } }, async (request) => {
  const rows = [];
  let imported = 0;
  for await (const { value } of request.matches) {
    if (rows.push(value) === BATCH) imported += await insert(rows.splice(0));
  }
  return { imported: imported + (await insert(rows)) };
});

const origin = await app.listen({ host: '127.0.0.1', port: 0 });
const items = Array.from({ length: 200_000 }, (_, id) => ({ id, title: `Item ${id}` }));
const response = await fetch(`${origin}/import`, {
  method: 'POST',
  headers: { 'content-type': 'application/json', 'content-encoding': 'gzip' },
  body: gzipSync(JSON.stringify({ items })),
});
console.log(response.ok ? await response.text() : response.status);
await app.close();
