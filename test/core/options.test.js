import { expect, test, vi } from 'vitest';
import { compile, drop, extract, keep, matches, select, selectSync, values } from '../../lib/index.js';
import { afterKeep, everySize, extracted, selected, thrownBy } from '../support/runs.js';

test.each([
  [{ mode: 'fast' }, "'low-latency', 'buffered', 'exact'"],
  [{ nested: true }, "'error', 'outermost', 'all'"],
  [{ input: 'jsonl' }, "'json', 'ndjson', 'concat', 'sse', 'jsonc'"],
  [{ output: 'xml' }, "'ndjson', 'array', 'json-seq', 'sse', 'text'"],
  [{ validate: false }, "'all', 'matches'"],
  [{ numbers: 'big' }, "'number', 'bigint', 'string'"],
  [{ take: -1 }, 'whole number'],
  [{ take: 1.5 }, 'whole number'],
  [{ encoding: 'ebcdic' }, 'WHATWG label'],
  [{ onInvalid() {} }, "input: 'ndjson'"],
  [{ limits: { maxDeep: 1 } }, 'maxDepth'],
  [{ limits: { maxDepth: '1' } }, 'whole number'],
  [{ signal: {} }, 'AbortSignal'],
])('%o is a TypeError that says what is valid', (options, valid) => {
  expect(() => extract('$', options)).toThrow(TypeError);
  expect(() => extract('$', options)).toThrow(valid);
});

test('every function throws for a bad query at once', () => {
  for (const make of [compile, select, extract, keep, drop]) expect(() => make('$[')).toThrow(/position 2/);
  for (const read of [matches, values, selectSync]) expect(() => read('[]', '$[')).toThrow(/position 2/);
  for (const query of [undefined, 1, ['$'], { a: 1 }]) expect(() => select(query)).toThrow(TypeError);
});

test('a compiled query keeps its options, unless a run gives others', () => {
  const query = compile('$..a', { nested: 'outermost' });
  expect(selected('{"a":{"a":1}}', query).values).toEqual([{ a: 1 }]);
  expect(selected('{"a":{"a":1}}', query, { nested: 'all' }).values).toEqual([{ a: 1 }, 1]);
  expect(Object.isFrozen(query)).toBe(true);
});

test('a match has only the fields that were asked for', () => {
  expect(selected('[7]', '$[0]').matches).toStrictEqual([{ value: 7 }]);
  expect(selected('[7]', { n: '$[0]' }, { paths: true, offsets: true }).matches).toStrictEqual([
    { query: 'n', value: 7, path: [0], start: 1, end: 2 },
  ]);
});

test.each([
  ['number', [9007199254740991, -9007199254740992, 1.5, 1e21, { n: 9007199254740992, s: '9007199254740993' }]],
  ['bigint', [9007199254740991, -9007199254740992n, 1.5, 1e21, { n: 9007199254740993n, s: '9007199254740993' }]],
  [
    'string',
    ['9007199254740991', '-9007199254740992', '1.50', '1E21', { n: '9007199254740993', s: '9007199254740993' }],
  ],
])('numbers: %s', (numbers, expected) => {
  const text = '[9007199254740991, -9007199254740992, 1.50, 1E21, {"n":9007199254740993, "s":"9007199254740993"}]';
  for (const sizes of everySize(text)) expect(selected(text, '$[*]', { numbers }, sizes).values).toEqual(expected);
});

test('a member named __proto__ stays a member', () => {
  const [value] = selected('{"__proto__":{"n":9007199254740993}}', '$', { numbers: 'bigint' }).values;
  expect(Object.getOwnPropertyDescriptor(value, '__proto__').value).toEqual({ n: 9007199254740993n });
});

test('take neither reads nor checks the rest', () => {
  expect(selected('[1,2,oops', '$[*]', { take: 2 })).toMatchObject({ values: [1, 2], error: undefined });
  expect(extracted('oops', '$[*]', { take: 0, output: 'array' })).toMatchObject({ text: '[]', error: undefined });
});

test('maxDepth and maxHeldBytes are met at the same size for every chunking', () => {
  const text = '[[1],["abc"],[["abcd"]]]';
  for (const sizes of everySize(text)) {
    for (const [limit, size] of [
      ['maxDepth', 2],
      ['maxHeldBytes', 9],
    ]) {
      const { values, error } = selected(text, '$[*]', { limits: { [limit]: size } }, sizes);
      expect([values, error.limit]).toEqual([[[1], ['abc']], limit]);
      expect(selected(text, '$[*]', { limits: { [limit]: size + 1 } }, sizes).error).toBeUndefined();
    }
  }
});

test('extract holds nothing of a match', () => {
  const text = `["${'x'.repeat(200_000)}"]`;
  expect(extracted(text, '$[0]', { limits: { maxHeldBytes: 0 } }).text).toHaveLength(200_003);
});

test.each([
  ['a promise', [Promise.resolve('$.a')], /await it/],
  ['a Set', [new Set(['$.a'])], /must be an array/],
  ['a Map', [new Map([['a', '$.a']])], /must be an array/],
  ['an iterator', [['$.a'].values()], /must be an array/],
  ['a RegExp', [/a/], /A query must be/],
  ['a promise in a list', [['$.a', Promise.resolve('$.b')]], /await it/],
  ['a second path', ['$.a', '$.b'], /one array/],
  ['a second list', ['$.a', ['$.b']], /one array/],
  ['a second compiled query', ['$.a', compile('$.b')], /one array/],
])('%s is a TypeError for keep and drop', (_what, args, message) => {
  for (const make of [keep, drop]) {
    expect(thrownBy(() => make(...args))).toMatchObject({ name: 'TypeError', message: expect.stringMatching(message) });
  }
});

test('an unknown key gets one warning, which names the nearest', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  for (const make of [compile, select, drop]) make('$.a', { number: 'bigint', output: 'array', unset: undefined });
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/"number".*'numbers'/), 'SluiceWarning']]);
});

test('a Query has nothing to change, and each call has its own limits', () => {
  const [query, input] = [compile('$[?match(@.s, @.p)]', { mode: 'buffered' }), '[{"s":"aaaaaaaa","p":"a{8}"}]'];
  expect(Object.keys(query)).toEqual(['explain']);
  for (const _again of [1, 2]) {
    expect(afterKeep(input, query, { limits: { maxPatternSize: 5 } }).error.limit).toBe('maxPatternSize');
    expect(afterKeep(input, query).text).toBe(input);
    expect(() => select(query, { limits: { maxStates: 1 } })).toThrow(/maxStates/);
  }
});
