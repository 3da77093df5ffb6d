import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import * as node from '../../lib/index.js';
import * as web from '../../lib/web.js';

async function through(stream, chunks, items = []) {
  for await (const item of ReadableStream.from(chunks).pipeThrough(stream)) {
    items.push(item);
    await sleep(0);
  }
  return items;
}

const textThrough = async (stream, chunks) => `${Buffer.concat(await through(stream, chunks))}`;

test('it has the same names as the Node entry', () => {
  expect(Object.keys(web).sort()).toEqual(Object.keys(node).sort());
});

test('each job is a TransformStream', async () => {
  const chunks = ['{"a":[1,', new TextEncoder().encode('2],"b":3}')];
  expect(web.select('$')).toBeInstanceOf(TransformStream);
  expect(await through(web.select('$.a[?@>1]', { mode: 'exact' }), chunks)).toEqual([{ value: 2 }]);
  expect(await textThrough(web.extract('$.a[*]', { output: 'array' }), chunks)).toBe('[1,2]');
  expect(await textThrough(web.keep('$.b'), chunks)).toBe('{"b":3}');
  expect(await textThrough(web.drop('$.b'), chunks)).toBe('{"a":[1,2]}');
});

test('a slow reader gets every match before the error', async () => {
  const items = [];
  await expect(through(web.select('$[*]'), ['[1,2,3,}'], items)).rejects.toMatchObject({ code: 'INVALID_JSON' });
  expect(items).toHaveLength(3);
});

test('a large chunk is not done with until its output has been read', async () => {
  const { readable, writable } = web.extract('$[*]');
  const onWritten = vi.fn();
  writable
    .getWriter()
    .write(`[${'1,'.repeat(1_000_000)}`)
    .then(onWritten, () => {});
  const reader = readable.getReader();
  expect((await reader.read()).value.length).toBeLessThan(200_000);
  await sleep(10);
  expect(onWritten).not.toHaveBeenCalled();
  await reader.cancel();
});

test.each([
  ['take', { take: 1 }, (reader) => reader.read()],
  ['the reader', {}, (reader) => reader.cancel()],
  ['a signal', { signal: AbortSignal.abort() }, () => {}],
])('%s cancels the source', async (_cause, options, stop) => {
  const cancel = vi.fn();
  const source = new ReadableStream({ start: (out) => out.enqueue('[1,'), cancel });
  await stop(source.pipeThrough(web.select('$[*]', options)).getReader());
  await vi.waitFor(() => expect(cancel).toHaveBeenCalled());
});

test('a stream cannot be transferred, since the copy would filter nothing', () => {
  const stream = web.drop('$.pw');
  expect(() => structuredClone(stream, { transfer: [stream] })).toThrow();
});
