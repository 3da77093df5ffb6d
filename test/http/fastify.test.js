import { connect } from 'node:http2';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import compress from '@fastify/compress';
import proxy from '@fastify/http-proxy';
import replyFrom from '@fastify/reply-from';
import fastify from 'fastify';
import rawBody from 'fastify-raw-body';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import sluice from '../../lib/fastify.js';
import { exchange, follow, JSON_TYPE, listen, listenFastify, post } from '../support/servers.js';

const TEXT = '{"name":"a","password":"secret"}';
const DROP = { config: { sluice: { response: { drop: '$.password' } } } };
const KEEP = { config: { sluice: { request: { keep: '$.a' } } } };
const echo = async ({ body }) => ({ body });

async function start(build, options) {
  const app = fastify(options);
  onTestFinished(() => app.close());
  await app.register(sluice);
  await build(app);
  return listenFastify(app);
}

const zippedUpstream = () =>
  listen((_request, response) => {
    const bytes = gzipSync(TEXT);
    response.writeHead(201, { ...JSON_TYPE, 'content-encoding': 'gzip', 'content-length': bytes.length, etag: '"1"' });
    response.end(bytes);
  });

describe('requests', () => {
  test('schema validation sees the pruned body, under its own content type', async () => {
    const schema = { type: 'object', required: ['a'], maxProperties: 1 };
    const body = { content: { 'application/vnd.x+json': { schema } } };
    const url = await start((app) => app.post('/', { ...KEEP, schema: { body } }, echo));
    const type = { 'content-type': 'application/vnd.x+json' };
    expect((await post(url, '{"a":1,"b":2}', type)).status).toBe(200);
    expect((await post(url, '{"b":2}', type)).status).toBe(400);
  });

  test('bodyLimit bounds the pruned body and not the declared length', async () => {
    const url = await start((app) => app.post('/', { ...KEEP, bodyLimit: 20 }, echo));
    expect((await post(url, `{"a":1,"b":"${'x'.repeat(100)}"}`)).status).toBe(200);
    expect((await post(url, `{"a":"${'x'.repeat(100)}"}`)).status).toBe(413);
  });

  test.each([
    ['error', 400, /poison/],
    ['remove', 200, /"a":\{\}/],
    ['ignore', 200, /__proto__/],
  ])(
    'onProtoPoisoning: %s guards the pruned body, matches and other routes',
    async (onProtoPoisoning, status, text) => {
      const url = await start(
        (app) => {
          app.post('/keep', KEEP, echo).post('/stock', echo);
          app.post('/select', { config: { sluice: { request: { select: '$' } } } }, async ({ matches }) => {
            for await (const match of matches) return match;
          });
        },
        { onProtoPoisoning },
      );
      const body = '{"a":{"\\u005f_proto__":{"admin":true}}}';
      for (const path of ['/keep', '/select']) {
        expect(await post(url + path, body)).toMatchObject({ status, text: expect.stringMatching(text) });
      }
      expect((await post(`${url}/stock`, body)).status).toBe(status);
    },
  );

  test('other routes gain no parser, and text on this one keeps its own', async () => {
    const url = await start((app) => app.post('/', KEEP, echo).post('/stock', echo));
    expect((await post(`${url}/stock`, '{}', { 'content-type': 'application/x-ndjson' })).status).toBe(415);
    expect((await post(url, 'hello', { 'content-type': 'text/plain' })).text).toBe('{"body":"hello"}');
  });

  test('hooks and the handler see the headers that were sent', async () => {
    const seen = [];
    const note = async (request) => void seen.push(request.headers['content-type'], request.headers.added);
    const url = await start((app) => {
      app.addHook('onRequest', async (request) => {
        request.headers = { added: request.mediaType };
      });
      app.addHook('preValidation', note).post('/', { ...KEEP, preHandler: note }, echo);
    });
    expect((await post(url, '{"a":1,"b":2}')).text).toBe('{"body":{"a":1}}');
    expect(seen).toEqual(Array(4).fill('application/json'));
  });

  test('@fastify/http-proxy sends the pruned body on, in spite of its own parsers', async () => {
    const upstream = await listen((request, response) => request.pipe(response.writeHead(200, JSON_TYPE)));
    const config = { sluice: { request: { drop: '$.password' } } };
    const url = await start((app) => app.register(proxy, { upstream, config }));
    expect((await post(url, gzipSync(TEXT), { 'content-encoding': 'gzip' })).text).toBe('{"name":"a"}');
  });

  test('records that HTTP/2 aborts between two lines do not pass for all of them', async () => {
    const seen = [];
    const app = await fastify({ http2: true }).register(sluice);
    app.post('/', { config: { sluice: { request: { select: '$' } } } }, async ({ matches }) => {
      for await (const { value } of matches) seen.push(value);
    });
    app.addHook('onError', async (_request, _reply, { code }) => seen.push(code));
    const session = connect(await app.listen({ host: '127.0.0.1', port: 0 }));
    onTestFinished(() => app.close());
    session.request({ ':method': 'POST', 'content-type': 'application/x-ndjson' }).write('1\n');
    await vi.waitFor(() => expect(seen).toEqual([1]));
    session.destroy();
    await vi.waitFor(() => expect(seen).toEqual([1, 'REQUEST_ABORTED']));
  });

  test.each([100, 200_000])('fastify-raw-body and request.matches both get all of %i records', async (count) => {
    const url = await start(
      async (app) => {
        await app.register(rawBody, { global: true, runFirst: true });
        const route = {
          config: { sluice: { request: { select: '$.n', limits: { maxHeldBytes: 100_000 } } } },
          preHandler: () => sleep(20),
        };
        app.post('/', route, async (request) => {
          const { length } = await Readable.from(request.matches).toArray();
          return [length, request.rawBody.length];
        });
      },
      { bodyLimit: 2 ** 22 },
    );
    const { text } = await post(url, '{"n":1}\n'.repeat(count), { 'content-type': 'application/x-ndjson' });
    expect(JSON.parse(text)).toEqual([count, count * 8]);
  });

  test('inject works', async () => {
    const app = (await fastify().register(sluice)).post('/', KEEP, echo);
    expect((await app.inject({ method: 'POST', url: '/', body: { a: 1, b: 2 } })).json()).toEqual({ body: { a: 1 } });
  });
});

describe('responses', () => {
  test('a Response has its status and headers applied first', async () => {
    const config = { sluice: { response: { drop: '$.password', extract: '$.name' } } };
    const url = await start((app) => {
      app.get(
        '/:status',
        { config },
        async ({ params }) => new Response(TEXT, { ...params, headers: { etag: '"1"', x: 'y' } }),
      );
    });
    const { text, headers } = await exchange(`${url}/200`);
    expect([text, headers.etag, headers.x]).toEqual(['["a"]', undefined, 'y']);
    expect(await exchange(`${url}/404`)).toMatchObject({ status: 404, text: '{"name":"a"}' });
  });

  test('reply.compress is filtered', async () => {
    const url = await start(async (app) => {
      await app.register(compress, { threshold: 0 });
      app.get('/', DROP, (_request, reply) => void reply.compress(JSON.parse(TEXT)));
    });
    expect(await (await fetch(url)).text()).toBe('{"name":"a"}');
  });

  test('a Response without a body stays without one', async () => {
    const url = await start((app) => app.get('/', DROP, async () => new Response(null, { status: 204 })));
    expect(await exchange(url)).toMatchObject({ status: 204, text: '' });
  });

  test('a fetched Response is not inflated twice', async () => {
    const upstream = await zippedUpstream();
    const url = await start((app) => app.get('/', DROP, () => fetch(upstream)));
    expect(await exchange(url)).toMatchObject({ status: 201, text: '{"name":"a"}' });
  });

  test('@fastify/reply-from hands over an encoded body and its headers', async () => {
    const base = await zippedUpstream();
    const url = await start((app) =>
      app.register(replyFrom, { base }).get('/', DROP, (_request, reply) => reply.from('/')),
    );
    const { status, text, headers } = await exchange(url);
    expect([status, text, headers.etag, headers['content-encoding']]).toEqual([
      201,
      '{"name":"a"}',
      undefined,
      undefined,
    ]);
    expect((await exchange(url, { method: 'HEAD' })).status).toBe(201);
  });

  test('the upstream is left when the client leaves', async () => {
    const onClose = vi.fn();
    const base = await listen((_request, response) =>
      response.on('close', onClose).writeHead(200, JSON_TYPE).write('[1,'),
    );
    const url = await start((app) =>
      app.register(replyFrom, { base }).get('/', DROP, (_request, reply) => reply.from('/')),
    );
    (await follow(url)).destroy();
    await vi.waitFor(() => expect(onClose).toHaveBeenCalled());
  });

  test('the feed of a POST outlives its body, at whose end request.signal fires', async () => {
    const config = { sluice: { request: { keep: '$.a' }, response: { extract: '$[*]' } } };
    async function* slowly(request) {
      yield '[1,';
      await vi.waitFor(() => expect(request.raw.destroyed).toBe(true));
      yield '2]';
    }
    const url = await start((app) =>
      app.post('/', { config }, async (request) => ReadableStream.from(slowly(request))),
    );
    expect((await post(url, '{}')).text).toBe('[1,2]');
  });

  test('what an earlier hook sends is filtered too', async () => {
    const url = await start((app) => {
      app.addHook('onRequest', async (_request, reply) => reply.code(401).send(JSON.parse(TEXT)));
      app.get('/', DROP, echo);
    });
    expect(await exchange(url)).toMatchObject({ status: 401, text: '{"name":"a"}' });
  });

  test('a route that was added before the plugin had loaded refuses to answer', async () => {
    const app = fastify()
      .register(sluice)
      .get('/', DROP, async () => JSON.parse(TEXT));
    const response = await exchange(await listenFastify(app));
    expect(response).toMatchObject({ status: 500, text: expect.stringContaining('await app.register') });
  });

  test('registering it again in a scope filters once', async () => {
    const config = { sluice: { response: { drop: '$[0]' } } };
    const url = await start((app) =>
      app.register(async (scope) => {
        await scope.register(sluice);
        scope.get('/', { config }, async () => [1, 2, 3]);
      }),
    );
    expect((await exchange(url)).text).toBe('[2,3]');
  });

  test('HTTP/2 works in both directions', async () => {
    const app = await fastify({ http2: true }).register(sluice);
    const config = { sluice: { request: { drop: '$.password' }, response: { extract: '$.*' } } };
    app.post('/', { config }, async ({ body }) => Response.json(body));
    const session = connect(await app.listen({ host: '127.0.0.1', port: 0 }));
    onTestFinished(() => app.close());
    onTestFinished(() => session.destroy());
    expect(await readText(session.request({ ':method': 'POST', ...JSON_TYPE }).end(TEXT))).toBe('["a"]');
  });
});

describe('scopes', () => {
  const send = () => JSON.parse(TEXT);

  test('the options of register reach the routes of its scope, and no others', async () => {
    const url = await start(async (app) => {
      app.get('/outside', send);
      await app.register(async (scope) => {
        scope.get('/before', send);
        await scope.register(sluice, { ...DROP.config.sluice, prefix: '/ignored' });
        scope.get('/after', send);
        await scope.register(async (inner) => {
          await inner.register(sluice, { response: { drop: '$.name' } });
          inner.get('/inner', send);
        });
      });
    });
    const paths = ['/outside', '/before', '/after', '/inner'];
    const texts = await Promise.all(paths.map(async (path) => (await exchange(url + path)).text));
    expect(texts).toEqual([TEXT, '{"name":"a"}', '{"name":"a"}', '{}']);
  });

  test('they apply even if register is not awaited', async () => {
    const app = fastify();
    app.register(sluice, { request: { drop: '$.name' }, response: { drop: '$..password', keepParam: 'fields' } });
    app.post('/', async ({ body }) => ({ body, more: 1 }));
    expect((await post(`${await listenFastify(app)}?fields=$.body`, '{"a":1,"name":2,"password":3}')).text).toBe(
      '{"body":{"a":1}}',
    );
  });

  test('they apply to the answer of an earlier hook, and to an error handler that writes to reply.raw', async () => {
    const app = fastify();
    app.addHook('onRequest', (request, reply, done) => (request.url === '/early' ? void reply.send(send()) : done()));
    await app.register(sluice, DROP.config.sluice);
    app.setErrorHandler((_error, _request, reply) => void reply.raw.end(TEXT));
    app.get('/early', send).get('/bad', (_request, reply) => reply.type('application/json').send('{'));
    const url = await listenFastify(app);
    for (const path of ['/early', '/bad']) expect((await exchange(url + path)).text).toBe('{"name":"a"}');
  });

  const SELECT = { config: { sluice: { request: { select: '$.a' } } } };
  const STANDARD = { '~standard': {} };

  test.each([
    [(app) => app.register(sluice, { drop: '$.a' }), /no option 'drop'/],
    [(app) => app.get('/', DROP.config, send), /GET \/: sluice belongs inside config/],
    [(app) => app.post('/', { ...SELECT, schema: { body: { type: 'obejct' } } }, send), /type must be one of/],
    [
      (app) =>
        app.post('/', { ...SELECT, schema: { body: { content: { 'application/json': { schema: STANDARD } } } } }, send),
      /schema.body/,
    ],
  ])('mistake %# is refused at start-up', async (build, message) => {
    await expect(start(build)).rejects.toThrow(message);
  });

  test('select may stand beside a schema for another type of body', async () => {
    const schema = { body: { content: { 'text/plain': { schema: { type: 'string' } } } } };
    const url = await start((app) =>
      app.post('/', { ...SELECT, schema }, ({ matches }) => Readable.from(matches).toArray()),
    );
    expect((await post(url, '{"a":1}')).text).toBe('[{"value":1}]');
  });
});

describe('a payload that is filtered later than it is sent', () => {
  test('a header that cannot be written is an error of the reply', async () => {
    const handler = (_request, reply) =>
      reply.header('content-disposition', 'attachment; filename="報告"').send(Readable.from([TEXT]));
    const url = await start((app) => app.get('/', DROP, handler));
    expect(await exchange(url)).toMatchObject({ status: 500, text: expect.not.stringContaining('secret') });
  });

  test.each([
    [TEXT, '{"name":"a"}'],
    ['<p>', '<p>'],
  ])('an async handler that does not return reply still sends %s', async (text, expected) => {
    const handler = async (_request, reply) => void reply.header('content-encoding', 'gzip').send(gzipSync(text));
    expect(await (await fetch(await start((app) => app.get('/', DROP, handler)))).text()).toBe(expected);
  });

  test('a digest among the trailers is not sent', async () => {
    const handler = (_request, reply) =>
      reply
        .trailer('content-digest', async () => 'sha-256=:AA==:')
        .trailer('server-timing', async () => 'db')
        .send(Readable.from([TEXT]));
    const response = await follow(await start((app) => app.get('/', DROP, handler)));
    expect([await readText(response), { ...response.trailers }]).toEqual(['{"name":"a"}', { 'server-timing': 'db' }]);
  });
});
