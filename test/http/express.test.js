import { once } from 'node:events';
import { Agent } from 'node:http';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import compression from 'compression';
import { describe, expect, test, vi } from 'vitest';
import sluice from '../../lib/express.js';
import { EXPRESSES, exchange, follow, JSON_TYPE, listen, post } from '../support/servers.js';

const USER = { name: 'a', password: 'secret' };
const redact = sluice({ response: { drop: '$..password' } });
const echo = (request, response) => response.json(request.body);

describe.each(EXPRESSES)('%s', (_name, express) => {
  const start = (build) => listen(build(express().set('env', 'test')));

  describe('requests', () => {
    test.each([
      ['{', {}, 400, 'entity.parse.failed'],
      ['[1,2,3,4,5,6]', {}, 413, 'entity.too.large'],
      ['{}', { 'content-encoding': 'compress' }, 415, 'encoding.unsupported'],
      ['{}', { 'content-type': 'application/json; charset=x' }, 415, 'charset.unsupported'],
    ])('the error for %s with %o is like body-parser’s', async (body, headers, status, type) => {
      const url = await start((app) =>
        app
          .use(sluice({ request: { keep: '$.a', limit: 10 } }))
          .use((error, _request, response, _next) => response.json({ ...error })),
      );
      expect(JSON.parse((await post(url, body, headers)).text)).toMatchObject({ status, type, expose: true });
    });

    test.each(['before', 'after'])('it works with express.json() %s it', async (order) => {
      const around = (request) =>
        order === 'before' ? [express.json(), sluice({ request })] : [sluice({ request }), express.json()];
      const url = await start((app) =>
        app
          .post('/keep', around({ keep: '$.name' }), echo)
          .post('/select', around({ select: '$.name' }), async (request, response) => {
            for await (const { value } of request.matches) response.json(value);
          }),
      );
      expect((await post(`${url}/keep`, JSON.stringify(USER))).text).toBe('{"name":"a"}');
      expect((await post(`${url}/select`, JSON.stringify(USER))).text).toBe('"a"');
    });

    test('an empty body behind express.json() is answered', async () => {
      const url = await start((app) => app.use(express.json(), sluice({ request: { drop: '$.x' } }), echo));
      expect(await post(url, '')).toMatchObject({ status: 200, text: '{}' });
    });

    test('the headers describe the pruned body', async () => {
      const url = await start((app) =>
        app.use(sluice({ request: { keep: '$.name' } }), ({ headers }, response) => response.json(headers)),
      );
      const seen = JSON.parse(
        (await post(url, gzipSync(JSON.stringify(USER)), { 'content-encoding': 'gzip', digest: 'x' })).text,
      );
      expect([seen['content-encoding'], seen.digest, seen['content-length']]).toEqual([undefined, undefined, '12']);
    });

    test.each(['before', 'after'])(
      'beside select, drop applies to what express.json() %s it has parsed',
      async (order) => {
        const middleware = [express.json(), sluice({ request: { select: '$[*]', drop: '$[0]' } })];
        const url = await start((app) =>
          app.use(order === 'before' ? middleware : middleware.reverse(), async (request, response) => {
            const body = JSON.stringify(request.body ?? []);
            response.json([body.includes('secret'), await Readable.from(request.matches).toArray()]);
          }),
        );
        expect((await post(url, '["secret",1]')).text).toBe('[false,[{"value":1}]]');
      },
    );

    test('a body that something else has read is an error, not an empty one', async () => {
      const swallow = (request, _response, next) => request.on('end', next).resume();
      const url = await start((app) => app.use(swallow, sluice({ request: { drop: '$.x' } }), echo));
      expect((await post(url, '1\n', { 'content-type': 'application/x-ndjson' })).status).toBe(500);
    });

    test('a body that is not JSON can be sent on as if nobody had looked, or left unread', async () => {
      const upstream = await listen((request, response) => request.pipe(response));
      const url = await start((app) =>
        app
          .use(sluice({ request: { drop: '$.x' } }))
          .post('/unread', (_request, response) => response.end('ok'))
          .use(async (request, response) => {
            response.end(await (await fetch(upstream, { method: 'POST', body: request, duplex: 'half' })).text());
          }),
      );
      const [body, type, agent] = [
        '[INFO] up\n'.repeat(50_000),
        { 'content-type': 'text/plain' },
        new Agent({ keepAlive: true, maxSockets: 1 }),
      ];
      expect((await post(`${url}/unread`, body, type, agent)).text).toBe('ok');
      expect((await post(url, body, type, agent)).text === body).toBe(true);
    });

    test('express.json() does not get the rest after an early stop', async () => {
      const url = await start((app) => app.use(sluice({ request: { keep: '$[*]', take: 1 } }), express.json(), echo));
      expect((await post(url, JSON.stringify(Array(500_000).fill(1)))).text).toBe('[1]');
    });
  });

  describe('responses', () => {
    test('the ETag is that of the filtered body, and gives a 304', async () => {
      const url = await start((app) =>
        app
          .get('/whole', (_request, response) => response.json(USER))
          .get('/same', (_request, response) => response.json({ name: 'a' }))
          .get('/', redact, (_request, response) => response.json(USER)),
      );
      const [whole, same, filtered] = await Promise.all(['/whole', '/same', '/'].map((path) => exchange(url + path)));
      expect(filtered.headers.etag).toBe(same.headers.etag);
      const knowing = ({ headers }) => exchange(url, { headers: { 'if-none-match': headers.etag } });
      expect(await knowing(filtered)).toMatchObject({ status: 304, text: '' });
      expect((await knowing(whole)).status).toBe(200);
    });

    test('HEAD agrees with GET, also for JSON under another label', async () => {
      const url = await start((app) =>
        app.get('/', redact, (_request, response) => response.send(JSON.stringify(USER))),
      );
      const [get, head] = await Promise.all(['GET', 'HEAD'].map((method) => exchange(url, { method })));
      expect({ ...head.headers, date: 0 }).toEqual({ ...get.headers, date: 0 });
    });

    test('a date does not decide in place of an ETag, and a file that passes still gets its 304', async () => {
      const file = fileURLToPath(new URL('../../LICENSE', import.meta.url));
      const url = await start((app) =>
        app
          .use(redact)
          .get('/file', (_request, response) => response.sendFile(file, { dotfiles: 'allow' }))
          .get('/', (_request, response) => response.set('last-modified', new Date(0).toUTCString()).json(USER)),
      );
      const knowing = (path, tag) =>
        exchange(url + path, { headers: { 'if-none-match': tag, 'if-modified-since': new Date().toUTCString() } });
      expect((await knowing('/', '"old"')).status).toBe(200);
      expect((await knowing('/file', '"old"')).status).toBe(200);
      expect((await knowing('/file', (await exchange(`${url}/file`)).headers.etag)).status).toBe(304);
    });

    test('res.jsonp is filtered inside its wrapper', async () => {
      const route = sluice({ response: { drop: '$..password', extract: '$.*', output: 'text' } });
      const url = await start((app) => app.use(route, (_request, response) => response.jsonp(USER)));
      const { text, headers } = await exchange(`${url}?callback=f`);
      expect([text.slice(-9), headers['content-type']]).toEqual(['f(["a"]);', 'text/javascript; charset=utf-8']);
    });

    test.each([
      [{}, '{"name":"a"}'],
      [{ 'content-length': JSON.stringify(USER).length }, 'ECONNRESET'],
    ])('behind headers that have left with %o, the client gets %s', async (headers, expected) => {
      const open = (_request, response, next) => next(response.writeHead(200, headers).flushHeaders());
      const url = await start((app) =>
        app.use(open, redact, (_request, response) => response.end(JSON.stringify(USER))),
      );
      expect(
        await exchange(url).then(
          ({ text }) => text,
          ({ code }) => code,
        ),
      ).toBe(expected);
    });

    describe.each([
      ['alone', []],
      ['behind compression', [compression({ filter: () => true })]],
    ])('the response is a whole Writable, %s', (_how, before) => {
      const LINE = `${JSON.stringify({ ...USER, pad: 'x'.repeat(500) })}\n`;
      const lines = () => Array(5000).fill(Buffer.from(LINE)).values();

      test.each([
        ['a generator', (response) => pipeline(lines(), response)],
        ['a Web stream', (response) => pipeline(ReadableStream.from(lines()), response)],
        ['Writable.toWeb', (response) => ReadableStream.from(lines()).pipeTo(Writable.toWeb(response))],
        [
          'a loop that asks writableNeedDrain',
          async (response) => {
            for (const line of lines())
              if (response.write(line) === response.writableNeedDrain) throw new Error('They differ.');
            await once(response, 'drain');
            await new Promise((resolve) => response.end(resolve));
          },
        ],
      ])('for %s', async (_kind, send) => {
        let sending;
        const url = await start((app) =>
          app.use(...before, redact, (_request, response) => {
            sending = send(response);
          }),
        );
        expect((await (await fetch(url)).text()).split('\n')).toHaveLength(5001);
        await sending;
      });

      test('it has ended once end is called, and a late write does it no harm', async () => {
        const seen = [];
        const url = await start((app) =>
          app.use(...before, redact, (_request, response) => {
            response.write('{"a":');
            seen.push(response.writableEnded, response.end('1}').writableEnded);
            response.end().write('late', (error) => seen.push(error.code));
          }),
        );
        expect([await (await fetch(url)).text(), seen]).toEqual([
          '{"a":1}',
          // Without a filter too, a response behind compression ends only when the compressor has.
          [false, before.length === 0, 'ERR_STREAM_WRITE_AFTER_END'],
        ]);
      });
    });

    test('take closes a generator that feeds the response', async () => {
      const onClose = vi.fn();
      async function* endless() {
        try {
          while (true) yield '1\n';
        } finally {
          onClose();
        }
      }
      const route = sluice({ response: { extract: '$', take: 2 } });
      const url = await start((app) =>
        app.use(route, (_request, response) => pipeline(endless(), response.type('application/x-ndjson'))),
      );
      expect((await exchange(url)).text).toBe('1\n1\n');
      await vi.waitFor(() => expect(onClose).toHaveBeenCalled());
    });

    test.each(['before it is piped', 'before it has written'])(
      'a source is closed if the client leaves %s',
      async (when) => {
        const [source, leaving] = [new PassThrough(), new AbortController()];
        const url = await start((app) =>
          app.use(redact, async (_request, response) => {
            leaving.abort();
            if (when.endsWith('piped')) await once(response, 'close');
            source.pipe(response);
          }),
        );
        await expect(exchange(url, { signal: leaving.signal })).rejects.toThrow(/aborted/);
        await vi.waitFor(() => expect(source.destroyed).toBe(true));
      },
    );

    test('a source that other clients still read stays open', async () => {
      const source = new PassThrough();
      const url = await start((app) =>
        app.use(redact, (_request, response) => source.pipe(response.type('text/event-stream')).flushHeaders()),
      );
      const [leaving, staying] = [await follow(url), await follow(url)];
      leaving.destroy();
      await vi.waitFor(() => expect(source.listenerCount('data')).toBe(1));
      source.end('data: 1\n\n');
      expect((await staying.toArray()).join('')).toBe('data: 1\n\n');
    });

    test('a Range request does not get around drop', async () => {
      const file = fileURLToPath(new URL('../../package.json', import.meta.url));
      const url = await start((app) =>
        app.get('/', sluice({ response: { drop: '$.name' } }), (_request, response) =>
          response.sendFile(file, { dotfiles: 'allow' }),
        ),
      );
      const { status, text, headers } = await exchange(url, { headers: { range: 'bytes=0-40' } });
      expect([status, headers['accept-ranges']]).toEqual([200, undefined]);
      expect(Object.keys(JSON.parse(text))[0]).toBe('version');
    });

    test.each([
      ['an object', JSON_TYPE],
      ['a list', ['content-type', 'application/json']],
      ['pairs', Object.entries(JSON_TYPE)],
    ])('writeHead with %s, write and end take their usual arguments', async (_form, headers) => {
      const [onWritten, onEnded] = [vi.fn(), vi.fn()];
      const url = await start((app) =>
        app.use(redact, (_request, response) => {
          response.writeHead(201, 'Made', headers).write('{"password":1,', onWritten);
          response.write(Buffer.from('"b":').toString('hex'), 'hex');
          response.write(new TextEncoder().encode(`${response.headersSent}}`));
          response.end(onEnded);
        }),
      );
      expect(await exchange(url)).toMatchObject({ status: 201, text: '{"b":true}' });
      await vi.waitFor(() => expect([onWritten, onEnded].map(({ mock }) => mock.calls.length)).toEqual([1, 1]));
    });

    test('a body without a type is filtered after an empty first write, and its memory may be used again', async () => {
      const url = await start((app) =>
        app.use(redact, async (_request, response) => {
          const memory = Buffer.alloc(1);
          response.write('');
          for (const character of JSON.stringify(USER)) {
            await new Promise((resolve) => response.write(memory.fill(character), resolve));
          }
          response.end();
        }),
      );
      expect((await exchange(url)).text).toBe('{"name":"a"}');
    });

    test('flushHeaders opens a feed, and a source that is only piped is closed', async () => {
      const source = new PassThrough();
      const url = await start((app) =>
        app.use(redact, (_request, response) => {
          response.type('text/event-stream').flushHeaders();
          source.pipe(response);
        }),
      );
      (await follow(url)).destroy();
      await once(source, 'close');
      expect(source.destroyed).toBe(true);
    });

    test('a large body that is not JSON flows with backpressure', async () => {
      const blocks = () => Readable.from(Array(200).fill(Buffer.alloc(65536)));
      const url = await start((app) => app.use(redact, (_request, response) => blocks().pipe(response.type('png'))));
      expect((await exchange(url)).bytes.length).toBe(200 * 65536);
    });

    test('redirects and empty responses are untouched', async () => {
      const url = await start((app) =>
        app
          .use(redact)
          .get('/away', (_request, response) => response.redirect('/'))
          .get('/', (_request, response) => response.status(201).end()),
      );
      expect(await exchange(`${url}/away`)).toMatchObject({ status: 302, headers: { location: '/' } });
      expect((await exchange(url)).headers['content-type']).toBeUndefined();
    });

    test('an app’s drop runs before a route’s query', async () => {
      const selecting = sluice({ response: { extractParam: 'select' } });
      const url = await start((app) =>
        app.use(redact).get('/', selecting, (_request, response) => response.json(USER)),
      );
      expect((await exchange(`${url}?select=$.*`)).text).toBe('["a"]');
    });

    test.each(['end', 'write'])('the error handler hears of a bad body given to %s', async (method) => {
      const onError = vi.fn((_error, _request, response, _next) => response.headersSent || response.end());
      const url = await start((app) =>
        app
          .use(redact, (_request, response) => response.type('json')[method]('oops'))
          .use((error, request, response, next) => onError(error, request, response, next)),
      );
      expect((await exchange(url)).status).toBe(500);
      await vi.waitFor(() => expect(onError).toHaveBeenCalledOnce());
      expect(onError.mock.calls[0][0]).toMatchObject({
        code: 'UNFILTERABLE_RESPONSE',
        cause: { code: 'INVALID_JSON' },
      });
    });
  });
});
