import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSession } from 'better-sse';
import { EventSource } from 'eventsource';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import * as core from '../../lib/core.js';
import { batches, follow, matches, selectSync, values } from '../../lib/index.js';
import { EVENTS, listenForSockets } from '../support/feeds.js';
import { outcomeOf, saved } from '../support/files.js';
import { start } from '../support/processes.js';
import { cut } from '../support/runs.js';
import { listen } from '../support/servers.js';
import { warnings } from '../support/warnings.js';

const QUICK = { retryDelay: 0 };
const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const ended = () => new Response(null, { status: 204 });
const responseOf = (chunks) => new Response(ReadableStream.from(chunks), { headers: EVENTS });
/** Each connection gives one of the bodies, and then the feed ends. */
const inTurn = (...bodies) =>
  vi.fn(() => (bodies.length > 0 ? responseOf([bodies.shift()].flat().map((text) => Buffer.from(text))) : ended()));

describe('for any cuts, stalls and statuses', () => {
  const WRITERS = {
    'ids first': [{}, (n, pad) => `id: ${n}\nevent: e\ndata: {"n":${n},"pad":"${pad}"}\n\n`],
    'ids last': [{}, (n, pad) => `: hi\ndata: {"n":${n},\ndata: "pad":"id: 0 ${pad}"}\nid:${n}\nidle: 0\n\n\n`],
    'a query on events': [
      { cursor: '$.n' },
      (n, pad) => `id: x\ndata: {"pad":"${pad}",\ndata: "n":${n}}\n\ndata: {}\n\n`,
    ],
    lines: [{ cursor: '$.n', input: 'ndjson' }, (n, pad) => `{"n":${n},"pad":"${pad}"}\n\n`],
  };
  const connections = fc.array(
    fc.oneof(
      fc.constantFrom(408, 429, 503, 'refused'),
      fc.record({
        length: fc.nat(900),
        sizes: fc.array(fc.integer({ min: 1, max: 700 }), { minLength: 1, maxLength: 4 }),
        ending: fc.constantFrom('clean', 'clean', 'error', 'error', 'stall'),
        hasBom: fc.boolean(),
      }),
    ),
    { maxLength: 6 },
  );
  const feeds = fc.record({
    writer: fc.constantFrom(...Object.values(WRITERS)),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    pad: fc.constantFrom('', 'é🚀', 'x'.repeat(400)),
    connections,
  });

  function feedOf({ writer: [options, write], lineEnd, pad, connections: plan }) {
    const left = [...plan];
    const end = options.input && lineEnd === '\r' ? '\n' : lineEnd;
    function connect({ cursor = '0' }) {
      const step = left.shift() ?? { length: Infinity, sizes: [500, 7000], ending: 'clean' };
      if (cursor === '20') return ended();
      if (step === 'refused') throw new TypeError('fetch failed');
      if (typeof step === 'number') return new Response('busy', { status: step });
      const text = upTo(20)
        .slice(Number(cursor))
        .map((n) => write(n, pad).replaceAll('\n', end))
        .join('');
      async function* body() {
        yield* cut(Buffer.from((step.hasBom ? '\ufeff' : '') + text).subarray(0, step.length), step.sizes);
        if (step.ending === 'error') throw new TypeError('terminated');
        if (step.ending === 'stall') await new Promise(() => {});
      }
      return responseOf(body());
    }
    return follow(connect, { ...options, ...QUICK, idleTimeout: 5, onReconnect() {} });
  }

  test('the matches are those of the unbroken feed, and the cursor is never ahead of them', async () => {
    await fc.assert(
      fc.asyncProperty(feeds, fc.option(fc.integer({ min: 1, max: 7 }), { nil: undefined }), async (plan, size) => {
        const [feed, seen] = [feedOf(plan), []];
        for await (const group of batches(feed, '$.n', { size })) {
          expect(Number(feed.cursor ?? 0)).toBeLessThanOrEqual(seen.length);
          seen.push(...group);
        }
        expect(seen).toEqual(upTo(20));
      }),
    );
  });

  test('windows carry on, and the cursor stays before those that are open', async () => {
    await fc.assert(
      fc.asyncProperty(feeds, async (plan) => {
        const [feed, counts] = [feedOf(plan), []];
        for await (const { count } of values(feed, '$.n', { window: { size: 5, time: '@ - 1' } })) {
          expect(Number(feed.cursor ?? 0)).toBeLessThanOrEqual(counts.length * 5);
          counts.push(count);
        }
        expect(counts).toEqual([5, 5, 5, 5]);
      }),
    );
  });
});

test('the cursor of batches moves on while a group is always half full', async () => {
  const feed = follow(inTurn(upTo(9).map((n) => `id: ${n}\ndata: [1,2,3]\n\n`)), QUICK);
  const cursors = [];
  for await (const _ of batches(feed, '$[*]', { size: 7 })) cursors.push(feed.cursor);
  expect(cursors).toEqual([undefined, '2', '4', '7']);
});

test('it agrees with the eventsource package on a server of better-sse', async () => {
  const asked = [];
  const origin = await listen(async (request, response) => {
    const after = Number(request.headers['last-event-id'] ?? 0);
    asked.push(after);
    if (after === 6) return response.writeHead(204).end();
    const session = await createSession(request, response, { retry: 1, keepAlive: null });
    for (const n of [after + 1, after + 2]) session.push({ n }, 'message', String(n));
    response.end();
  });
  const { items } = await outcomeOf(matches(follow(origin, QUICK), '$', { events: true }));
  const [ours, theirs, source] = [asked.splice(0), [], new EventSource(origin)];
  source.onmessage = ({ data, type, lastEventId }) =>
    theirs.push({ value: JSON.parse(data), event: type, id: lastEventId });
  await vi.waitFor(() => expect(source.readyState).toBe(source.CLOSED), 5000);
  expect([items.length, items, ours]).toEqual([6, theirs, asked]);
});

test('an id is sent as UTF-8, one with a NUL is ignored, and an empty one takes the last back', async () => {
  const [asked, bodies] = [[], ['id: é\n\nid: a\0\n\n', 'id\n\n']];
  const origin = await listen(({ headers }, response) => {
    asked.push(headers['last-event-id'] && Buffer.from(headers['last-event-id'], 'latin1').toString());
    response.writeHead(bodies.length > 0 ? 200 : 204, EVENTS).end(bodies.shift());
  });
  expect(await outcomeOf(core.values(core.follow(origin, QUICK), '$'))).toEqual({ items: [] });
  expect(asked).toEqual([undefined, 'é', undefined]);
});

test('the delay doubles for a server that accepts and closes at once, until maxRetries', async () => {
  const retries = [];
  const feed = follow(() => responseOf([]), {
    retryDelay: 8,
    maxRetries: 3,
    onReconnect: (retry) => retries.push(retry),
  });
  expect((await outcomeOf(values(feed, '$'))).error.code).toBe('FEED_FAILED');
  expect(retries.map(({ attempt, delay }) => [attempt, Math.floor(Math.log2(delay))])).toEqual([
    [1, 3],
    [2, 4],
    [3, 5],
  ]);
});

test.each([
  ['Retry-After in seconds', () => new Response('', { status: 429, headers: { 'retry-after': '100' } })],
  [
    'Retry-After as a date',
    () => new Response('', { status: 503, headers: { 'retry-after': new Date(Date.now() + 101_000).toUTCString() } }),
  ],
  ['retry: in an event that is cut', inTurn('retry: 100000\ndata: {')],
])('the delay is never shorter than %s, and the signal ends it', async (_what, connect) => {
  const controller = new AbortController();
  const onReconnect = ({ delay }) => controller.abort(new Error(String(Math.floor(delay / 10_000 + 0.1))));
  await expect(values(follow(connect, { onReconnect, signal: controller.signal }), '$').next()).rejects.toThrow('10');
});

test('headers follow a redirect within the origin only, and no error quotes them or the URL', async () => {
  const seen = [];
  const note = ({ headers }) => seen.push([headers['x-key'], headers.authorization, headers['last-event-id']]);
  const other = await listen((request, response) => response.writeHead(403, note(request) && {}).end());
  const origin = await listen((request, response) => {
    note(request);
    response.writeHead(307, { location: request.url === '/next' ? other : '/next' }).end();
  });
  const feed = follow(`${origin.replace('//', '//u:SECRET@')}/?token=SECRET`, {
    headers: { 'x-key': 'SECRET' },
    from: '1',
  });
  const error = await values(feed, '$')
    .next()
    .catch((caught) => caught);
  const own = ['SECRET', `Basic ${btoa('u:SECRET')}`, '1'];
  expect(seen).toEqual([own, own, [undefined, undefined, '1']]);
  expect([error.code, error.status, error.stack.includes('SECRET')]).toEqual(['FEED_FAILED', 403, false]);
});

test('a Request keeps its method and its body', async () => {
  const origin = await listen(async (request, response) =>
    response.writeHead(200, EVENTS).end(`data: "${request.method} ${await once(request, 'data')}"\n\n`),
  );
  const feed = follow(() => new Request(origin, { method: 'POST', body: 'x' }));
  expect(await outcomeOf(values(feed, '$', { take: 1 }))).toEqual({ items: ['POST x'] });
});

test.each([
  ['ftp://a/SECRET', {}, 'needs a URL'],
  ['http://a/', { form: '1' }, "no option 'form'"],
  ['http://a/', { input: 'json' }, 'input must be'],
  ['http://a/', { idleTimeout: '1 minute' }, 'must be a duration'],
  ['http://a/', { maxRetries: -1 }, 'maxRetries must'],
  ['http://a/', { from: 'a\nb' }, 'from must'],
  ['http://a/', { from: '1', input: 'ndjson' }, 'Give a function'],
  ['http://a/', { cursor: '$.[' }, 'position'],
  ['http://a/', { headers: { key: 'SECRET\n1' } }, 'headers must'],
])('follow(%j, %j) fails at the call', (target, options, message) => {
  expect(() => follow(target, options)).toThrow(message);
  expect(() => follow(target, options)).not.toThrow('SECRET');
});

test('an endless record meets a limit behind the matches before it, and endless comments do not', async () => {
  const limits = { maxRecordBytes: 1000 };
  const outcome = (piece) =>
    outcomeOf(values(follow(inTurn(['data: 1\n\n', ...Array(500).fill(piece)]), QUICK), '$', { limits }));
  expect(await outcome('data: 1\n')).toMatchObject({ items: [1], error: { code: 'LIMIT_EXCEEDED' } });
  expect(await outcome(': ping\n')).toEqual({ items: [1] });
});

test('a cursor that no record has gets a warning', async () => {
  const messages = warnings();
  await outcomeOf(values(follow(inTurn('data: {"seq":1}\n\n'), { ...QUICK, cursor: '$.sequence' }), '$'));
  expect(messages).toEqual([expect.stringContaining('cannot resume')]);
});

test('it is an async iterable of whole records, and can be read again from its cursor', async () => {
  const connect = inTurn(['id: 1\ndata: 1\n', '\nid: 2\nda', 'ta: 2\n\n'], 'id: 2\ndata: 2\n\n');
  const [feed, seen] = [follow(connect, QUICK), []];
  for await (const bytes of feed) if (seen.push(Buffer.from(bytes).toString()) === 2) break;
  expect(seen).toEqual(['id: 1\ndata: 1\n\n', 'id: 2\ndata: 2\n\n']);
  expect([await outcomeOf(values(feed, '$')), connect.mock.calls[1][0].cursor]).toEqual([{ items: [2] }, '1']);
});

describe('a WebSocket that is faster than the loop', () => {
  const COUNT = 3000;
  const serve = () =>
    listenForSockets((socket, { url }) => {
      for (const n of upTo(COUNT).slice(Number(url.slice(1))))
        socket.send(JSON.stringify({ n, pad: 'x'.repeat(1000) }, null, 1));
    });
  const standard = (url) => Object.assign(new WebSocket(url), { pause: undefined });
  async function read(open, options) {
    const [origin, onReconnect] = [await serve(), vi.fn()];
    const feed = follow(({ cursor = 0 }) => open(`${origin}/${cursor}`), { ...QUICK, ...options, onReconnect });
    const found = values(feed, '$.n', { take: COUNT, limits: { maxQueuedBytes: 200_000 } });
    return {
      ...(await outcomeOf(found, (count) => count % 1000 === 1 && sleep(100))),
      isResumed: onReconnect.mock.calls.length > 0,
    };
  }

  test('is paused, if it can be', async () => {
    expect(await read((url) => new WebSocket(url))).toEqual({ items: upTo(COUNT), isResumed: false });
  });

  test('is closed and resumed, if it has a cursor', async () => {
    expect(await read(standard, { cursor: '$.n' })).toEqual({ items: upTo(COUNT), isResumed: true });
  });

  test('is otherwise an error, behind what has arrived', async () => {
    const { items, error } = await read(standard);
    expect([items, error.message]).toEqual([upTo(items.length), expect.stringContaining('maxQueuedBytes')]);
  });
});

test('a WebSocket that is refused for good is an error', async () => {
  const origin = await listen((_request, response) => response.writeHead(401).end());
  const feed = follow(() => new WebSocket(origin.replace('http', 'ws')));
  await expect(values(feed, '$').next()).rejects.toMatchObject({ code: 'FEED_FAILED', status: 401 });
});

test('a process that is killed goes on from its stored cursor, and misses nothing', async () => {
  const origin = await listen(({ headers }, response) => {
    let n = Number(headers['last-event-id'] ?? 0);
    const timer = setInterval(
      () =>
        response.write(
          upTo(3)
            .map(() => `id: ${++n}\ndata: ${n}\n\n`)
            .join(''),
        ),
      1,
    );
    response.writeHead(200, EVENTS).on('close', () => clearInterval(timer));
  });
  const [log, store] = [saved(''), saved('')];
  const code = `import { appendFileSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
    import { batches, follow } from 'json-sluice';
    const [origin, log, store] = process.argv.slice(1);
    const feed = follow(origin, { from: readFileSync(store, 'utf8') });
    for await (const rows of batches(feed, '$', { size: 7 })) {
      appendFileSync(log, rows.join('\\n') + '\\n');
      writeFileSync(store + '.new', feed.cursor ?? '');
      renameSync(store + '.new', store);
    }`;
  const stored = () => [...new Set(readFileSync(log, 'utf8').trim().split('\n').map(Number))];
  const cursor = () => Number(readFileSync(store, 'utf8'));
  for (const count of [50, 200, 400]) {
    const child = start(process.execPath, ['--input-type=module', '-e', code, origin, log, store]);
    // The cursor moves a chunk at a time, and on a busy machine one chunk has many events.
    await vi.waitFor(() => expect(cursor()).toBeGreaterThan(count), { timeout: 10_000, interval: 7 });
    child.kill('SIGKILL');
    await once(child, 'close');
  }
  expect(stored()).toEqual(upTo(stored().length));
  expect(stored().length).toBeGreaterThanOrEqual(cursor());
});

test.each([
  [429, '{"error":1}', 1],
  [429, '{"items":[1]}', 0],
  [200, '{"items":[]}', 0],
])('a response of %d with %s gives %d warning', async (status, body, count) => {
  const messages = warnings();
  await outcomeOf(values(new Response(body, { status }), '$.items[*]'));
  expect(messages).toEqual(Array(count).fill(expect.stringContaining('429')));
});

test.each([
  ['$', { where: 'event() == "b"' }, [[2]]],
  ['$[?event() == "b"]', { mode: 'buffered' }, [2]],
  ['$', { fields: { e: 'event()' }, sort: '-e' }, [{ e: 'message' }, { e: 'b' }, { e: 'a' }]],
])('event() is the name of the event, in %s %j', (query, options, expected) => {
  const feed = 'event: a\ndata: [1]\n\ndata: [2]\nevent: b\n\ndata: [3]\n\n';
  expect(selectSync(feed, query, { input: 'sse', ...options })).toEqual(expected.map((value) => ({ value })));
});
