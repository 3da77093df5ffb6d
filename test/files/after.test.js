import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { filesIn } from '../../lib/files/index.js';
import { outcomeOf, saved, TINY } from '../support/files.js';

const RECORDS = [{ a: [{ n: 1 }, { n: 2 }, { n: 3 }] }, { a: [] }, { a: [{ n: 4 }, { n: 5, a: [{ n: 6 }] }] }];
const LINES = RECORDS.map((record) => `${JSON.stringify(record)}\n`).join('');
const all = async (iterable) => (await outcomeOf(iterable)).items;

describe.each([
  ['lines', LINES],
  ['gzipped lines', gzipSync(LINES)],
  ['documents on several lines', LINES.replace(/[[,]/g, '$&\n').replaceAll(']', '\n]')],
])('in %s', (_kind, contents) => {
  test.each([
    ['$.a[*]', {}],
    ['$..n', { nested: 'all' }],
    ['$..a[*]', { nested: 'all' }],
    ['$.a[?@.n > 1]', { mode: 'exact' }],
    ['$.a[*]', { fields: ['n'] }],
    ['$.a[*]', { sort: '-n' }],
  ])('after leaves out the matches of %s %j that begin before it', async (query, options) => {
    const log = filesIn([saved(contents)], TINY);
    const matches = await all(log.matches(query, { ...options, offsets: true }));
    expect(matches.length).toBeGreaterThan(3);
    for (const after of [0, 1000, ...matches.flatMap(({ start, end }) => [start, start + 1, end])]) {
      const later = matches.filter(({ start }) => start >= after);
      const given = { ...options, after };
      expect(await outcomeOf(log.matches(query, { ...given, offsets: true, take: 2 }))).toEqual({
        items: later.slice(0, 2),
      });
      expect(await log.count(query, given)).toBe(later.length);
    }
  });
});

test('groups have only the matches from there on', async () => {
  const options = { aggregate: { sum: 'sum(@.n)' }, after: LINES.indexOf('{"n":3') };
  expect(await all(filesIn([saved(LINES)], TINY).values('$.a[*]', options))).toEqual([{ sum: 12 }]);
});

test('after needs one file', () => {
  expect(() => filesIn(['a', 'b'], TINY).values('$', { after: 1 })).toThrow('needs one file');
});
