import { expect, test } from 'vitest';
import { filesIn } from '../../../lib/files/index.js';
import { compile, selectSync } from '../../../lib/index.js';
import { saved, TINY } from '../../support/files.js';

const RECORDS = [
  { n: 'a', x: 9, t: { $date: '2024-01-01T00:00:00Z' } },
  { n: 'b', x: { $numberInt: '31' }, t: { $date: { $numberLong: '1704067200500' } } },
  { n: 'c', x: { $numberLong: '9007199254740993' }, t: { $date: '2026-03-01T01:00:00+02:00' } },
  { n: 'd', x: { $numberDouble: 'NaN' }, t: { $date: { $numberLong: '-5000' } } },
  { n: 'e', x: [{ $numberDecimal: '100.00' }], t: '2024-01-01T00:00:00Z' },
  { n: 'f', x: { $numberDouble: '-Infinity' }, t: { $date: 1704067200000 } },
];
const INPUT = RECORDS.map((record) => `${JSON.stringify(record)}\n`).join('');

test.each([
  [{ x: { $gt: 30 } }, 'bce'],
  [{ x: { $lt: { $numberInt: '10' } } }, 'af'],
  [{ x: { $numberLong: '9007199254740993' } }, 'c'],
  [{ x: { $in: [100, { $numberDouble: '9.0' }] } }, 'ae'],
  [{ x: { $numberDouble: 'NaN' } }, 'd'],
  [{ x: { $mod: [10, 1] } }, 'b'],
  [{ x: { $type: 'decimal' } }, 'e'],
  [{ x: { $type: 'object' } }, ''],
  [{ t: new Date('2024-01-01') }, 'af'],
  [{ t: { $date: '2024-01-01T00:00:00.500Z' } }, 'b'],
  [{ t: { $lt: new Date('2026-02-28T23:00:01Z'), $gt: { $date: { $numberLong: '1704067200000' } } } }, 'bc'],
  [{ t: { $lt: { $date: '2026' } } }, 'abd'],
  [{ t: { $type: 'date' } }, 'abcdf'],
  [{ n: { $regularExpression: { pattern: '^[AB]', options: 'i' } } }, 'ab'],
])('%o finds %j, with an index or without', async (where, names) => {
  const options = { input: 'ndjson', where, fields: ['n'] };
  expect(selectSync(INPUT, '$', options).map(({ value }) => value.n)).toEqual([...names]);
  const data = filesIn([saved(INPUT)], { ...TINY, sizes: { ...TINY.sizes, blockBytes: 1, maxNames: 200 } });
  await data.index();
  expect(await data.count('$', options)).toBe(names.length);
});

test('two dates are two filters', () => {
  const query = compile('$', { where: { t: { $gte: new Date(0) } } });
  const options = { input: 'ndjson', where: { t: { $gte: new Date('2025-01-01') } } };
  expect(selectSync(INPUT, query, options)).toHaveLength(1);
});

test('an operator in a projection is refused', () => {
  expect(() => compile('$', { projection: { n: { $toBool: 1 } } })).toThrow(/\$toBool is not supported/);
});
