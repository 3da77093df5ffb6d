import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { hub } from '../../dist/index.js';
import { launch } from '../support/browser.js';
import { EVENTS, listenForSockets } from '../support/feeds.js';
import { ROOT, start } from '../support/processes.js';
import { listen } from '../support/servers.js';

const MAIN = `import * as sluice from '/dist/web.js'; import * as core from '/dist/core.js';
  Object.assign(window, { sluice, core });`;

let browser;
beforeAll(async () => {
  browser = await launch();
});
afterAll(() => browser?.close());

/** A page that has the Web entry as `sluice`, unbundled, under a policy that allows no eval. */
async function open({ policy = "script-src 'self' 'wasm-unsafe-eval'", onFeed, redirect } = {}) {
  const origin = await listen(({ url }, response) => {
    const send = (type, body) =>
      response.writeHead(200, { 'content-type': type, 'content-security-policy': policy }).end(body);
    if (url === '/feed') onFeed(response.writeHead(200, { 'content-type': 'text/event-stream' }));
    else if (url === '/moved') response.writeHead(302, { location: redirect }).end();
    else if (url === '/main.js') send('text/javascript', MAIN);
    else if (url.startsWith('/dist/')) send('text/javascript', readFileSync(join(ROOT, url)));
    else send('text/html', '<script type="module" src="/main.js"></script>');
  });
  const page = await browser.newPage();
  await page.goto(origin);
  return page;
}

test('every job runs', async () => {
  const results = await (await open()).evaluate(async () => {
    const { drop, extract, keep, select, selectSync } = window.sluice;
    const text = JSON.stringify({ rows: Array.from({ length: 50_000 }, (_, n) => ({ n, s: 'é🚀' })), secret: 1 });
    const through = (stream) => new Blob([text]).stream().pipeThrough(stream);
    const textOf = (stream) => new Response(through(stream)).text();
    return [
      (await Array.fromAsync(through(select('$.rows[*].s')))).filter(({ value }) => value === 'é🚀').length,
      await textOf(extract("$.rows[?@.n>49998 && match(@.s,'é.')]", { mode: 'exact' })),
      await textOf(keep('$.secret', { validate: 'matches' })),
      await textOf(drop('$.rows')),
      selectSync(Uint8Array.of(34, 0x80, 34), '$', { encoding: 'windows-1252' }),
    ];
  });
  expect(results).toEqual([50_000, '{"n":49999,"s":"é🚀"}\n', '{"secret":1}', '{"secret":1}', [{ value: '€' }]]);
});

test('a live feed is followed, and left', async () => {
  const onClose = vi.fn();
  const page = await open({ onFeed: (response) => response.on('close', onClose).write('data: {"n":1}\n\n') });
  const first = await page.evaluate(async () => {
    for await (const value of window.sluice.values(await fetch('/feed'), '$.n', { input: 'sse' })) return value;
  });
  expect(first).toBe(1);
  await vi.waitFor(() => expect(onClose).toHaveBeenCalled(), 5000);
});

test('follow resumes an event stream and a WebSocket, and sends no header behind a redirect', async () => {
  const seen = [];
  const other = await listen(({ headers, method }, response) => {
    const cors = { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' };
    const n = Number(headers['last-event-id'] ?? 0) + 1;
    if (method === 'GET') seen.push([n, headers['x-key']]);
    response.writeHead(200, { ...cors, ...EVENTS }).end(`id: ${n}\ndata: ${n}\n\nid: 9\ndata: 9`);
  });
  const sockets = await listenForSockets((socket, { url }) =>
    socket.send(Buffer.from(`{"n":${Number(url.slice(1)) + 1}}`), () => socket.close()),
  );
  const page = await open({ redirect: other });
  const found = await page.evaluate(async (origin) => {
    const { follow, values } = window.core;
    const events = follow('/moved', { retryDelay: 1, headers: { 'x-key': 'secret' } });
    const messages = follow(({ cursor = 0 }) => `${origin}/${cursor}`, { retryDelay: 1, cursor: '$.n' });
    return [
      await Array.fromAsync(values(events, '$', { take: 2 })),
      await Array.fromAsync(values(messages, '$.n', { take: 2 })),
    ];
  }, sockets);
  expect([found, seen]).toEqual([
    [
      [1, 2],
      [1, 2],
    ],
    [
      [1, undefined],
      [2, undefined],
    ],
  ]);
});

test('matches come before the error', async () => {
  const seen = await (await open()).evaluate(async () => {
    const items = [];
    try {
      for await (const { value } of new Blob(['[1,2,?']).stream().pipeThrough(window.sluice.select('$[*]'))) {
        items.push(value);
      }
    } catch (error) {
      return [...items, error.code, error.offset];
    }
  });
  expect(seen).toEqual([1, 2, 'INVALID_JSON', 5]);
});

test('a policy that forbids WebAssembly gives a clear error', async () => {
  const page = await open({ policy: "script-src 'self'" });
  // From a timer, since the driver's own calls are exempt from the policy.
  const attempt = () => new Promise((resolve) => setTimeout(resolve)).then(() => window.sluice.select('$'));
  await expect(page.evaluate(attempt)).rejects.toThrow(/needs WebAssembly/);
});

test('an EventSource resumes a hub’s stream by itself, with nothing lost or with a gap', async () => {
  const feed = hub({ replay: 3 });
  let response;
  const origin = await listen((request, given) => {
    if (request.url !== '/feed') return given.writeHead(200, { 'content-type': 'text/html' }).end();
    response = given;
    feed.serve(request, response, { where: '@ != 0', heartbeat: 20 });
    response.write('retry: 300\n\n');
  });
  const page = await browser.newPage();
  await page.goto(origin);
  await page.evaluate(() => {
    window.seen = [];
    const source = new EventSource('/feed');
    source.onmessage = ({ data }) => window.seen.push(Number(data));
    source.addEventListener('gap', () => window.seen.push('gap'));
  });
  const connected = () => vi.waitFor(() => expect(feed.size).toBe(1), 5000);
  const shows = (...all) => vi.waitFor(async () => expect(await page.evaluate(() => window.seen)).toEqual(all), 5000);
  async function missing(...records) {
    await once(response.destroy(), 'close');
    for (const n of records) feed.publish(`${n}`);
    await connected();
  }
  await connected();
  // Only a heartbeat can take the client past these, which it does not want.
  for (const n of [1, 0, 0, 0, 0]) feed.publish(`${n}`);
  await sleep(300);
  await missing(2, 3);
  await shows(1, 2, 3);
  await missing(4, 5, 6, 7);
  feed.publish('8');
  await shows(1, 2, 3, 'gap', 8);
});

test('the page of the hub’s example shows the ticks that its visitor asks for', async () => {
  const child = start(process.execPath, ['examples/hub-page.js']);
  const page = await browser.newPage();
  await page.goto(String((await once(child.stdout, 'data'))[0]).trim());
  await page.fill('input', '@.sequence % 7 == 0');
  await page.press('input', 'Enter');
  expect(JSON.parse(await page.textContent('li')).sequence % 7).toBe(0);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([0, null]);
});
