// Checked by entries.test.js, and never run.

import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import {
  batches,
  compile,
  drop,
  edit,
  type Filter,
  hub,
  jpath,
  type Match,
  matches,
  partials,
  schema,
  select,
  selectSync,
  values,
  violations,
} from 'json-sluice';
import * as core from 'json-sluice/core';
import expressSluice from 'json-sluice/express';
import fastifySluice from 'json-sluice/fastify';
import fetchSluice from 'json-sluice/fetch';
import { files } from 'json-sluice/files';
import honoSluice from 'json-sluice/hono';
import * as web from 'json-sluice/web';
import { z } from 'zod';

const named = { head: '$.head', row: '$.rows[*]' };

for await (const user of values<{ id: number }>(await fetch('/'), '$[*]')) user.id satisfies number;
for await (const match of matches('', named)) match satisfies Match<'head' | 'row'>;
for await (const { path } of select('$', { paths: true })) path satisfies (string | number)[];
for (const { query, start } of selectSync('', compile(named), { offsets: true })) {
  start satisfies number;
  // @ts-expect-error: there is no query of that name
  if (query === 'rows') break;
}
for await (const row of values('', '$', { fields: ['id', 'user.name'] })) {
  row['user.name'] satisfies unknown;
  // @ts-expect-error: there is no field of that name
  row.name satisfies unknown;
}
for await (const [row] of batches('', compile('$', { fields: { n: '@.n' } }))) row?.n satisfies unknown;
for (const { value } of selectSync('', '$', { fields: ['id'] })) value.id satisfies unknown;
for (const { value } of selectSync('', compile('$', { fields: ['id'] }))) value.id satisfies unknown;
for await (const row of values<{ id: string }>('', '$', { fields: { id: '@.id' } })) row.id satisfies string;
for await (const row of values('', '$', { fields: { n: '@.n * $rate' }, variables: { rate: 2 } }))
  row.n satisfies unknown;
for await (const row of values('', '$', { group: ['k'], sort: '-count' })) {
  [row.k, row.count] satisfies unknown[];
  // @ts-expect-error: there is no key of that name
  row.n satisfies unknown;
}
for (const { value } of selectSync('', '$', { aggregate: { n: 'count()' }, window: { size: '1s' } })) {
  [value.n, value.window] satisfies unknown[];
  // @ts-expect-error: aggregate takes the place of count
  value.count satisfies unknown;
}
for await (const row of files('a').values(compile('$', { group: { k: '@.k' } }))) row.k satisfies unknown;
const filter: Filter = { 'a.b': { $gte: 1n, $not: /x/ }, $or: [{ c: null }, { d: { $elemMatch: { e: [1] } } }] };
values('', jpath('/a/@short', { matchers: { short: (label) => label.length < 6 } }), { where: filter });
values('', '$', { where: jpath('/a'), projection: { a: 1, _id: 0 } });
values('', '$', { where: { time: new Date() } });
// @ts-expect-error: there is no such mode
compile('$', { mode: 'fast' });
new Response('').body?.pipeThrough(web.extract('$')) satisfies ReadableStream<Uint8Array> | undefined;
new Response('').body?.pipeThrough(web.extract('$')).pipeThrough(new TextDecoderStream());
new Response('').body?.pipeThrough(web.drop('$.a', { replace: 0 })).pipeThrough(new CompressionStream('gzip'));
for await (const match of matches<{ head: string; row: { id: number } }>(new Blob([]), named)) {
  if (match.query === 'row') match.value.id satisfies number;
  else match.value satisfies string;
}
for (const match of selectSync<{ head: string }>('', { head: '$.head' }, { paths: true, offsets: true })) {
  [match.path.length, match.start, match.value.length] satisfies number[];
}
for await (const { path } of select<{ head: string }>({ head: '$.head' }, { paths: true }))
  path.length satisfies number;
// @ts-expect-error: a misspelled option would let every record pass
matches('', '$', { input: 'ndjson', wehre: '@.a' });
// @ts-expect-error: the same for a stream
web.select('$', { paths: true, wehre: '@.a' });
// @ts-expect-error: the same for files
files('a').matches('$', { paths: true, wehre: '@.a' });
matches('', '$', {
  // @ts-expect-error: the mistake is reported here, and not at the query
  input: 'lines',
});
for (const { path } of selectSync('', '$', { paths: true, onInvalid: (error) => error.code satisfies string })) {
  path.length satisfies number;
}
const shared: web.SelectOptions & { size?: number } = { take: 1 };
matches('', '$', shared);
for (const { path } of core.selectSync('', core.compile(named), { paths: true })) path.length satisfies number;
// @ts-expect-error: the core has no tests
core.values('', '$', { where: '@.a' });
// @ts-expect-error: nor has it tables
core.extract('$', { output: 'csv' });
for await (const { event } of matches('', '$', { input: 'sse', events: true })) event satisfies string;

fetchSluice({ request: { select: '$[*]' } }, async ({ matches }, env: { id: number }) => {
  for await (const { value } of matches) return Response.json([value, env.id]);
  return new Response();
}) satisfies (request: Request, env: { id: number }) => Promise<Response>;
new Hono().post('/', honoSluice({ request: { select: '$[*]' } }), async (c) => {
  for await (const { value } of c.get('matches')) return c.text(String(value));
});

for await (const { file } of files('a').matches('$', { offsets: true, start: 1 })) file satisfies string;
for await (const row of files([new URL('file:a')], { threads: 2 }).values('$', { fields: ['id'] }))
  row.id satisfies unknown;

const app = fastify();
await app.register(fastifySluice);
app.post('/', { config: { sluice: { request: { select: named } } } }, async (request) => {
  for await (const { value } of request.matches) return value;
});
app.post(
  '/',
  { config: { sluice: { request: { drop: '$.a', verify: ({ ip }, bytes) => ip.length < bytes.length } } } },
  () => 1,
);
// @ts-expect-error: a number is no query
app.get('/', { config: { sluice: { response: { drop: 1 } } } }, async () => 1);

express().post('/:id', expressSluice({ request: { select: '$[*]' } }), async (request, response) => {
  for await (const { value } of request.matches) response.json([request.params.id, value]);
});

drop('$..card', { replace: (card, path) => `${path.length}${card.slice(-4)}`, embedded: ['$.log', compile('$.body')] });
drop('$..card', { replace: JSON.parse('0') as unknown });
for await (const { value, done } of partials<{ title?: string }>('{}', '$'))
  [value.title?.length, done satisfies boolean];

edit('$.items[*]', { where: '@.id > 1', set: { name: '@.fullName', fullName: null, api: { version: '1' } } });
// @ts-expect-error: a leaf is an expression or null
edit('$', { set: { version: 1 } });
const gateway = { edit: '$.items[*]', set: { key: null }, whereParam: 'filter', fieldsParam: 'fields' };
app.get(
  '/',
  { config: { sluice: { response: [gateway, { drop: '$..email', when: ({ ip }) => ip !== '' }] } } },
  () => 1,
);
expressSluice({ response: { drop: '$..email', when: (request) => request.get('x-role') !== 'admin' } });
honoSluice({ request: { drop: '$.role', when: (c) => c.req.header('x-role') !== 'admin' } });
// @ts-expect-error: when has to answer at once
honoSluice({ response: { drop: '$.a', when: async () => true } });

const feed = hub({ replay: 10, drop: ['$..ip'], limits: { maxSubscribers: 10 } });
for await (const { value, id } of feed.subscribe('$', { fields: ['a'] })) [value.a, id.length];
feed.subscribe<{ n: number }>('$', { where: { n: 1 }, onMatch: ({ value }) => value.n.toFixed() }).close();
// @ts-expect-error: a subscription has no groups
feed.subscribe('$', { group: ['a'] });
app.get('/', (request) => feed.respond(request, { whereParam: 'where' }));
express().get('/', (request, response) => feed.serve(request, response));
new Hono().get('/', (c) => feed.respond(c.req.raw));

const Item = z.object({ id: z.number() });
for await (const { id } of values('[]', '$[*]', { each: Item, schema: schema({ type: 'array' }) })) id.toFixed();
for await (const rows of batches('[]', '$[*]', { each: schema<{ id: number }>({}), size: 2 })) rows[0]?.id.toFixed();
selectSync('[]', '$[*]', { each: Item })[0]?.value.id.toFixed();
for await (const { path, keyword } of violations('{}', schema(true))) [path.length, keyword?.length];
app.post(
  '/',
  { config: { sluice: { request: { select: '$[*]' }, response: { keep: schema({}) } } } },
  async (request) => {
    for await (const rows of request.matches.batches({ each: Item, size: 10 })) rows[0]?.id.toFixed();
  },
);
