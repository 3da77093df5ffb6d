import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { batches } from '../../lib/index.js';

async function gathered(iterable) {
  const seen = [];
  try {
    for await (const batch of iterable) seen.push(batch);
  } catch (error) {
    seen.push(error.code ?? error.message);
  }
  return seen;
}

test.each([
  [
    ['[1,2,', '3', ',4,5]'],
    undefined,
    [
      [1, 2],
      [3, 4, 5],
    ],
  ],
  [['[1,2,', '3', ',4,5]'], 2, [[1, 2], [3, 4], [5]]],
  [['[]'], 2, []],
  [['[1,2,3,x'], 2, [[1, 2], [3], 'INVALID_JSON']],
])('%j in batches of %s', async (chunks, size, expected) => {
  expect(await gathered(batches(chunks, '$[*]', { size }))).toEqual(expected);
});

test('the short batch comes before the error of a source', async () => {
  function* source() {
    yield '[1,';
    throw new Error('gone');
  }
  expect(await gathered(batches(source(), '$[*]', { size: 5 }))).toEqual([[1], 'gone']);
});

test('leaving the loop closes the source', async () => {
  const source = Readable.from(['[1,', '2,', '3]']);
  for await (const _ of batches(source, '$[*]', { size: 1 })) break;
  expect(source.destroyed).toBe(true);
});

test.each([0, 1.5, '2'])('a size of %j is refused', (size) => {
  expect(() => batches('[]', '$', { size })).toThrow(/size must be/);
});
