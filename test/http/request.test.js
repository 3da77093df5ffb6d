import { once } from 'node:events';
import { Agent } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import zlib, { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { exchange, FRAMEWORKS, JSON_TYPE, post, upload } from '../support/servers.js';

const MiB = 2 ** 20;
const ITEMS = { select: '$.items[*]' };
const LARGE = JSON.stringify({ items: Array(3000).fill('x'.repeat(1000)), action: 'opened' });

const echo = ({ body }) => ({ body: { body } });

async function list({ matches }) {
  const values = [];
  for await (const { value } of matches) values.push(value);
  return { body: values };
}

function keepingAlive() {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  return agent;
}

describe.each(FRAMEWORKS)('%s', (_name, serve) => {
  const route = (request, handler, options) => serve([['post', '/', { request }, handler]], options);

  describe('select', () => {
    test('holds its groups to the limit on a body', async () => {
      const url = await route({ ...ITEMS, group: { k: '@' } }, list);
      expect((await post(url, '{"items":[1,1]}')).text).toBe('[{"k":1,"count":2}]');
      const many = JSON.stringify({ items: Array.from({ length: 100_000 }, (_, k) => k) });
      expect((await post(url, many)).status).toBe(413);
    });

    test('computes with the variables of the route', async () => {
      const options = { ...ITEMS, where: '@ > $least', fields: { twice: '@ * 2' }, variables: { least: 1 } };
      const { text } = await post(await route(options, list), '{"items":[1,2]}');
      expect(text).toBe('[{"twice":4}]');
    });

    test('the handler has matches before the body has ended', async () => {
      const seen = [];
      const sending = upload(
        await route(ITEMS, async ({ matches }) => {
          for await (const { value } of matches) seen.push(value);
          return { body: {} };
        }),
      );
      sending.write('{"items":[1,"two"');
      await vi.waitFor(() => expect(seen).toEqual([1, 'two']));
      expect((await once(sending.end(']}'), 'response'))[0].statusCode).toBe(200);
    });

    test('the upload waits for the handler', async () => {
      let socket;
      const sending = upload(
        await route(ITEMS, async (request) => {
          socket = request.socket;
          for await (const _ of request.matches) await new Promise(() => {});
        }),
      );
      sending.write(`{"items":[${'1,'.repeat(8 * MiB)}`);
      await vi.waitFor(() => expect(socket.isPaused()).toBe(true));
      await sleep(50);
      expect(socket.bytesRead).toBeLessThan(MiB);
    });

    test('a body far beyond the stock limit streams', async () => {
      expect(JSON.parse((await post(await route(ITEMS, list), LARGE)).text)).toHaveLength(3000);
    });

    test('it takes the library’s options, and drop runs first', async () => {
      const request = {
        select: { big: '$[?@.n>1]' },
        drop: '$..secret',
        mode: 'buffered',
        paths: true,
        numbers: 'string',
      };
      const url = await route(request, async ({ matches }) => {
        for await (const match of matches) return { body: match };
      });
      const { text } = await post(url, '[{"n":1},{"n":2.50,"secret":0}]');
      expect(JSON.parse(text)).toEqual({ query: 'big', path: [1], value: { n: '2.50' } });
    });

    test('matches before a fault arrive, and the error that leaves the loop is a 400', async () => {
      const seen = [];
      const url = await route(ITEMS, async ({ matches }) => {
        for await (const { value } of matches) seen.push(value);
      });
      const { status, text } = await post(url, '{"items":[1,2,oops]}');
      expect([status, seen]).toEqual([400, [1, 2]]);
      expect(JSON.parse(text)).toMatchObject({ code: 'INVALID_JSON', message: expect.stringContaining('column 15') });
    });

    test.each([
      [
        'leaves the loop',
        async (matches) => {
          for await (const _ of matches) break;
        },
      ],
      ['abandons the iterator', (matches) => matches[Symbol.asyncIterator]().next()],
      ['never reads', () => {}],
      [
        'throws',
        async (matches) => {
          for await (const _ of matches) throw new Error('Enough.');
        },
      ],
    ])('the connection serves again after a handler that %s', async (_how, read) => {
      const sockets = new Set();
      const url = await route(ITEMS, async ({ matches, socket }) => {
        sockets.add(socket);
        await read(matches);
        return { body: {} };
      });
      const agent = keepingAlive();
      await post(url, LARGE, {}, agent);
      await post(url, gzipSync(LARGE, { level: 0 }), { 'content-encoding': 'gzip' }, agent);
      expect((await post(url, '{"items":[]}', {}, agent)).status).toBe(200);
      expect(sockets.size).toBe(1);
    });

    test('a loop that outlives its response fails rather than ends', async () => {
      let outcome;
      const sending = upload(
        await route(ITEMS, (request) => {
          outcome = list(request).catch((error) => error);
          return { status: 202, body: {} };
        }),
      );
      sending.write('{"items":[1,');
      await once(sending, 'response');
      expect(await outcome).toMatchObject({ code: 'REQUEST_ABORTED' });
    });

    test.each([
      ['plain', {}, '{"items":[1,'],
      ['gzip', { 'content-encoding': 'gzip' }, gzipSync('{"items":[1,').subarray(0, -8)],
    ])('a client that aborts a %s upload makes the loop throw', async (_kind, headers, start) => {
      const seen = [];
      const url = await route(ITEMS, async ({ matches }) => {
        try {
          for await (const { value } of matches) seen.push(value);
        } catch (error) {
          seen.push(error.code);
        }
        return { body: {} };
      });
      const sending = upload(url, headers);
      sending.write(start);
      await vi.waitFor(() => expect(seen).toEqual([1]));
      sending.destroy();
      await vi.waitFor(() => expect(seen).toEqual([1, 'REQUEST_ABORTED']));
    });

    test('JSON under another label is read', async () => {
      expect(
        (await post(await route(ITEMS, list), '{"items":[1]}\n{"items":[2]}', { 'content-type': 'text/plain' })).text,
      ).toBe('[1,2]');
    });

    test('a body that is not JSON is a 415 in the loop', async () => {
      expect((await post(await route(ITEMS, list), 'hello', { 'content-type': 'text/plain' })).status).toBe(415);
    });
  });

  describe('keep and drop', () => {
    test('a large body becomes a small one', async () => {
      expect((await post(await route({ keep: '$.action' }, echo), LARGE)).text).toBe('{"body":{"action":"opened"}}');
    });

    test('drop runs before keep', async () => {
      const url = await route({ keep: '$.user', drop: '$..password' }, echo);
      const { text } = await post(url, '{"user":{"pass\\u0077ord":1,"name":"a"},"more":2}');
      expect(text).toBe('{"body":{"user":{"name":"a"}}}');
    });

    test('a small body owes nothing to the one before it, good or bad', async () => {
      const url = await route({ keep: '$.a', drop: '$..b' }, echo);
      for (const [body, type, expected] of [
        ['{"a":{"b":1,"c":2.0}}', 'application/json', { a: { c: 2 } }],
        ['{"a":[1,', 'application/json', undefined],
        ['{"a":3}', 'application/json', { a: 3 }],
        ['4', 'application/json', null],
        ['{"a":5}', 'application/x-ndjson', [{ a: 5 }]],
      ]) {
        expect(JSON.parse((await post(url, body, { 'content-type': type })).text).body).toEqual(expected);
      }
    });

    test('the handler does not run for a small body that is aborted', async () => {
      const handler = vi.fn(echo);
      const url = await route({ keep: '$.a' }, handler);
      const sending = upload(url, { 'content-length': 100, expect: '100-continue' });
      await once(sending, 'continue');
      await new Promise((resolve) => sending.write('{"a":1}', resolve));
      sending.destroy();
      await post(url, '{"a":2}');
      expect(handler.mock.calls.map(([{ body }]) => body)).toEqual([{ a: 2 }]);
    });

    test('records become an array', async () => {
      const { text } = await post(await route({ drop: '$.b' }, echo), '{"a":1,"b":2}\n{"a":3}\n', {
        'content-type': 'application/x-ndjson',
      });
      expect(text).toBe('{"body":[{"a":1},{"a":3}]}');
    });

    test('take stops reading, and the document is whole', async () => {
      const url = await route({ keep: '$.items[*]', take: 1 }, echo);
      for (const rest of [LARGE, '2]}', '?']) {
        expect((await post(url, `{"items":[1,${rest}`)).text).toBe('{"body":{"items":[1]}}');
      }
    });

    test('a request without a body is left alone', async () => {
      const url = await serve([['get', '/', { request: { keep: '$.a' } }, () => ({ body: {} })]]);
      expect((await exchange(url, { headers: JSON_TYPE })).status).toBe(200);
    });
  });

  describe('headers', () => {
    const body = '{"items":["é"]}';
    test.each([
      [{ 'content-type': 'application/vnd.api+json' }, body, ['é']],
      [{ 'content-type': 'Application/JSON; Charset="UTF-8"' }, body, ['é']],
      [{ 'content-type': 'application/x-ndjson' }, `${body}\n${body}\n`, ['é', 'é']],
      [{ 'content-type': 'application/jsonl' }, `${body}\r\n${body}`, ['é', 'é']],
      [{ 'content-type': 'application/json-seq' }, `\x1e${body}\n\x1e${body}\n`, ['é', 'é']],
      [{ 'content-type': 'application/json; charset=iso-8859-1' }, Buffer.from(body, 'latin1'), ['é']],
      [{ 'content-type': 'application/json; charset=utf-16le' }, Buffer.from(body, 'utf16le'), ['é']],
      [{ 'content-encoding': 'identity' }, body, ['é']],
      [{ 'content-encoding': 'GZIP' }, gzipSync(body), ['é']],
      [{ 'content-encoding': 'deflate' }, deflateSync(body), ['é']],
      [{ 'content-encoding': 'br' }, brotliCompressSync(body), ['é']],
      [{ 'content-encoding': 'none' }, body, ['é']],
      ...(!zlib.zstdCompressSync ? [] : [[{ 'content-encoding': 'zstd' }, zlib.zstdCompressSync(body), ['é']]]),
    ])('%o is read', async (headers, sent, expected) => {
      expect(JSON.parse((await post(await route(ITEMS, list), sent, headers)).text)).toEqual(expected);
    });

    test('onInvalid applies to records, and does not get in the way of a document', async () => {
      const onInvalid = vi.fn();
      const url = await route({ select: '$.n', onInvalid }, list);
      expect((await post(url, '{"n":1}\n{"n":2,\n{"n":3}', { 'content-type': 'application/x-ndjson' })).text).toBe(
        '[1,3]',
      );
      expect((await post(url, '{"n":4}')).text).toBe('[4]');
      expect(onInvalid).toHaveBeenCalledOnce();
    });

    test.each(['before', 'after'])('a body is inflated once with compression registered %s', async (compressed) => {
      for (const [request, handler, expected] of [
        [ITEMS, list, '["é"]'],
        [{ keep: '$.items' }, echo, `{"body":${body}}`],
      ]) {
        const url = await route(request, handler, { compressed });
        expect((await post(url, gzipSync(body), { 'content-encoding': 'gzip' })).text).toBe(expected);
        expect((await post(url, 'no gzip', { 'content-encoding': 'gzip' })).status).toBe(400);
      }
    });
  });

  describe.each([
    ['select', { select: '$.items' }, list],
    ['keep', { keep: '$.items' }, echo],
  ])('statuses with %s', (_job, request, handler) => {
    const gzip = { 'content-encoding': 'gzip' };
    test.each([
      ['truncated JSON', 400, 'TRUNCATED_INPUT', '{"items":[', {}],
      ['no JSON', 400, 'TRUNCATED_INPUT', '', {}],
      ['bad JSON that is skipped', 400, 'INVALID_JSON', '{"items":[],"x":01}', {}],
      ['bad UTF-8', 400, 'INVALID_ENCODING', Buffer.from('"\xff"', 'latin1'), {}],
      ['damaged gzip', 400, 'INVALID_ENCODING', 'no gzip', gzip],
      ['truncated gzip', 400, 'INVALID_ENCODING', gzipSync('{"items":[]}').subarray(0, -4), gzip],
      ['damaged brotli', 400, 'INVALID_ENCODING', 'no brotli at all', { 'content-encoding': 'br' }],
      ['too deep a body', 413, 'LIMIT_EXCEEDED', '['.repeat(2000), {}],
      ['too much to hold', 413, 'LIMIT_EXCEEDED', LARGE, {}],
      ['an unknown coding', 415, 'UNSUPPORTED_BODY', '{}', { 'content-encoding': 'compress' }],
      ['an unknown charset', 415, 'UNSUPPORTED_BODY', '{}', { 'content-type': 'application/json; charset=ebcdic' }],
    ])('%s is a %i', async (_what, status, code, body, headers) => {
      const response = await post(await route(request, handler), body, headers, keepingAlive());
      expect([response.status, JSON.parse(response.text).code]).toEqual([status, code]);
    });

    test('limit counts declared, chunked and inflated bytes', async () => {
      const url = await route({ ...request, limit: 100 }, handler);
      const padded = (length) => '{"items":1}'.padEnd(length);
      for (const [headers, encode] of [
        [{}, String],
        [{ 'transfer-encoding': 'chunked' }, String],
        [gzip, gzipSync],
      ]) {
        expect((await post(url, encode(padded(100)), headers)).status).toBe(200);
        expect((await post(url, encode(padded(101)), headers)).status).toBe(413);
      }
    });

    test('a gzip that inflates to 4 GiB is refused long before its end', async () => {
      const sending = upload(await route({ ...request, limit: 4 * MiB }, handler), gzip);
      sending.write(Buffer.concat(Array(4096).fill(gzipSync(Buffer.alloc(MiB, ' ')))));
      expect((await once(sending, 'response'))[0].statusCode).toBe(413);
    });
  });

  test('a refused body that never ends has its connection closed', async () => {
    const { port } = new URL(await route({ ...ITEMS, limit: 10 }, list));
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    socket.write(`POST / HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: ${2 ** 40}\r\n\r\n`);
    const spaces = Buffer.alloc(MiB, ' ');
    let sent = 0;
    for (; sent < 256 && !socket.destroyed; sent++) await new Promise((resolve) => socket.write(spaces, resolve));
    expect(sent).toBeLessThan(256);
  });

  test('other routes are left alone', async () => {
    const url = await serve([
      ['post', '/', { request: { drop: '$.a' } }, echo],
      ['post', '/stock', undefined, echo],
    ]);
    expect((await post(`${url}/stock`, '{"a":1}')).text).toBe('{"body":{"a":1}}');
  });

  test.each([
    [{ request: { select: '$[' } }, /position 2/],
    [{ request: { select: '$[?@.a]' } }, /locally-evaluable/],
    [{ request: { drop: '$' } }, /root cannot be dropped/],
    [{ request: { select: '$', keep: '$' } }, /not both/],
    [{ request: {} }, /needs select/],
    [{ request: { drop: '$.a', take: 1 } }, /does not support take/],
    [{ response: { drop: '$.a', take: 1 } }, /does not support take/],
    [{ request: { select: '$', limit: '1mb' } }, /whole number/],
    [{ request: { select: '$', numbers: 'big' } }, /numbers must be one of/],
    [{ response: { dorp: '$.a' } }, /no option 'dorp'/],
    [{ response: { extractParam: 'q', output: 'xml' } }, /output must be one of/],
    [{ response: { keep: '$..a.*.*.*.*', limits: { maxStates: 4 } } }, /maxStates/],
    [{ drop: '$.a' }, /no option 'drop'/],
  ])('%j fails at start-up', async (options, message) => {
    await expect(serve([['post', '/', options, echo]])).rejects.toThrow(message);
  });
});
