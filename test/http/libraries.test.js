// The filter beside the libraries that people put behind it.

import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import sse from '@fastify/sse';
import fastify from 'fastify';
import { createSchema, createYoga } from 'graphql-yoga';
import { createProxyMiddleware, fixRequestBody } from 'http-proxy-middleware';
import { request } from 'undici';
import { describe, expect, test, vi } from 'vitest';
import expressSluice from '../../lib/express.js';
import fastifySluice from '../../lib/fastify.js';
import fetchSluice from '../../lib/fetch.js';
import {
  EXPRESSES,
  exchange,
  follow,
  JSON_TYPE,
  listen,
  listenFastify,
  listenFetch,
  post,
} from '../support/servers.js';

const USER = { id: 1, password: 'secret' };
const TEXT = JSON.stringify(USER);
const DROP = { drop: '$..password' };

describe('@fastify/sse', () => {
  const accept = { accept: 'text/event-stream' };
  async function start(handler) {
    const app = fastify();
    await app.register(sse);
    await app.register(fastifySluice, { response: DROP });
    return listenFastify(app.get('/', { sse: true }, handler));
  }

  test('every event of a long feed arrives, without its secret', async () => {
    const url = await start(async (_request, reply) => {
      await reply.sse.send({ event: 'ping', data: 'alive' });
      await reply.sse.send(
        (async function* () {
          for (let i = 0; i < 2000; i++) yield { id: `${i}`, data: { ...USER, pad: 'x'.repeat(100) } };
        })(),
      );
    });
    const { text } = await exchange(url, { headers: accept });
    expect([text.includes('secret'), text.includes('alive'), text.match(/"id":1,"pad"/g).length]).toEqual([
      false,
      true,
      2000,
    ]);
  });

  test('a live feed is sent event by event, and hears that its client has left', async () => {
    const onClose = vi.fn();
    const url = await start(async (_request, reply) => {
      reply.sse.keepAlive();
      reply.sse.onClose(onClose);
      await reply.sse.send({ data: USER });
    });
    const response = await follow(url, accept);
    expect(`${(await once(response, 'data'))[0]}`).toBe('data: {"id":1}\n\n');
    response.destroy();
    await vi.waitFor(() => expect(onClose).toHaveBeenCalled());
  });
});

describe('graphql-yoga', () => {
  const typeDefs = 'type User { id: Int, password: String } type Query { user: User }';
  const yoga = createYoga({ schema: createSchema({ typeDefs, resolvers: { Query: { user: () => USER } } }) });

  describe.each([
    ...EXPRESSES.map(([name, express]) => [name, () => listen(express().use(expressSluice({ response: DROP }), yoga))]),
    ['fetch', () => listenFetch(fetchSluice({ response: DROP }, (given) => yoga.fetch(given)))],
  ])('%s', (_name, start) => {
    test.each(['application/json', 'multipart/mixed', 'text/event-stream'])(
      'a client that accepts %s',
      async (accept) => {
        const { headers, text } = await post(`${await start()}/graphql`, '{"query":"{user{id password}}"}', { accept });
        expect(headers['content-type']).toContain(accept);
        expect(text).toContain('{"data":{"user":{"id":1}}}');
        expect(text).not.toMatch(/secret|content-length/i);
      },
    );
  });
});

describe.each(EXPRESSES)('%s', (_name, express) => {
  test('a client may leave a body of undici that is piped to it', async () => {
    const onClose = vi.fn();
    const upstream = await listen((_request, response) => response.on('close', onClose).write(`${TEXT}\n`));
    const app = express().use(expressSluice({ response: DROP }), async (_request, response) =>
      (await request(upstream)).body.pipe(response.type('application/x-ndjson')),
    );
    const response = await follow(await listen(app));
    expect(`${(await once(response, 'data'))[0]}`).toBe('{"id":1}\n');
    response.destroy();
    await vi.waitFor(() => expect(onClose).toHaveBeenCalled());
  });

  describe('a proxy behind request.drop', () => {
    const echoing = () => listen(async (incoming, response) => response.end(await readText(incoming)));
    const byHand = (connect) => (target) => (incoming, response) => {
      const outgoing = httpRequest(target, { method: 'POST', headers: incoming.headers }, (answer) =>
        answer.pipe(response),
      );
      connect(incoming, outgoing);
    };
    const addHeader = (outgoing) => outgoing.setHeader('x-added', '1');

    describe.each([
      ['http-proxy-middleware', (target) => createProxyMiddleware({ target })],
      ['with a header added', (target) => createProxyMiddleware({ target, on: { proxyReq: addHeader } })],
      ['with fixRequestBody', (target) => createProxyMiddleware({ target, on: { proxyReq: fixRequestBody } })],
      ['following redirects', (target) => createProxyMiddleware({ target, followRedirects: true })],
      ['pipe', byHand((from, to) => from.pipe(to))],
      ['pipeline', byHand(pipeline)],
    ])('%s', (_kind, proxyTo) => {
      test.each([
        [{}, TEXT, '{"id":1}'],
        [{ 'transfer-encoding': 'chunked' }, TEXT, '{"id":1}'],
        [{ 'content-encoding': 'gzip' }, gzipSync(TEXT), '{"id":1}'],
        [{ 'content-type': 'application/x-ndjson' }, `${TEXT}\n${TEXT}\n`, '{"id":1}\n{"id":1}\n'],
        [{ 'content-type': 'application/jsonl' }, `${TEXT}\n`, '{"id":1}\n'],
        [{ 'content-type': 'text/plain' }, TEXT, '{"id":1}'],
        [{ 'content-type': 'text/plain' }, 'hello', 'hello'],
      ])('forwards a body with %o', async (headers, body, expected) => {
        const filter = expressSluice({ request: DROP });
        const proxy = proxyTo(await echoing());
        for (const chain of [[filter], [express.json(), filter], [filter, express.json()]]) {
          const { status, text } = await post(await listen(express().use(...chain, proxy)), body, headers);
          expect([status, text]).toEqual([200, expected]);
        }
      });
    });

    test('fixRequestBody still forwards what a later middleware has changed', async () => {
      const change = ({ body }, _response, next) => next(void Object.assign(body, { user: 2 }));
      const proxy = createProxyMiddleware({ target: await echoing(), on: { proxyReq: fixRequestBody } });
      const url = await listen(express().use(expressSluice({ request: DROP }), change, proxy));
      expect((await post(url, TEXT, JSON_TYPE)).text).toBe('{"id":1,"user":2}');
    });
  });
});
