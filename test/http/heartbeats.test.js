import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import express from 'express';
import { Hono } from 'hono';
import { streamText } from 'hono/streaming';
import { describe, expect, test, vi } from 'vitest';
import expressSluice from '../../lib/express.js';
import honoSluice from '../../lib/hono.js';
import { FRAMEWORKS, follow, listen, listenFetch } from '../support/servers.js';

const [EVENTS, LINES] = ['text/event-stream', 'application/x-ndjson'];

describe.each(FRAMEWORKS)('%s', (_name, serve) => {
  test.each([
    [{ drop: '$.pw' }, LINES, ['\n', '{"a":1,"pw":2}\n', '\n', '\r\n'], ['\n', '{"a":1}\n', '\n', '\n']],
    [{ keep: '$.a' }, LINES, ['\n', '{"a":1,"pw":2}\n', '\n'], ['\n', '{"a":1}\n', '\n']],
    [{ drop: '$.pw' }, EVENTS, ['\n', 'data: {"pw":2}\n\n', '\n'], ['\n', 'data: {}\n\n', '\n']],
    [{ extract: '$.a' }, EVENTS, [': hi\n', 'data: {"a":1}\n\n', '\n'], [':\n\n', 'data: 1\n\n', ':\n\n']],
  ])('%j on an idle feed of %s sends its head, and each heartbeat as it comes', async (response, type, sent, seen) => {
    const body = new PassThrough();
    const origin = await serve([['get', '/', { response }, () => ({ headers: { 'content-type': type }, body })]]);
    let received = '';
    (await follow(origin)).on('data', (chunk) => {
      received += chunk;
    });
    for (const [i, piece] of sent.entries()) {
      body.write(piece);
      await vi.waitFor(() => expect(received).toBe(seen.slice(0, i + 1).join('')), { interval: 2 });
    }
  });
});

test.each(['writeHead', 'writeHeader'])('the head of a feed leaves after %s alone', async (method) => {
  const app = express().use(expressSluice({ response: { drop: '$.pw' } }));
  app.use((_request, response) => response[method](200, { 'content-type': EVENTS }));
  expect((await follow(await listen(app))).headers['content-type']).toContain(EVENTS);
});

test("Hono's streamText sends a first word at once", async () => {
  const app = new Hono().use(honoSluice({ response: { drop: '$.pw' } }));
  app.get('/', (c) => streamText(c, (stream) => stream.write('Hello').then(() => new Promise(() => {}))));
  expect(`${await once(await follow(await listenFetch(app.fetch)), 'data')}`).toBe('Hello');
});
