// Over the product of set-ups: the marker never arrives, and a body without it arrives as it would without the filter.

import { once } from 'node:events';
import { connect } from 'node:http2';
import { Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import * as zlib from 'node:zlib';
import fc from 'fast-check';
import fastify from 'fastify';
import { Hono } from 'hono';
import { describe, expect, onTestFinished, test } from 'vitest';
import expressSluice from '../../lib/express.js';
import fastifySluice from '../../lib/fastify.js';
import fetchSluice from '../../lib/fetch.js';
import honoSluice from '../../lib/hono.js';
import { cut } from '../support/runs.js';
import { EXPRESSES, exchange, listen, listenFastify, listenFetch } from '../support/servers.js';

const MARKER = 'SECRET';
const DROP = { drop: '$..password' };

const user = (isMarked) => JSON.stringify({ id: 1, password: isMarked ? MARKER : undefined, name: 'é' });
const JSON_BODIES = {
  document: user,
  list: (isMarked) => `[1,${user(isMarked)}]`,
  records: (isMarked) => `${user(isMarked)}\n`.repeat(3),
  events: (isMarked) => `: hello\nid: 1\ndata: ${user(isMarked)}\n\n`,
};
const OTHER_BODIES = ['[INFO] up\n', '[hidden]{display:none}', '<p>{}</p>', '"a","b"\n1,2\n', '12', ''];
const OTHER_LABELS = [undefined, 'text/plain', 'text/html', 'application/octet-stream', 'application/x-amz-json-1.1'];
const JSON_LABELS = ['application/json', 'application/problem+json; charset=utf-8', 'application/x-ndjson'];
const CODINGS = {
  identity: [Buffer.from, Buffer.from],
  gzip: [zlib.gzipSync, zlib.gunzipSync],
  deflate: [zlib.deflateSync, zlib.inflateSync],
  br: [zlib.brotliCompressSync, zlib.brotliDecompressSync],
};

const oneOf = (items) => fc.constantFrom(...items);
const coding = oneOf(['identity', ...Object.keys(CODINGS)]);
const size = oneOf([1, 7, 1000]);

/** The body, as a function of whether it has the marker. */
const labelled = (jsonLabels) =>
  fc.oneof(
    fc.record({ label: oneOf(OTHER_LABELS), body: oneOf(OTHER_BODIES) }),
    fc.record({ label: oneOf(OTHER_LABELS), body: oneOf(Object.keys(JSON_BODIES)) }),
    fc.record({ label: oneOf(jsonLabels), body: oneOf(Object.keys(JSON_BODIES)) }),
  );
const bytesOf = ({ body, coding }, isMarked) => CODINGS[coding][0](JSON_BODIES[body]?.(isMarked) ?? body);
const headersOf = ({ label, coding }) => ({
  ...(label && { 'content-type': label }),
  ...(coding !== 'identity' && { 'content-encoding': coding }),
});

async function serveFastify(version, define) {
  const app = await fastify({ http2: version === 2 }).register(fastifySluice);
  define(app);
  if (version === 1) return client(await listenFastify(app));
  const session = connect(await app.listen({ host: '127.0.0.1', port: 0 }));
  onTestFinished(() => app.close());
  onTestFinished(() => session.destroy());
  return async (path, method, headers = {}, chunks = []) => {
    const stream = session.request(
      { ':path': path, ':method': method, ...headers },
      { endStream: chunks.length === 0 },
    );
    if (chunks.length > 0) Readable.from(chunks).pipe(stream);
    const [received] = await once(stream, 'response');
    return { status: received[':status'], headers: received, bytes: await buffer(stream) };
  };
}

/** Each wraps a function from a Request to a Response, for the path /filtered. */
const FETCH_STYLES = Object.entries({
  fetch(options, handler) {
    const filtered = fetchSluice(options, handler);
    return (request) => (request.url.includes('/filtered') ? filtered : handler)(request);
  },
  Hono: (options, handler) =>
    new Hono().use('/filtered', honoSluice(options)).all('*', (c) => handler(c.req.raw)).fetch,
});

const client =
  (origin) =>
  (path, method, headers = {}, chunks = []) => {
    const body = Buffer.concat(chunks);
    const framing = chunks.length > 3 ? { 'transfer-encoding': 'chunked' } : { 'content-length': body.length };
    return exchange(origin + path, { method, headers: { ...headers, ...framing }, body });
  };

function outcome({ status, headers, bytes }) {
  const inflate = bytes.length > 0 ? CODINGS[headers['content-encoding'] ?? 'identity'][1] : Buffer.from;
  return { status, text: `${inflate(bytes)}` };
}

describe('responses', () => {
  const FASTIFY_WAYS = {
    Buffer: (reply, bytes) => reply.send(bytes),
    'Node stream': (reply, _bytes, chunks) => reply.send(Readable.from(chunks)),
    'Web stream': (reply, _bytes, chunks) => reply.send(ReadableStream.from(chunks)),
    Response: (reply, bytes) => reply.send(new Response(bytes, { status: reply.statusCode })),
  };
  const write = (response, _bytes, chunks) => {
    for (const chunk of chunks) response.write(chunk);
    response.end();
  };
  const EXPRESS_WAYS = {
    send: (response, bytes) => response.send(bytes),
    end: (response, bytes) => response.end(bytes),
    write,
    writeHead: (response, bytes) =>
      response.writeHead(response.statusCode, { 'content-length': bytes.length }).end(bytes),
    flushHeaders: (response, ...rest) => write(response, response.flushHeaders(), rest[1]),
    pipe: (response, _bytes, chunks) => Readable.from(chunks).pipe(response),
    pipeline: (response, _bytes, chunks) => pipeline(chunks.values(), response).catch(() => {}),
    toWeb: (response, _bytes, chunks) =>
      ReadableStream.from(chunks)
        .pipeTo(Writable.toWeb(response))
        .catch(() => {}),
  };

  const FETCH_WAYS = {
    bytes: (init, bytes) => new Response(bytes, init),
    stream: (init, _bytes, chunks) => new Response(ReadableStream.from(chunks), init),
    // As a proxy has it: inflated by fetch, under the headers of the encoded bytes.
    fetched: (init, bytes) => new Response(CODINGS[init.headers['content-encoding'] ?? 'identity'][1](bytes), init),
  };

  function answer(ways, { query }, response, setHeader) {
    const given = JSON.parse(query.given);
    const bytes = bytesOf(given, query.marked === 'true');
    response.statusCode = given.status;
    for (const [name, value] of Object.entries(headersOf(given))) setHeader(name, value);
    return ways[given.way](response, bytes, cut(bytes, [given.size]));
  }

  const withFastify = (version) =>
    serveFastify(version, (app) => {
      const handler = (request, reply) => void answer(FASTIFY_WAYS, request, reply, (...pair) => reply.header(...pair));
      for (const [url, sluice] of [['/filtered', { response: DROP }], ['/plain']]) {
        app.route({ method: ['GET', 'POST', 'DELETE'], url, config: { sluice }, handler });
      }
    });
  const withExpress = async (express) => {
    const app = express().use('/filtered', expressSluice({ response: DROP }));
    app.use(
      (request, response) => void answer(EXPRESS_WAYS, request, response, (...pair) => response.setHeader(...pair)),
    );
    return client(await listen(app));
  };
  const withFetch = async (wrap) => {
    const handler = ({ url }) => {
      const query = Object.fromEntries(new URL(url).searchParams);
      const init = { headers: {}, status: JSON.parse(query.given).status };
      const ways = url.includes('/plain') ? { ...FETCH_WAYS, fetched: FETCH_WAYS.bytes } : FETCH_WAYS;
      return answer(ways, { query }, init, (name, value) => Object.assign(init.headers, { [name]: value }));
    };
    return client(await listenFetch(wrap({ response: DROP }, handler)));
  };

  test.each([
    ['Fastify, HTTP/1.1', FASTIFY_WAYS, () => withFastify(1)],
    ['Fastify, HTTP/2', FASTIFY_WAYS, () => withFastify(2)],
    ...EXPRESSES.map(([name, express]) => [name, EXPRESS_WAYS, () => withExpress(express)]),
    ...FETCH_STYLES.map(([name, wrap]) => [name, FETCH_WAYS, () => withFetch(wrap)]),
  ])('%s', async (_name, ways, serve) => {
    const send = await serve();
    const rest = fc.record({ way: oneOf(Object.keys(ways)), status: oneOf([200, 201, 206, 401, 500]), coding, size });
    const [contents, methods] = [
      labelled([...JSON_LABELS, 'text/event-stream']),
      oneOf(['GET', 'GET', 'POST', 'DELETE']),
    ];
    const property = fc.asyncProperty(contents, rest, methods, async (content, others, method) => {
      const given = { ...content, ...others };
      const get = (path, marked, as = method) =>
        send(`${path}?${new URLSearchParams({ given: JSON.stringify(given), marked })}`, as);
      const [plain, clean, marked] = [
        await get('/plain', false),
        await get('/filtered', false),
        await get('/filtered', true),
      ];
      expect(outcome(marked).text).not.toContain(MARKER);
      const expected = outcome(plain);
      // NDJSON ends each record with a line feed.
      if (/ndjson/.test(given.label) && !expected.text.endsWith('\n')) expected.text += '\n';
      expect([outcome(clean), outcome(marked)]).toEqual([expected, expected]);
      if (!JSON_BODIES[given.body]) expect(clean.headers['content-type']).toBe(plain.headers['content-type']);
      if (method !== 'GET') return;
      const head = await get('/filtered', true, 'HEAD');
      expect(head.status).toBe(marked.status);
      expect([undefined, `${marked.bytes.length}`]).toContain(head.headers['content-length']);
      expect([undefined, marked.headers.etag]).toContain(head.headers.etag);
    });
    await fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns * 0.625 });
  });
});

describe('requests', () => {
  const METHODS = ['POST', 'PUT', 'DELETE', 'QUERY'];
  /** The handler's `body`, whatever the parser has made of it. */
  const show = (body) => (Buffer.isBuffer(body) ? `bytes ${body}` : `${typeof body} ${JSON.stringify(body)}`);
  const parseRecords = (text) => `${text}`.trimEnd().split('\n').map(JSON.parse);
  async function parse({ headers }, stream) {
    const bytes = CODINGS[headers['content-encoding'] ?? 'identity'][1](await buffer(stream));
    const type = headers['content-type'] ?? '';
    return /ndjson/.test(type) ? parseRecords(bytes) : /[+/]json/.test(type) ? JSON.parse(bytes) : bytes;
  }

  const withFetch = async (wrap) => {
    const handler = async ({ headers, body }) =>
      new Response(show(await parse({ headers: Object.fromEntries(headers) }, body)));
    return client(await listenFetch(wrap({ request: DROP }, handler)));
  };
  const withFastify = (version) =>
    serveFastify(version, (app) => {
      app.removeAllContentTypeParsers();
      app.addContentTypeParser('*', parse);
      for (const [url, sluice] of [['/filtered', { request: DROP }], ['/plain']]) {
        app.route({ method: METHODS, url, config: { sluice }, handler: async ({ body }) => show(body) });
      }
    });
  const withExpress = async (express, order) => {
    const isRecords = ({ headers }) => /ndjson/.test(headers['content-type']);
    const parsers = [
      express.json({ type: ['json', '+json'] }),
      express.text({ type: 'text/*' }),
      express.raw({ type: () => true }),
    ];
    const filter = express.Router().use('/filtered', expressSluice({ request: DROP }));
    const app = express().use(order === 'before' ? [parsers, filter] : [filter, parsers]);
    app.use((request, response) => {
      response.end(
        show(isRecords(request) && Buffer.isBuffer(request.body) ? parseRecords(request.body) : request.body),
      );
    });
    return client(await listen(app));
  };

  test.each([
    ['Fastify, HTTP/1.1', () => withFastify(1)],
    ['Fastify, HTTP/2', () => withFastify(2)],
    ...EXPRESSES.flatMap(([name, express]) =>
      ['before', 'after'].map((order) => [`${name}, with its parsers ${order}`, () => withExpress(express, order)]),
    ),
    ...FETCH_STYLES.map(([name, wrap]) => [name, () => withFetch(wrap)]),
  ])('%s', async (_name, serve) => {
    const send = await serve();
    const fits = ({ label, body }) =>
      !JSON_LABELS.includes(label) || (/ndjson/.test(label) ? body !== 'events' : /document|list/.test(body));
    const rest = fc.record({
      coding: oneOf(['identity', 'identity', 'gzip', 'deflate']),
      size,
      method: oneOf(METHODS),
    });
    const property = fc.asyncProperty(labelled(JSON_LABELS).filter(fits), rest, async (content, others) => {
      const given = { ...content, ...others };
      // Node 20 knows no QUERY in HTTP/1.1, and Fastify sees no body in HTTP/2 without a type.
      fc.pre(given.method !== 'QUERY' || (_name.endsWith('2') && given.label !== undefined));
      const post = async (path, isMarked) =>
        outcome(await send(path, given.method, headersOf(given), cut(bytesOf(given, isMarked), [given.size])));
      const plain = await post('/plain', false);
      expect([await post('/filtered', false), await post('/filtered', true)]).toEqual([plain, plain]);
    });
    await fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns * 0.375 });
  });
});
