// What handlers do to Node's own response, in each framework that gives it to them.

import { once } from 'node:events';
import { connect } from 'node:http2';
import { text as readText } from 'node:stream/consumers';
import fastify from 'fastify';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import expressSluice from '../../lib/express.js';
import fastifySluice from '../../lib/fastify.js';
import { EXPRESSES, exchange, follow, JSON_TYPE, listen, listenFastify } from '../support/servers.js';

const TEXT = '{"id":1,"password":"secret"}';
const REDACT = { response: { drop: '$..password' } };
const TRAILERS = { 'Server-Timing': 'db;dur=1', 'Content-Digest': 'sha-256=:AA==:' };

async function hijacking(handle, options) {
  const app = await fastify(options).register(fastifySluice, REDACT);
  return app.get('/', (_request, reply) => void handle(reply.hijack().raw));
}

describe.each([
  ['Fastify', async (handle) => listenFastify(await hijacking(handle))],
  ...EXPRESSES.map(([name, express]) => [
    name,
    (handle) =>
      listen(
        express()
          .set('env', 'test')
          .use(expressSluice(REDACT), (_request, response) => handle(response)),
      ),
  ]),
  // Koa and @fastify/middie run such middleware with a `next` that can be called only once.
  [
    'a plain server',
    (handle) => listen((request, response) => expressSluice(REDACT)(request, response, () => handle(response))),
  ],
])('%s', (_name, start) => {
  describe.each([
    ['in one piece', (response, text) => response.end(text)],
    ['in two', (response, text) => response.write(text, () => response.end())],
  ])('a body %s', (_how, send) => {
    test.each([
      [TEXT, '{"id":1}', { 'server-timing': 'db;dur=1' }],
      ['hello', 'hello', { 'server-timing': 'db;dur=1', 'content-digest': 'sha-256=:AA==:' }],
    ])('%s keeps the trailers that still hold', async (text, expected, trailers) => {
      const url = await start((response) => {
        response.writeHead(200, { trailer: Object.keys(TRAILERS).join(', ') }).addTrailers(TRAILERS);
        send(response, text);
      });
      const response = await follow(url);
      expect([await readText(response), { ...response.trailers }]).toEqual([expected, trailers]);
      expect(response.headers.trailer.toLowerCase()).toBe(Object.keys(trailers).join(', '));
    });

    test('that cannot be filtered is a 500', async () => {
      const _log = vi.spyOn(console, 'error').mockImplementation(() => {});
      const url = await start((response) => send(response.writeHead(200, JSON_TYPE), 'secret'));
      expect(await exchange(url)).toMatchObject({ status: 500, text: expect.not.stringContaining('secret') });
    });
  });

  test('a chunk that is no text is refused as Node refuses it', async () => {
    const url = await start((response) => {
      const codes = ['end', 'write'].map((method) => {
        try {
          return response[method]({});
        } catch ({ code }) {
          return code;
        }
      });
      response.end(codes.join());
    });
    expect((await exchange(url)).text).toBe('ERR_INVALID_ARG_TYPE,ERR_INVALID_ARG_TYPE');
  });

  test('behind a head that Node has refused, the next body is filtered too', async () => {
    const url = await start((response) => {
      response.statusCode = 99;
      try {
        response.end('hello');
      } catch {
        response.writeHead(500, 'Failed').end(TEXT);
      }
    });
    expect(await exchange(url)).toMatchObject({ status: 500, text: '{"id":1}' });
  });
});

test('Fastify filters a raw response over HTTP/2, and through inject', async () => {
  const handle = (response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' }).addTrailers(TRAILERS);
    response.write(`data: ${TEXT}\n\n`);
    response.end();
  };
  expect((await (await hijacking(handle)).inject('/')).body).toBe('data: {"id":1}\n\n');

  const app = await hijacking(handle, { http2: true });
  const session = connect(await app.listen({ host: '127.0.0.1', port: 0 }));
  onTestFinished(() => app.close());
  onTestFinished(() => session.destroy());
  const stream = session.request({ ':path': '/' });
  const [[trailers], text] = await Promise.all([once(stream, 'trailers'), readText(stream)]);
  expect([text, Object.keys(trailers)]).toEqual(['data: {"id":1}\n\n', ['server-timing']]);
});
