// A Fastify route that imports a body of any size in batches, and reports the items that it rejects.
//   node examples/bulk-import.js

import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fastify from 'fastify';
import sluice from 'json-sluice/fastify';
import { z } from 'zod';

const MAX_REASONS = 100;
const Item = z.object({ id: z.int(), title: z.string().min(1) });
/** The envelope fails the whole request. In NDJSON, each line has one, and fails alone. */
const body = { type: 'object', required: ['items'], properties: { items: { type: 'array' } } };

/** Stands for a database. While it works, the upload waits. */
const insert = (rows) => setImmediate(rows.length);

const app = fastify();
await app.register(sluice);

app.post(
  '/import',
  { schema: { body }, config: { sluice: { request: { select: '$.items[*]' } } } },
  async (request) => {
    const report = { imported: 0, rejected: 0, reasons: [] };
    function onInvalid({ reason, line }) {
      if (report.rejected++ < MAX_REASONS) report.reasons.push(reason ?? `line ${line} is no JSON`);
    }
    for await (const rows of request.matches.batches({ size: 1000, each: Item, onInvalid })) {
      report.imported += await insert(rows);
    }
    return report;
  },
);

const origin = await app.listen({ host: '127.0.0.1', port: 0 });
async function send(type, text) {
  const headers = { 'content-type': type, 'content-encoding': 'gzip' };
  const response = await fetch(`${origin}/import`, { method: 'POST', headers, body: gzipSync(text) });
  console.log(response.ok ? await response.text() : response.status);
}
const items = Array.from({ length: 200_000 }, (_, id) => ({ id, title: id === 7 ? '' : `Item ${id}` }));
await send('application/json', JSON.stringify({ items }));
await send('application/x-ndjson', `${JSON.stringify({ items: items.slice(0, 2) })}\n{"items":[\n`);
await send('application/json', '{"itmes":[]}');
await app.close();
