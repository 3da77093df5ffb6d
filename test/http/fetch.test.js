// What only fetch-style servers have. The policy itself is tested for all frameworks together.

import { deflateSync, gzipSync } from 'node:zlib';
import { Hono } from 'hono';
import { expect, test, vi } from 'vitest';
import sluice from '../../lib/fetch.js';
import honoSluice from '../../lib/hono.js';
import { JSON_TYPE, listen } from '../support/servers.js';

const DROP = { drop: '$..pw' };
const TEXT = '{"id":1,"pw":"secret"}';
const post = (body, init) => new Request('http://localhost/', { method: 'POST', headers: JSON_TYPE, body, ...init });

test.each([
  ['gzip', 'a second member', [gzipSync('1\n'), gzipSync('2\n')], [1, 2]],
  ['gzip', 'plain text', [gzipSync('1\n'), Buffer.from('2\n')]],
  ['gzip', 'zeros and a member', [gzipSync('1\n'), Buffer.alloc(4), gzipSync('2\n')]],
  ['deflate', 'nothing', [deflateSync('1\n')], [1]],
  ['deflate', 'a second stream', [deflateSync('1\n'), deflateSync('2\n')]],
])('%s with %s behind it loses no record in silence', async (coding, _what, parts, expected) => {
  const handler = sluice({ request: { select: '$' } }, async ({ matches }) => {
    const values = [];
    for await (const { value } of matches) values.push(value);
    return Response.json(values);
  });
  const headers = { 'content-type': 'application/x-ndjson', 'content-encoding': coding };
  const whole = Buffer.concat(parts);
  for (const chunks of [[whole], parts, [...whole].map((byte) => Buffer.of(byte))]) {
    const response = await handler(post(ReadableStream.from(chunks), { headers, duplex: 'half' }));
    expect(await response.json()).toEqual(expected ?? expect.objectContaining({ code: 'INVALID_ENCODING' }));
  }
});

test('a response of fetch is filtered under true headers', async () => {
  const upstream = await listen((_, response) =>
    response
      .writeHead(200, { ...JSON_TYPE, 'content-encoding': 'gzip', 'set-cookie': ['a=1', 'b=2'] })
      .end(gzipSync(TEXT)),
  );
  const response = await sluice({ response: DROP }, () => fetch(upstream))(post(''));
  expect([await response.text(), response.headers.getSetCookie()]).toEqual(['{"id":1}', ['a=1', 'b=2']]);
  expect([...response.headers.keys()].filter((name) => /encoding|length/.test(name))).toEqual([]);
});

test('a coding that fetch has left on the bytes is refused, whatever the label', async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  const upstream = await listen((_, response) =>
    response.writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'compress' }).end(`\x1f\x9d${TEXT}`),
  );
  const response = await sluice({ response: DROP }, () => fetch(upstream))(post(''));
  expect([response.status, (await response.json()).code]).toEqual([500, 'UNFILTERABLE_RESPONSE']);
  expect(log).toHaveBeenCalledOnce();
  log.mockRestore();
});

test('an abort before the first output is no empty success', async () => {
  const leaving = new AbortController();
  const body = new ReadableStream({ pull: () => leaving.abort() }, { highWaterMark: 0 });
  const handler = () => new Response(body, { headers: { 'content-type': 'application/x-ndjson' } });
  const response = await sluice({ response: DROP }, handler)(post('', { signal: leaving.signal }));
  expect((await response.json()).code).toBe('REQUEST_ABORTED');
});

test('the handler gets what its framework has added, and its own errors pass', async () => {
  const handler = sluice({ request: DROP }, async (request, extra) => [await request.json(), request.params, extra]);
  expect(await handler(Object.assign(post(TEXT), { params: 1 }), 2)).toEqual([{ id: 1 }, 1, 2]);
  await expect(sluice({ request: DROP }, () => Promise.reject(new Error('Mine.')))(post(TEXT))).rejects.toThrow(
    'Mine.',
  );
});

test('Hono: a body that an earlier middleware has parsed is pruned too, and bad JSON is a 400', async () => {
  const early = (c, next) => c.req.text().then(next);
  const app = new Hono().post('/', early, honoSluice({ request: DROP }), async (c) => c.json(await c.req.json()));
  expect(await (await app.fetch(post(TEXT))).text()).toBe('{"id":1}');
  expect((await app.fetch(post('{"id":'))).status).toBe(400);
});
