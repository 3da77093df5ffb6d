// What only fetch-style servers have. The policy itself is tested for all frameworks together.

import { once } from 'node:events';
import { Readable } from 'node:stream';
import { deflateSync, gzipSync } from 'node:zlib';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { cors } from 'hono/cors';
import { describe, expect, test, vi } from 'vitest';
import sluice from '../../lib/fetch.js';
import honoSluice from '../../lib/hono.js';
import { exchange, follow, JSON_TYPE, listen, listenFetch } from '../support/servers.js';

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

function watchErrors() {
  return vi.spyOn(console, 'error').mockImplementation(() => {});
}

test('Hono: an idle event stream sends its headers, is filtered later, and is left without a word', async () => {
  const [log, cancel] = [watchErrors(), vi.fn()];
  const start = vi.fn();
  const handler = () => {
    const body = new ReadableStream({ start, cancel });
    return new Response(body, { headers: { 'content-type': 'text/event-stream' } });
  };
  const response = await follow(await listenFetch(new Hono().get('/', honoSluice({ response: DROP }), handler).fetch));
  start.mock.lastCall[0].enqueue(Buffer.from(`data: ${TEXT}\n\n`));
  expect(`${(await once(response, 'data'))[0]}`).toBe('data: {"id":1}\n\n');
  response.destroy();
  await vi.waitFor(() => expect(cancel).toHaveBeenCalled());
  expect(log).not.toHaveBeenCalled();
});

test('a server may give a string as the reason for an abort', async () => {
  const handler = sluice({ response: DROP }, () => new Response(new ReadableStream(), { headers: JSON_TYPE }));
  const response = await handler(post('', { signal: AbortSignal.abort('The client has left.') }));
  expect((await response.json()).code).toBe('REQUEST_ABORTED');
});

test.each([
  ['nothing', () => {}],
  ['an object', () => ({ id: 1 })],
])('Hono: a handler that returns %s is no success', async (_what, handler) => {
  watchErrors();
  const app = new Hono().use(honoSluice({ response: DROP })).get('/', handler);
  expect((await exchange(await listenFetch(app.fetch))).status).toBe(500);
});

test('the body of a 204 is not asked for, since the Response of @hono/node-server would throw', async () => {
  const unreachable = { get: () => expect.unreachable() };
  const given = new Response(null, { status: 204 });
  Object.defineProperties(given, { body: unreachable, statusText: unreachable });
  expect((await sluice({ response: DROP }, () => given)(post(''))).status).toBe(204);
});

describe('nested filters', () => {
  const inner = sluice({ response: { extractParam: 'q' } }, () => new Response(TEXT));
  const asking = () => new Request('http://localhost/?q=$.*', { method: 'POST', body: '1' });

  test('Hono joins them across middleware that copies the request and the response', async () => {
    const copying = [bodyLimit({ maxSize: 10 }), cors(), (c, next) => next().then(() => c.header('x-late', '1'))];
    const app = new Hono().use(honoSluice({ response: { drop: '$.pw', extract: '$.*' } }), ...copying);
    app.post('/', honoSluice({ response: { extractParam: 'q' } }), (c) => c.text(TEXT));
    expect(await (await app.fetch(asking())).text()).toBe('[1]');
  });

  test('a wrapped handler may be used again, with a filter around it or without', async () => {
    const request = new Request('http://localhost/?q=$.*');
    expect(await (await sluice({ response: DROP }, inner)(request)).text()).toBe('[1]');
    expect(await (await inner(request)).text()).toBe('[1,"secret"]');
  });

  test('another response than the inner one’s is filtered as well', async () => {
    const outer = sluice({ response: DROP }, async (request) =>
      Response.json({ pw: 1, of: await (await inner(request)).json() }),
    );
    expect(await (await outer(asking())).text()).toBe('{"of":[1]}');
  });

  test('a client’s query that could not be joined is refused', async () => {
    watchErrors();
    const response = await sluice({ response: DROP }, (request) => inner(new Request(request)))(asking());
    expect([response.status, await response.text()]).toEqual([500, expect.not.stringContaining('secret')]);
  });
});

test('a loop that begins behind the response still gets a small body', async () => {
  const handle = vi.fn(() => new Response('Accepted.', { status: 202 }));
  expect(await (await sluice({ request: { select: '$.id' } }, handle)(post(TEXT))).text()).toBe('Accepted.');
  expect(await Readable.from(handle.mock.lastCall[0].matches).toArray()).toEqual([{ value: 1 }]);
});
