import fc from 'fast-check';
import { expect, test } from 'vitest';
import { extract, partials } from '../../lib/web.js';
import { chunkings, documents, valueOfNode } from '../support/documents.js';
import { outermost, walk } from '../support/oracle.js';
import { lowLatencyQueries } from '../support/queries.js';
import { cut } from '../support/runs.js';

async function snapshots(source, query, options) {
  const seen = [];
  try {
    for await (const { value, done } of partials(source, query, options)) seen.push([structuredClone(value), done]);
  } catch (error) {
    seen.push(error.code);
  }
  return seen;
}

/** Whether `part` can grow into `whole`: only its last child, or the end of a string, may be incomplete. */
function growsInto(part, whole) {
  if (typeof part === 'string') return part.isWellFormed() && whole.startsWith(part);
  if (typeof part !== 'object' || part === null) return Object.is(part, whole);
  return Object.entries(part).every(([key, child], i, all) =>
    i === all.length - 1 ? growsInto(child, whole[key]) : JSON.stringify(child) === JSON.stringify(whole[key]),
  );
}

test('each snapshot differs from the last and grows into the match', async () => {
  const queries = fc.oneof(fc.constant({ text: '$', segments: [] }), lowLatencyQueries());
  await fc.assert(
    fc.asyncProperty(documents({ uniqueNames: true }), queries, chunkings, async ({ root, bytes }, query, sizes) => {
      const seen = await snapshots(cut(bytes, sizes), query.text, { nested: 'outermost' });
      const wholes = outermost(walk(root, query)).map(valueOfNode);
      expect(seen.filter(([, done]) => done).map(([value]) => value)).toEqual(wholes);
      for (const [i, [value, done]] of seen.entries()) {
        expect(growsInto(value, done ? wholes.shift() : wholes[0])).toBe(true);
        if (!done) expect(seen[i - 1]).not.toEqual([value, done]);
      }
    }),
  );
});

test('a member appears with its value, a number when it is complete, and a character when it is whole', async () => {
  expect(await snapshots(['{"a"', ':1', '2,"b":"\\ud83d', '\\ude80', '"}'], '$')).toEqual([
    [{}, false],
    [{ a: 12, b: '' }, false],
    [{ a: 12, b: '🚀' }, false],
    [{ a: 12, b: '🚀' }, true],
  ]);
});

test('a container is the same object each time', async () => {
  const seen = new Set();
  for await (const { value } of partials(cut('{"a":[1,2,3]}', [2]), '$')) seen.add(value).add(value.a);
  expect([...seen].filter(Boolean)).toEqual([{ a: [1, 2, 3] }, [1, 2, 3]]);
});

test('what has arrived comes out before an error', async () => {
  expect(await snapshots(['[1,"a",?'], '$')).toEqual([[[1, 'a'], false], 'INVALID_JSON']);
  expect(await snapshots(['[["a'], '$[*]')).toEqual([[['a'], false], 'TRUNCATED_INPUT']);
  expect((await snapshots(cut(`["${'x'.repeat(99)}"]`, [9]), '$', { limits: { maxHeldBytes: 50 } })).at(-1)).toBe(
    'LIMIT_EXCEEDED',
  );
});

test('a name is only ever an own member', async () => {
  for await (const { value } of partials('{"__proto__":{"polluted":1}}', '$')) {
    expect([Object.keys(value), value.polluted, {}.polluted]).toEqual([['__proto__'], undefined, undefined]);
  }
});

test('the options of other functions hold', async () => {
  expect(await snapshots('12345678901234567890 2 3', '$', { input: 'concat', numbers: 'bigint', take: 2 })).toEqual([
    [12345678901234567890n, true],
    [2, true],
  ]);
  expect(await snapshots(['[{"n":1},{"n"', ':2}]'], '$[*]', { where: '@.n > 1', numbers: 'string' })).toEqual([
    [{ n: '2' }, true],
  ]);
  expect(await snapshots(['So:\n```\n["a', '"]\n```'], '$[0]', { tolerate: ['fence'] })).toEqual([
    ['a', false],
    ['a', true],
  ]);
  expect(() => partials('1', { a: '$' })).toThrow('single query');
});

test('it reads what a model sends in events', async () => {
  const events = ['["He', 'llo"]'].map((delta) => `data: ${JSON.stringify({ delta })}\n\n`);
  const answer = ReadableStream.from(events).pipeThrough(extract('$.delta', { input: 'sse', output: 'joined' }));
  expect(await snapshots(answer, '$[0]')).toEqual([
    ['He', false],
    ['Hello', true],
  ]);
});
