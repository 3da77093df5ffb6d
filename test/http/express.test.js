import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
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
