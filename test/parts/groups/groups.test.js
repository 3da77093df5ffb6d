import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { filesIn } from '../../../dist/files/index.js';
import { compile, selectSync } from '../../../lib/index.js';
import { chunkings } from '../../support/documents.js';
import { records } from '../../support/expressions.js';
import { outcomeOf, saved, TINY } from '../../support/files.js';
import { drive, extracted, selected, selectRun } from '../../support/runs.js';

const rowsOf = (...args) => selectSync(...args).map(({ value }) => value);
const linesOf = (all) => all.map((record) => `${JSON.stringify(record)}\n`).join('');
const memberOf = (record, name) => (record?.constructor === Object ? record[name] : undefined);
const canonical = (value) =>
  JSON.stringify(value ?? null, (_, part) =>
    part?.constructor === Object ? Object.fromEntries(Object.entries(part).sort()) : part,
  );

const AGGREGATE = {
  n: 'count()',
  sum: 'sum(@.b)',
  twice: 'avg(@.b * 2)',
  least: 'min(@.b)',
  first: 'first(@.b)',
  last: 'last(@.b)',
  all: 'list(@.b)',
  kinds: 'count_distinct(@.b)',
  median: 'quantile(@.b, 0.5)',
  inner: 'sum(@.b[0:]) + length(list(@.b[0:]))',
};

function modelOf(all) {
  const groups = all.reduce((map, each) => map.set(keyOf(each), [...(map.get(keyOf(each)) ?? []), each]), new Map());
  return [...groups.values()].map((members) => {
    const values = members.map((each) => memberOf(each, 'b')).filter((value) => value !== undefined);
    const numbersIn = (some) => some.filter((value) => typeof value === 'number').sort((a, b) => a - b);
    const sum = (some) => numbersIn(some).reduce((a, b) => a + b, 0);
    const [numbers, elements] = [numbersIn(values), values.filter(Array.isArray).flat()];
    return {
      a: memberOf(members[0], 'a') ?? null,
      n: members.length,
      sum: sum(values),
      twice: numbers.length > 0 ? (sum(values) * 2) / numbers.length : undefined,
      least: numbers[0] ?? values.filter((value) => typeof value === 'string').sort()[0],
      first: values[0],
      last: values.at(-1),
      all: values,
      kinds: new Set(values.map(canonical)).size,
      median: numbers[Math.ceil(numbers.length / 2) - 1],
      inner: sum(elements) + elements.length,
    };
  });
}
const keyOf = (record) => canonical(memberOf(record, 'a'));

const OPTIONS = { input: 'ndjson', group: ['a'], aggregate: AGGREGATE };
const logs = fc.array(records({ uniqueNames: true }), { maxLength: 30, size: 'max' });

test('groups agree with a plain loop', () => {
  fc.assert(
    fc.property(logs, chunkings, (lines, sizes) => {
      const { values, error } = selected(lines.join('\n'), '$', OPTIONS, sizes);
      expect([values, error]).toEqual([modelOf(lines.map((line) => JSON.parse(line))), undefined]);
    }),
  );
});

test('the states of parts merge to the state of the whole', () => {
  fc.assert(
    fc.property(
      fc.array(logs, { maxLength: 3 }),
      fc.constantFrom(OPTIONS, { input: 'ndjson', sort: ['-a', 'b'], take: 5 }),
      (parts, options) => {
        const [main, texts] = [
          selectRun('$', options),
          parts.map((lines) => lines.map((line) => `${line}\n`).join('')),
        ];
        for (const text of texts) {
          const part = selectRun('$', options);
          Array.from(part.write(text));
          main.adopt({ pieces: [], matchCount: 0, filled: part.filled, state: structuredClone(part.takeState()) });
        }
        expect(drive(main, []).items).toEqual(selectSync(texts.join(''), '$', options));
      },
    ),
  );
});

test('threads give the rows of one thread', async () => {
  const all = Array.from({ length: 30_000 }, (_, n) => ({ a: n % 3, b: (n * 7919) % 10_007 }));
  const [path, options] = [
    saved(linesOf(all)),
    { group: ['a'], aggregate: { ...AGGREGATE, all: 'length(list(@.b))' } },
  ];
  const rowsOn = (threads) => outcomeOf(filesIn([path], { ...TINY, threads }).values('$', options));
  const expected = await rowsOn(1);
  // The first run starts the threads.
  for (let turn = 0; turn < 3; turn++) expect(await rowsOn(3)).toEqual(expected);
});

test.each([
  ['1, 1.0, 1e0, 10e-1', 1],
  ['0, -0, 0.0', 1],
  ['0.5, 0.50, 5e-1', 1],
  ['0.0000001, 1e-7', 1],
  ['100000000000000000000000, 1e23', 1],
  ['9007199254740992, 9007199254740993', 2],
  ['"é", "\\u00e9", "\\u00E9"', 1],
  ['"/", "\\/"', 1],
  ['1, "1", [1], "[1]"', 4],
  ['{"a":1,"b":[2]}, {"b":[2.0],"a":1}', 1],
])('%s are %i keys', (values, count) => {
  expect(rowsOf(`[${values}]`, '$[*]', { group: { k: '@' } })).toHaveLength(count);
  expect(rowsOf(`[${values}]`, '$[*]', { aggregate: { n: 'count_distinct(@)' } })).toEqual([{ n: count }]);
});

test('two keys are not one text', () => {
  expect(rowsOf('[[1,23],[12,3]]', '$[*]', { group: ['0', '1'] })).toHaveLength(2);
});

test('a quantile of many numbers is within 1%, at any scale and sign', () => {
  const numbers = Array.from({ length: 20_000 }, (_, i) =>
    i % 10 === 0 ? 0 : (i % 3 ? 1 : -1) * 1.01 ** (i % 9000) * 1e-20,
  );
  const shares = Array.from({ length: 41 }, (_, i) => i / 40);
  const [row] = rowsOf(JSON.stringify(numbers), '$[*]', {
    aggregate: Object.fromEntries(shares.map((q) => [q, `quantile(@, ${q})`])),
  });
  numbers.sort((a, b) => a - b);
  for (const q of shares) {
    const exact = numbers[Math.max(Math.round(q * numbers.length), 1) - 1];
    expect(Math.abs(row[q] - exact)).toBeLessThanOrEqual(Math.abs(exact) / 100);
  }
});

test('the expression around aggregates may test and look inside', () => {
  const aggregate = { a: 'if(count() > 1 && search(max(@.s), "^b"), 2 in list(@.n), 0)', b: 'first(@.o) == last(@.o)' };
  const input = '[{"s":"a","n":1,"o":{"x":[1],"y":"]"}},{"s":"b","n":2,"o":{"y":"]","x":[1.0]}}]';
  expect(rowsOf(input, '$[*]', { aggregate })).toEqual([{ a: true, b: true }]);
});

test('selectSync does not carry groups over to the next call', () => {
  const query = compile('$[*]', { aggregate: { n: 'count()' } });
  expect([rowsOf('[1]', query), rowsOf('[1]', query)]).toEqual([[{ n: 1 }], [{ n: 1 }]]);
});

describe('no totals come out', () => {
  const many = linesOf(Array.from({ length: 5000 }, (_, k) => ({ k })));

  test('after bad input', () => {
    const { text, error } = extracted(`${many}{"k":`, '$', { input: 'ndjson', group: ['k'], output: 'csv' });
    expect([text, error.code]).toEqual(['', 'TRUNCATED_INPUT']);
  });

  test.each([
    { group: ['k'] },
    { aggregate: { n: 'count_distinct(@.k)' } },
    { aggregate: { n: 'list(@.k)' } },
    { sort: 'k' },
  ])('past the limit, with %o', (options) => {
    const { values, error } = selected(many, '$', { input: 'ndjson', ...options, limits: { maxSummaryBytes: 50_000 } });
    expect([values, error.limit]).toEqual([[], 'maxSummaryBytes']);
  });
});

test.each([
  [{ aggregate: { x: '@.n + count()' } }, /only by an aggregate function, at position 0/],
  [{ aggregate: { x: 'sum(count())' } }, /count\(\) takes one argument/],
  [{ aggregate: ['count()'] }, /aggregate must be an object/],
  [{ group: ['k'], sort: 'cuont' }, /The nearest is "count"/],
  [{ group: ['count'] }, /the name "count" twice/],
  [{ group: ['k'], fields: ['n'] }, /do not go with fields/],
  [{ group: ['k'], paths: true }, /do not go with groups/],
  [{ window: { size: '1 hour' } }, /A duration is/],
  [{ window: { size: '1h', late: '1s' } }, /needs a time/],
  [{ sort: [] }, /sort must be/],
])('%o is refused', (options, message) => {
  expect(() => selectSync('1', '$', options)).toThrow(message);
});

test('short keys that differ in one byte stay apart, however often they come', () => {
  const differing = (length, at) => Array.from({ length }, (_, i) => (i === at ? '2' : '1')).join('');
  for (let length = 1; length <= 18; length++) {
    const digits = Array.from({ length: length + 1 }, (_, at) => differing(length, at));
    const tokens = [...digits, ...digits.map((each) => `"${each}"`)];
    const { values } = selected(`[${[...tokens, ...tokens, ...tokens]}]`, '$[*]', { group: { key: '@' } });
    expect(values.map(({ count }) => count)).toEqual(tokens.map(() => 3));
  }
});
