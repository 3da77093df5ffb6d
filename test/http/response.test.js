import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, createGunzip, gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { cut } from '../support/runs.js';
import { exchange, FRAMEWORKS, follow, JSON_TYPE } from '../support/servers.js';

const USERS = { users: [{ name: 'é', password: 'secret' }], total: 1 };
const TEXT = JSON.stringify(USERS);
const REDACTED = '{"users":[{"name":"é"}],"total":1}';
const DROP = { drop: '$..password' };
const NDJSON = { 'content-type': 'application/x-ndjson' };

const stream = (bytes) => Readable.from(cut(bytes, [7]));
const search = (name, ...queries) => `?${new URLSearchParams(queries.map((query) => [name, query]))}`;

const PAYLOADS = [
  ['a string', (text) => text],
  ['a Buffer', (text) => Buffer.from(text)],
  ['a Node stream', stream],
  ['a Web stream', (text) => new Blob([text]).stream()],
];

/** Collects a response's text as it comes. */
function watch(response) {
  const seen = { text: '' };
  response.setEncoding('utf8').on('data', (text) => {
    seen.text += text;
  });
  return seen;
}

describe.each(FRAMEWORKS)('%s', (_name, serve) => {
  const route = (response, handler, options) => serve([['get', '/', { response }, handler]], options);
  const get = async (response, reply, options) => exchange(await route(response, () => reply), options);

  test('where and fields shape what extract finds, behind drop', async () => {
    const options = { ...DROP, extract: '$.users[*]', where: '@.name', fields: ['name', 'password'], output: 'csv' };
    const { headers, text } = await get(options, { body: USERS });
    expect([headers['content-type'], text]).toEqual(['text/csv; charset=utf-8', 'name,password\né,\n']);
  });

  test('where without extract is refused', async () => {
    await expect(route({ ...DROP, where: '@.a' }, () => ({}))).rejects.toThrow(/select, extract or edit/);
  });

  test('where and fields shape the matches of a request', async () => {
    const request = { select: '$.users[*]', ...DROP, where: '@.name', fields: ['name', 'password'] };
    const handle = async ({ matches }) => ({ body: await Readable.from(matches).toArray() });
    const origin = await serve([['post', '/', { request }, handle]]);
    const response = await fetch(origin, { method: 'POST', headers: JSON_TYPE, body: TEXT });
    expect(await response.json()).toEqual([{ value: { name: 'é' } }]);
  });

  describe('payloads', () => {
    test.each([
      [DROP, REDACTED],
      [{ keep: '$.total' }, '{"total":1}'],
      [{ extract: '$..name' }, '["é"]'],
      [{ ...DROP, keep: '$.users', extract: '$.*' }, '[[{"name":"é"}]]'],
      [{ extract: '$.users[?@.name].name', mode: 'exact', paths: true }, '[{"path":["users",0,"name"],"value":"é"}]'],
    ])('%j filters an object', async (response, expected) => {
      const { text, headers } = await get(response, { body: USERS });
      expect(text).toBe(expected);
      expect(['chunked', `${Buffer.byteLength(expected)}`]).toContain(
        headers['content-length'] ?? headers['transfer-encoding'],
      );
      expect(headers['content-type']).toBe('application/json; charset=utf-8');
    });

    test.each(PAYLOADS)('%s is filtered, with a type or without', async (_kind, make) => {
      for (const headers of [JSON_TYPE, {}]) {
        const response = await get(DROP, { headers, body: make(TEXT) });
        expect([response.text, response.headers['content-type']]).toEqual([
          REDACTED,
          'application/json; charset=utf-8',
        ]);
      }
    });

    test.each(PAYLOADS)('%s that is not JSON is untouched', async (_kind, make) => {
      const csv = await get(DROP, { headers: { 'content-type': 'text/csv', etag: '"1"' }, body: make('[password]') });
      expect([csv.text, csv.headers.etag]).toEqual(['[password]', '"1"']);
      expect((await get(DROP, { body: make('password') })).text).toBe('password');
    });

    test.each(PAYLOADS)('%s that is empty stays so', async (_kind, make) => {
      expect(await get(DROP, { status: 401, headers: JSON_TYPE, body: make('') })).toMatchObject({
        status: 401,
        text: '',
      });
    });

    test.each([
      ['gzip', gzipSync, Buffer.from],
      ['gzip', gzipSync, stream],
      ['br', brotliCompressSync, stream],
    ])('a body in %s is inflated, and no header describes the old bytes', async (coding, encode, make) => {
      const bytes = encode(TEXT);
      const stale = {
        'content-encoding': coding,
        'content-length': `${bytes.length}`,
        etag: '"old"',
        'content-digest': 'x',
      };
      const type = { 'content-type': 'application/hal+json; v=2' };
      const { text, headers } = await get(DROP, { headers: { ...type, ...stale }, body: make(bytes) });
      expect([text, headers['content-type']]).toEqual([REDACTED, 'application/hal+json; v=2; charset=utf-8']);
      expect(Object.keys(stale).filter((name) => headers[name] === stale[name])).toEqual([]);
    });

    test('another charset becomes UTF-8', async () => {
      const headers = { 'content-type': 'application/json; charset=utf-16le' };
      const response = await get(DROP, { headers, body: Buffer.from(TEXT, 'utf16le') });
      expect([response.text, response.headers['content-type']]).toEqual([REDACTED, 'application/json; charset=utf-8']);
    });

    test.each([
      ['application/x-ndjson', '{"a":1,"b":2}\n', '1\n', '{"a":1}\n'],
      ['application/json-seq', '\x1e{"a":1,"b":2}\n', '\x1e1\n', '\x1e{"a":1}\n'],
      ['text/event-stream', 'id: 7\ndata: {"a":1,"b":2}\n\n', 'data: 1\n\n', 'id: 7\ndata: {"a":1}\n\n'],
    ])('%s keeps its framing', async (type, text, extracted, dropped) => {
      const reply = () => ({ headers: { 'content-type': type }, body: stream(text) });
      const response = await get({ extract: '$.a' }, reply());
      expect([response.text, response.headers['content-type']]).toEqual([extracted, `${type}; charset=utf-8`]);
      expect((await get({ drop: '$.b' }, reply())).text).toBe(dropped);
    });

    test('output chooses the format and the type', async () => {
      const { text, headers } = await get({ extract: '$..name', output: 'text' }, { body: USERS });
      expect([text, headers['content-type']]).toEqual(['é\n', 'text/plain; charset=utf-8']);
    });
  });

  describe('statuses', () => {
    test('only drop applies to an error', async () => {
      const response = await get({ ...DROP, extract: '$.total' }, { status: 404, body: USERS });
      expect([response.status, response.text]).toEqual([404, REDACTED]);
    });

    test('drop applies to what the error handler sends', async () => {
      const url = await route({ drop: '$.message' }, () => Promise.reject(new Error('secret')));
      expect(await exchange(url)).toMatchObject({ status: 500, text: expect.not.stringContaining('secret') });
    });

    test.each(['sse', 'ndjson'])('an error in JSON keeps its status on a route whose input is %s', async (input) => {
      const reply = { status: 401, headers: JSON_TYPE, body: JSON.stringify(USERS, null, 2) };
      expect(await get({ ...DROP, input }, reply)).toMatchObject({ status: 401, text: REDACTED });
    });

    test('a range of items is the application’s own', async () => {
      const paging = { 'content-range': 'items 0-0/9', 'accept-ranges': 'items' };
      const url = await route(DROP, ({ headers }) => ({ status: 206, headers: paging, body: [headers.range, USERS] }));
      expect(await exchange(url, { headers: { range: 'items=0-0' } })).toMatchObject({
        status: 206,
        headers: paging,
        text: `["items=0-0",${REDACTED}]`,
      });
    });

    test('204 has no body', async () => {
      expect(await get({ extract: '$.a' }, { status: 204 })).toMatchObject({ status: 204, text: '' });
    });
  });

  describe('drop fails closed', () => {
    describe.each([
      ['whole', Buffer.from],
      ['streamed', (text) => Readable.from([Buffer.from(text)])],
    ])('%s', (_kind, make) => {
      test.each([
        ['bad JSON', 200, {}, 'secret'],
        ['an unknown coding', 200, { 'content-encoding': 'compress' }, `\x1f\x9d${TEXT}`],
        ['a false coding', 200, { 'content-encoding': 'gzip' }, Buffer.from(`\x1f\x8b${TEXT}`, 'latin1')],
        ['an unknown charset', 200, { 'content-type': 'application/json; charset=ebcdic' }, TEXT],
        ['a range', 206, { 'content-range': 'bytes 33-40/53' }, '"secret"'],
        ['several ranges', 206, { 'content-type': 'multipart/byteranges; boundary=x' }, '"secret"'],
      ])('on %s', async (_what, status, headers, text) => {
        const response = await get(DROP, { status, headers: { ...JSON_TYPE, ...headers }, body: make(text) });
        expect(response).toMatchObject({ status: 500, text: expect.not.stringContaining('secret') });
        expect(response.headers['content-encoding']).toBeUndefined();
      });
    });

    test('the handler is not asked for a range, a guess at the hash, or a coding that cannot be read', async () => {
      const url = await route(DROP, ({ headers }) => ({ body: { ...headers } }));
      const headers = { range: 'bytes=1-2', 'if-none-match': '"guess"', 'accept-encoding': 'compress, gzip;q=0.5' };
      const seen = JSON.parse((await exchange(url, { headers })).text);
      expect([seen.range, seen['if-none-match'], seen['accept-encoding']]).toEqual([
        undefined,
        undefined,
        'gzip;q=0.5',
      ]);
    });

    test('HEAD tells nothing of the unfiltered body', async () => {
      const { headers } = await get(DROP, { body: USERS }, { method: 'HEAD' });
      expect([undefined, `${Buffer.byteLength(REDACTED)}`]).toContain(headers['content-length']);
      expect(headers.etag).toBe((await get(DROP, { body: USERS })).headers.etag);
    });
  });

  describe('feeds', () => {
    async function feed(response, options, headers) {
      const source = new PassThrough();
      source.write('{"n":1}\n');
      const url = await route(response, () => ({ headers: NDJSON, body: source }), options);
      return { source, response: await follow(url, headers) };
    }

    test('each match leaves at once, and the source is closed when the client leaves', async () => {
      const { source, response } = await feed({ extract: '$.n' });
      const seen = watch(response);
      source.write('{"n":2}');
      await vi.waitFor(() => expect(seen.text).toBe('1\n2\n'));
      response.destroy();
      await vi.waitFor(() => expect(source.destroyed).toBe(true));
    });

    test('compression does not hold a match back', async () => {
      const options = { compressed: 'before' };
      const { response } = await feed({ extract: '$.n', output: 'text' }, options, { 'accept-encoding': 'gzip' });
      const seen = watch(response.headers['content-encoding'] ? response.pipe(createGunzip()) : response);
      await vi.waitFor(() => expect(seen.text).toBe('1\n'));
    });

    test('a source is closed when the client leaves before any match', async () => {
      const cancel = vi.fn();
      const leaving = new AbortController();
      const url = await route({ extract: '$.n' }, () => {
        setTimeout(() => leaving.abort(), 20);
        return {
          headers: NDJSON,
          body: new ReadableStream({ start: (out) => out.enqueue(Buffer.from('{}\n')), cancel }),
        };
      });
      await expect(exchange(url, { signal: leaving.signal })).rejects.toThrow(/aborted/);
      await vi.waitFor(() => expect(cancel).toHaveBeenCalled());
    });

    test.each([
      ['is bad', (source) => source.write('{"n":2}\n{"n" 3}\n'), '1\n2\n'],
      ['is cut short', (source) => source.end('{"n":2}\n{"n":'), '1\n2\n'],
      ['fails', (source) => source.destroy(new Error('Gone.')), '1\n'],
    ])('when the source %s, its matches arrive and the response breaks off', async (_how, spoil, expected) => {
      const { source, response } = await feed({ extract: '$.n' });
      const seen = watch(response);
      spoil(source);
      await once(response, 'error');
      expect([seen.text, response.complete]).toEqual([expected, false]);
      await vi.waitFor(() => expect(source.destroyed).toBe(true));
    });

    test('take ends the response and closes the source', async () => {
      const { source, response } = await feed({ extract: '$.n', take: 1, output: 'array' });
      const seen = watch(response);
      await once(response, 'end');
      expect(seen.text).toBe('[1]');
      await vi.waitFor(() => expect(source.destroyed).toBe(true));
    });

    test('HEAD does not drain an endless source', async () => {
      const source = new PassThrough();
      source.write('{}\n');
      expect((await get(DROP, { headers: NDJSON, body: source }, { method: 'HEAD' })).status).toBe(200);
      await vi.waitFor(() => expect(source.destroyed).toBe(true));
    });

    test.each([undefined, 'before', 'after'])(
      'a slow client holds the source back (compression %s)',
      async (compressed) => {
        const line = Buffer.from(`"${randomBytes(49152).toString('base64')}"\n`);
        const total = 400;
        let made = 0;
        const lines = function* () {
          while (made++ < total) yield line;
        };
        const url = await route(DROP, () => ({ headers: NDJSON, body: Readable.from(lines()) }), { compressed });
        const response = await follow(url, { 'accept-encoding': 'gzip' });
        for (let before = -1; before !== made; await sleep(100)) before = made;
        expect(made).toBeLessThan(total);
        const body = await buffer(response.headers['content-encoding'] ? response.pipe(createGunzip()) : response);
        expect(body.length).toBe(total * line.length);
      },
    );
  });

  test.each(['before', 'after'])('it works with compression registered %s', async (compressed) => {
    for (const body of [() => USERS, () => stream(TEXT)]) {
      const url = await route(DROP, () => ({ headers: JSON_TYPE, body: body() }), { compressed });
      const { headers, bytes } = await exchange(url, { headers: { 'accept-encoding': 'gzip' } });
      expect(`${headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes}`).toBe(REDACTED);
      if (compressed === 'before') expect(headers['content-encoding']).toBe('gzip');
    }
  });

  describe('clients’ queries', () => {
    const options = { ...DROP, extractParam: 'select', keepParam: 'fields' };

    test.each([
      ['', REDACTED],
      [search('select', '$..name'), '["é"]'],
      [search('select', '$..password'), '[]'],
      [search('select', '$..*'), '[[{"name":"é"}],1]'],
      [search('fields', '$..password'), '{}'],
      [search('fields', '$.total', '$..name'), REDACTED],
    ])('%s', async (query, expected) => {
      const url = await route(options, () => ({ body: USERS }));
      for (const _again of [1, 2]) expect((await exchange(url + query)).text).toBe(expected);
    });

    test('they see only what the route would send without them', async () => {
      const url = await route({ keep: '$.total', extractParam: 'select' }, () => ({ body: USERS }));
      expect((await exchange(url + search('select', '$.*'))).text).toBe('[1]');
    });

    test.each([
      ['bad syntax', search('select', '$['), /parameter select: .*position 2/],
      ['nothing', '?select=', /parameter select/],
      ['a filter', search('select', '$[?@.a]'), /Filters.* not supported.*\^\nIt takes a path/s],
      ['a long query', search('select', `$${'.a'.repeat(300)}`), /maxQueryLength/],
      ['many states', search('select', `$..a${'.*'.repeat(40)}`), /maxStates|maxTransitions/],
      ['a long period', search('select', '$..[::100003][::100019]'), /maxStates|maxTransitions/],
      ['a repeated parameter', search('select', '$.a', '$.b'), /2 times/],
      ['many paths', search('fields', ...Array(33).fill('$.a')), /33 times/],
    ])('%s is a 400 before the handler runs', async (_what, query, message) => {
      const handler = vi.fn();
      const { status, text } = await exchange((await route({ ...options, mode: 'exact' }, handler)) + query);
      expect([status, JSON.parse(text).message]).toEqual([400, expect.stringMatching(message)]);
      expect(handler).not.toHaveBeenCalled();
    });

    test.each([
      [{ maxQueryLength: 20 }, 20],
      [{ maxStates: 10 }, 20],
      [{ maxTransitions: 30 }, 20],
      [{ maxQueryLength: Infinity, maxStates: Infinity }, 300],
    ])('of %o and the bounds for clients, the lower holds', async (limits, segments) => {
      const url = await route({ ...options, limits }, vi.fn());
      const { status, text } = await exchange(url + search('select', `$${'.a'.repeat(segments)}`));
      expect([status, JSON.parse(text).message]).toEqual([400, expect.stringContaining(Object.keys(limits)[0])]);
    });
  });
});
