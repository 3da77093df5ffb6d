import fc from 'fast-check';
import { expect, test } from 'vitest';
import { selectSync } from '../../../lib/index.js';
import { chunkings } from '../../support/documents.js';
import { extracted, selected } from '../../support/runs.js';

/** Ascending. The containers are equal, and so are the last two, which come last either way. */
const KEYS = [false, true, -1, 2, 10, '', '10', '2', '\uffff', '🚀', [1], { a: 1 }, null, undefined];
const rankOf = (key, sign) => (key === null || key === undefined ? 99 : sign * Math.min(KEYS.indexOf(key), 10));

test('sort is stable, and take gives its beginning', () => {
  const [key, sign] = [fc.constantFrom(...KEYS), fc.constantFrom(1, -1)];
  const shapes = fc.constantFrom({}, { fields: ['n'] }, { fields: ['a', 'n'] }, { projection: { n: 1 } });
  const all = fc.array(fc.record({ a: key, b: key }), { maxLength: 25, size: 'max' });
  fc.assert(
    fc.property(
      all,
      sign,
      sign,
      fc.option(fc.nat(8), { nil: undefined }),
      shapes,
      chunkings,
      (given, first, second, take, shape, sizes) => {
        const rows = given.map((row, n) => ({ ...row, n }));
        const sort = [first < 0 ? '-a' : 'a', second < 0 ? '-b' : 'b'];
        const { matches } = selected(JSON.stringify(rows), '$[*]', { ...shape, sort, take, paths: true }, sizes);
        rows.sort((x, y) => rankOf(x.a, first) - rankOf(y.a, first) || rankOf(x.b, second) - rankOf(y.b, second));
        expect(matches.map(({ value, path }) => [value.n, path])).toEqual(rows.slice(0, take).map(({ n }) => [n, [n]]));
      },
    ),
  );
});

test('under take, only that many rows are held', () => {
  const input = JSON.stringify(Array.from({ length: 20_000 }, (_, n) => ({ n })));
  const options = { sort: '-n', take: 2, limits: { maxSummaryBytes: 2000 }, output: 'csv' };
  expect(extracted(input, '$[*]', options).text).toBe('n\n19999\n19998\n');
});

test('a sorted match keeps its offsets and its event', () => {
  const feed = 'id: 1\ndata: {"n":2}\n\nevent: x\nid: 2\ndata: {"n":1}\n\n';
  const options = { input: 'sse', events: true, offsets: true };
  expect(selectSync(feed, '$', { ...options, sort: 'n' })).toEqual(selectSync(feed, '$', options).reverse());
});

test('a computed member can be sorted by', () => {
  const rows = selectSync('[{"a":1,"b":1},{"a":5,"b":1}]', '$[*]', { fields: { d: '@.b - @.a' }, sort: 'd' });
  expect(rows).toEqual([{ value: { d: -4 } }, { value: { d: 0 } }]);
});
