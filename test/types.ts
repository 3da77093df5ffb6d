// Checked by entries.test.js, and never run.

import express from 'express';
import fastify from 'fastify';
import { compile, type Match, matches, select, selectSync, values } from 'json-sluice';
import expressSluice from 'json-sluice/express';
import fastifySluice from 'json-sluice/fastify';
import * as web from 'json-sluice/web';

const named = { head: '$.head', row: '$.rows[*]' };

for await (const user of values<{ id: number }>(await fetch('/'), '$[*]')) user.id satisfies number;
for await (const match of matches('', named)) match satisfies Match<'head' | 'row'>;
for await (const { path } of select('$', { paths: true })) path satisfies (string | number)[];
for (const { query, start } of selectSync('', compile(named), { offsets: true })) {
  start satisfies number;
  // @ts-expect-error: there is no query of that name
  if (query === 'rows') break;
}
// @ts-expect-error: there is no such mode
compile('$', { mode: 'fast' });
new Response('').body?.pipeThrough(web.extract('$')) satisfies ReadableStream<Uint8Array> | undefined;

const app = fastify();
await app.register(fastifySluice);
app.post('/', { config: { sluice: { request: { select: named } } } }, async (request) => {
  for await (const { value } of request.matches) return value;
});
// @ts-expect-error: a number is no query
app.get('/', { config: { sluice: { response: { drop: 1 } } } }, async () => 1);

express().post('/:id', expressSluice({ request: { select: '$[*]' } }), async (request, response) => {
  for await (const { value } of request.matches) response.json([request.params.id, value]);
});
