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
import streams4 from 'readable-stream';
import streams3 from 'readable-stream3';
import tar from 'tar-stream';
import { request } from 'undici';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { select, values } from '../../lib/index.js';
import { listen } from '../support/servers.js';
import { warnings } from '../support/warnings.js';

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

/** A source of 500 records, one in each turn of the event loop. */
function counting(Kind, count = 500) {
  let left = count;
  const source = new Kind({ read: () => setImmediate(() => source.push(left-- > 0 ? '{"a":1}\n' : null)) });
  return Object.assign(source, { left: () => left });
}

/** It succeeds only if the source has ended before the next stream closes, and none of its listeners is known. */
function strictPipeline(source, stream, last) {
  return new Promise((resolve, reject) => {
    for (const each of [source, stream]) {
      each.on('close', () => (source.readableEnded ? resolve() : reject(new Error('Closed early.'))));
    }
    source.pipe(stream).pipe(last);
  });
}

describe.each([
  ['Node', Readable],
  ['readable-stream 4', streams4.Readable],
  ['readable-stream 3', streams3.Readable],
])('take stops a source of %s', (_kind, Kind) => {
  test.each([
    ['Node', pipeline],
    ['readable-stream 4', promisify(streams4.pipeline)],
    ['readable-stream 3', promisify(streams3.pipeline)],
    ['pump', promisify(pump)],
  ])('in the pipeline of %s', async (library, connect) => {
    const [source, items] = [counting(Kind), []];
    await connect(source, select('$.a', OPTIONS), sink(items));
    // That copy of Node's pipeline is recognised only while the runtime's own is the same. Otherwise it is read to its end.
    const mayDrain = library === 'readable-stream 4' && !process.version.startsWith('v20.');
    expect([items.length, source.left() > 400 || (mayDrain && source.left() <= 0)]).toEqual([2, true]);
  });
});

test('take reads a source to its end for a pipeline that it does not know', async () => {
  const [source, items] = [counting(Readable), []];
  await strictPipeline(source, select('$.a', OPTIONS), sink(items));
  expect([items.length, source.left()]).toEqual([2, -1]);
});

test('take gives the matches of an entry of tar-stream, and the next entry follows', async () => {
  const [archive, entries, items] = [tar.pack(), tar.extract(), []];
  for (const name of ['a', 'b']) archive.entry({ name }, '{"a":1}\n'.repeat(50_000));
  archive.finalize();
  archive.pipe(entries);
  for await (const entry of entries) await pipeline(entry, select('$.a', OPTIONS), sink(items));
  expect(items).toHaveLength(4);
});

test("take leaves a program's own listeners alone, whatever their names", async () => {
  const [source, calls] = [counting(Readable), []];
  const onend = () => calls.push('end');
  const onError = () => calls.push('error');
  await pipeline(source.on('end', onend).on('error', onError), select('$.a', OPTIONS), sink());
  expect([calls, source.destroyed, source.listeners('error').includes(onError)]).toEqual([[], true, true]);
});

test('take stops a generator where there are no stack traces', async () => {
  const { stackTraceLimit } = Error;
  onTestFinished(() => void Object.assign(Error, { stackTraceLimit }));
  Error.stackTraceLimit = 0;
  let count = 0;
  async function* source() {
    while (++count < 1000) yield '{"a":1}\n';
  }
  await pipeline(source, select('$.a', OPTIONS), sink());
  expect([count, Error.stackTraceLimit]).toEqual([2, 0]);
});

test.each([
  ['a source that cannot be stopped', 1, (source) => source],
  ['a source that has another reader', 0, (source) => source.on('data', () => {})],
])('draining %s for long gives %d warning', async (_what, count, prepare) => {
  const [messages, source] = [warnings(), prepare(counting(Readable, 50))];
  let now = 0;
  vi.spyOn(Date, 'now').mockImplementation(() => 1000 * now++);
  await strictPipeline(source, select('$.a', OPTIONS), sink());
  expect(messages).toEqual(Array(count).fill(expect.stringContaining('values(')));
});
