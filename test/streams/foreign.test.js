// Sources that belong to other libraries: closing one early is no error, and its owner is not told that it has ended.

import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { PassThrough, Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { constants, createGunzip, createGzip } from 'node:zlib';
import axios from 'axios';
import pump from 'pump';
import { request } from 'undici';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { select, values } from '../../lib/index.js';
import { listen } from '../support/servers.js';

const OPTIONS = { input: 'ndjson', take: 2 };
const sink = (items = []) => new Writable({ objectMode: true, write: (item, _, done) => done(void items.push(item)) });

/** An endless feed at /plain and /gzip, and a short answer at /other. */
async function serveFeed() {
  const feed = { isOpen: false };
  feed.origin = await listen(({ url }, response) => {
    if (url === '/other') return response.end('other');
    const body = url === '/gzip' ? createGzip({ flush: constants.Z_SYNC_FLUSH }) : new PassThrough();
    if (url === '/gzip') response.setHeader('content-encoding', 'gzip');
    body.pipe(response);
    const timer = setInterval(() => body.write('{"a":1}\n'), 2);
    feed.isOpen = true;
    response.on('close', () => {
      feed.isOpen = false;
      clearInterval(timer);
    });
  });
  return feed;
}

const viaHttp = async (url, agent) => (await once(get(url, { agent }), 'response'))[0];
const viaAxios = async (url, httpAgent) => (await axios(url, { responseType: 'stream', httpAgent, proxy: false })).data;
const viaUndici = async (url) => (await request(url)).body;

describe.each([
  ['http.get', viaHttp, '/plain'],
  ['http.get and gunzip', viaHttp, '/gzip', () => [createGunzip()]],
  ['axios', viaAxios, '/plain'],
  ['axios, which inflates', viaAxios, '/gzip'],
  ['undici', viaUndici, '/plain'],
  ['undici and gunzip', viaUndici, '/gzip', () => [createGunzip()]],
])('a response of %s', (_client, open, path, between = () => []) => {
  test.each([
    ['pipeline', pipeline],
    ['pump', (streams) => promisify(pump)(...streams)],
    [
      'pipe',
      (streams) =>
        once(
          streams.reduce((from, to) => from.pipe(to)),
          'finish',
        ),
    ],
  ])('is closed by take in %s, and the next request works', async (_way, connect) => {
    const [feed, agent, items, onEnd] = [await serveFeed(), new Agent({ keepAlive: true }), [], vi.fn()];
    onTestFinished(() => agent.destroy());
    const source = (await open(feed.origin + path, agent)).on('end', onEnd);
    await connect([source, ...between(), select('$.a', OPTIONS), sink(items)]);
    await vi.waitFor(() => expect(feed.isOpen).toBe(false));
    expect([items.length, await text(await open(`${feed.origin}/other`, agent))]).toEqual([2, 'other']);
    expect(onEnd).not.toHaveBeenCalled();
  });
});

test.each([
  ['before the first read', (matches) => matches.return()],
  ['between reads', (matches) => matches.next().then(() => matches.return())],
  ['in a read', (matches) => Promise.all([matches.next(), matches.return()])],
])('return() %s closes a body of undici', async (_when, stop) => {
  const feed = await serveFeed();
  await stop(values(await request(feed.origin), '$.a', { input: 'ndjson' }));
  await vi.waitFor(() => expect(feed.isOpen).toBe(false));
});

test('a source that fails before the first read gives its error to the reader', async () => {
  const source = new Readable({ read() {} });
  const matches = values(source, '$');
  await new Promise((resolve) => source.destroy(new Error('Gone.')).on('close', resolve));
  await expect(matches.next()).rejects.toThrow('Gone.');
});

test('an error from closing a source does not fail a pipeline whose sink is slow', async () => {
  const source = new Readable({
    read: () => source.push('{"a":1}\n'),
    destroy: (_error, done) => done(new Error('Closed early.')),
  });
  const slow = new Writable({ objectMode: true, write: (_item, _, done) => setTimeout(done, 10) });
  await pipeline(source, select('$.a', OPTIONS), slow);
  expect(source.destroyed).toBe(true);
});
