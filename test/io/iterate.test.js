import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { matches, values } from '../../lib/index.js';
import { folder } from '../support/processes.js';

async function all(iterable, items = []) {
  for await (const item of iterable) items.push(item);
  return items;
}

test.each([
  ['a string', () => '[1,2]'],
  ['bytes', () => new TextEncoder().encode('[1,2]')],
  ['an ArrayBuffer', () => new TextEncoder().encode('[1,2]').buffer],
  ['an array', () => ['[1,', Buffer.from('2]')]],
  [
    'an async generator',
    async function* () {
      yield* '[1,2]';
    },
  ],
  ['a Node stream', () => Readable.from(['[1', ',2]'])],
  ['a Web stream', () => new Blob(['[1,2]']).stream()],
  ['a Response', () => new Response('[1,2]')],
])('%s is a source', async (_name, make) => {
  expect(await all(values(make(), '$[*]'))).toEqual([1, 2]);
  expect(await all(matches(make(), '$[1]', { paths: true }))).toEqual([{ value: 2, path: [1] }]);
});

test('what is no source says so', async () => {
  expect(() => values(Promise.resolve('[]'), '$')).toThrow(/await it first/);
  expect(() => values(null, '$')).toThrow(TypeError);
  await expect(all(values([{}], '$'))).rejects.toThrow(/bytes or a string/);
});

const LIVE_SOURCES = [
  [
    'a Node stream',
    (onClose) => {
      const source = new PassThrough().on('close', onClose);
      source.write('[1,');
      return source;
    },
  ],
  ['a Web stream', (cancel) => new ReadableStream({ start: (out) => out.enqueue('[1,'), cancel })],
];

test.each(LIVE_SOURCES)(
  '%s is closed by leaving the loop, by take, by a signal and before the first read',
  async (_name, make) => {
    const onClose = vi.fn();
    for await (const _ of values(make(onClose), '$[*]')) break;
    expect(await all(values(make(onClose), '$[*]', { take: 1 }))).toEqual([1]);
    await expect(all(values(make(onClose), '$[*]', { signal: AbortSignal.timeout(10) }))).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    await values(make(onClose), '$[*]').return();
    await vi.waitFor(() => expect(onClose).toHaveBeenCalledTimes(4));
  },
);

test('matches come before the error of the input, or of the source', async () => {
  const seen = [];
  await expect(all(values('[1,2,}', '$[*]'), seen)).rejects.toMatchObject({ code: 'INVALID_JSON' });
  async function* failing() {
    yield '[3,';
    throw new Error('Gone.');
  }
  await expect(all(values(failing(), '$[*]'), seen)).rejects.toThrow('Gone.');
  expect(seen).toEqual([1, 2, 3]);
});

test('calls of next that overlap get the matches in order', async () => {
  const iterator = values(Readable.from(['[1,', '2,3', ']']), '$[*]');
  const results = await Promise.all([1, 2, 3, 4].map(() => iterator.next()));
  expect(results.map(({ value }) => value)).toEqual([1, 2, 3, undefined]);
});

test('a Blob, a File and a FileHandle are sources, and the handle is closed', async () => {
  const handle = await open(join(folder({ a: '[1]' }), 'a'));
  for (const source of [new Blob(['[', '1]']), new File(['[1]'], 'a'), handle]) {
    expect(await Readable.from(values(source, '$[0]')).toArray()).toEqual([1]);
  }
  await vi.waitFor(() => expect(handle.fd).toBe(-1));
});

test.each([
  ['data/users.json', /files\(path\)/],
  ['C:\\logs\\app.ndjson', /files\(path\)/],
  ['https://example.com/users', /fetch\(url\)/],
])('%s gets a hint, even where text is tolerated', async (name, hint) => {
  await expect(Readable.from(values(name, '$', { input: 'concat', tolerate: ['text'] })).toArray()).rejects.toThrow(
    hint,
  );
});
