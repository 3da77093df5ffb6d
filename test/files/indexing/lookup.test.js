import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filesIn } from '../../../lib/files/index.js';
import { jpath } from '../../../lib/index.js';
import { documents, name, spell } from '../../support/documents.js';
import { logOf, outcomeOf, saved, TINY } from '../../support/files.js';
import { jpathQueries } from '../../support/jpath.js';
import { anyQueries, anyTests } from '../../support/queries.js';
import { warnings } from '../../support/warnings.js';

const LONG = 'a prefix that is longer than a bound, ';
const STRINGS = ['', 'a', 'ab', 'é', '🚀', 'a"b', '\uffff', `${LONG}1`, `${LONG}2`];
const NUMBERS = ['0', '-0', '1', '1.0', '1e0', '100', '1E+2', '-1.5', '9007199254740993', '9007199254740992', '1e400'];

const scalar = fc.oneof(
  fc.tuple(fc.constantFrom(...STRINGS), fc.constantFrom(0, 0, 1, 6)).map(([text, bits]) => `"${spell(text, bits)}"`),
  fc.constantFrom(...NUMBERS, 'true', 'false', 'null', '"\\ud83d"'),
);
const member = (value) =>
  fc.tuple(name, fc.constantFrom(0, 0, 1), value).map(([label, bits, text]) => `"${spell(label, bits)}":${text}`);
const container = (value) =>
  fc.oneof(
    fc.array(member(value), { maxLength: 3 }).map((all) => `{${all}}`),
    fc.array(value, { maxLength: 2 }).map((all) => `[${all}]`),
  );
const records = fc.oneof(
  { arbitrary: container(fc.oneof(scalar, scalar, container(scalar))), weight: 6 },
  documents({ blanks: ['', ' '] }).map(({ bytes }) => `${bytes}`),
);
const lines = fc.array(records, { minLength: 10, maxLength: 25 }).map((all) => `${all.join('\n')}\n`);

const value = fc.constantFrom(...STRINGS, 0, 1, 100, -1.5, 9007199254740993n, 2 ** 53, true, null);
const condition = fc
  .tuple(fc.constantFrom('$eq', '$eq', '$gt', '$gte', '$lt', '$lte', '$ne'), value)
  .map(([operator, operand]) => ({ [operator]: operand }));
const filter = fc
  .tuple(
    fc.constantFrom('a', 'b', 'c', 'a.a', 'a.0', 'b.a', '0'),
    fc.oneof(
      condition,
      fc.array(value).map(($in) => ({ $in })),
    ),
  )
  .map(([path, each]) => ({ [path]: each }));
const filters = fc.oneof(
  filter,
  filter,
  fc.tuple(fc.constantFrom('$and', '$or', '$nor'), filter, filter).map(([key, ...parts]) => ({ [key]: parts })),
);

const questions = fc.oneof(
  { arbitrary: filters.map((where) => ['$', { where }]), weight: 3 },
  anyTests().map((where) => ['$', { where }]),
  anyQueries().map(({ text }) => [text, { mode: 'buffered' }]),
  jpathQueries.map(({ text }) => [jpath(text), {}]),
);

test('an index changes no result, in any language, also behind an append and within a range', async () => {
  const [path, seen] = [saved(''), warnings()];
  const log = filesIn([path], TINY);
  await fc.assert(
    fc.asyncProperty(
      lines,
      lines,
      fc.nat(),
      fc.array(questions, { minLength: 12, maxLength: 12 }),
      async (first, more, cut, all) => {
        const rest = Buffer.from(more);
        rmSync(`${path}.sluice`, { force: true });
        writeFileSync(path, first);
        await log.index();
        appendFileSync(path, rest.subarray(0, cut % rest.length));
        await log.index();
        appendFileSync(path, rest.subarray(cut % rest.length));
        for (const [i, [query, options]] of all.entries()) {
          const range = i % 4 === 0 ? { start: cut % 500, end: 300 + (cut % 1000) } : {};
          const run = (index) => outcomeOf(log.matches(query, { ...options, ...range, offsets: true, index }));
          expect(await run(true)).toEqual(await run(false));
        }
      },
    ),
    { numRuns: fc.readConfigureGlobal().numRuns / 8 },
  );
  expect(seen).toEqual([]);
});

test.each([
  [{ where: { n: 700 } }, /index: 1 of \d{3} blocks\n {4}1 may have \$\.n == 700\n/],
  [{ where: '@.n >= 10 && @.n < 13' }, /index: 2 of.*\n.*\$\.n >= 10\n.*\$\.n <= 13\n {2}reads: \d{3} of/],
  [{ where: '@.absent' }, /index: 0 of.*\n.*\n {2}reads: 0 of/],
  [{ where: '!@.n' }, /index: (\d+) of \1 blocks/],
  [{ index: false }, /index: not asked for/],
])('explain says what %j reads', async (options, text) => {
  const log = filesIn([saved(logOf(1000))], { ...TINY, sizes: { ...TINY.sizes, segmentBytes: 1e6 } });
  await log.index();
  expect(await log.explain('$', options)).toMatch(text);
});

test('values are found in long lines, long strings, deep places and under names that are ids', async () => {
  const long = 'x'.repeat(200_000);
  const ids = Array.from({ length: 3000 }, (_, i) => `{"by":{"id${i}":{"v":${i}}}}\n`).join('');
  const deep = `${'{"d":'.repeat(80)}1${'}'.repeat(80)}`;
  const log = filesIn([saved(`${ids}{"s":"${long}","${long}":2,"t":"${'y'.repeat(60_000)}"}\n${deep}\n${ids}`)], {
    threads: 1,
    sizes: { ...TINY.sizes, blockBytes: 4096, segmentBytes: 1e9, maxNames: 200, maxPaths: 4096 },
  });
  await log.index();
  const wheres = [
    { s: long },
    { t: 'y'.repeat(60_000) },
    '@[?@ == 2]',
    { 'by.id7.v': 7 },
    { 'by.id2999.v': 2999 },
    `@${'.d'.repeat(80)} == 1`,
  ];
  expect(await Promise.all(wheres.map((where) => log.count('$', { where })))).toEqual([1, 1, 1, 2, 2, 1]);
});

test.each([
  ['@.n == $n && @.n % 2 == 0', true],
  ['@.n in [30, 31] && lower(@.tag) != "t3"', true],
  ['@.absent + 1 > 0 || @.n == 30', true],
  ['@.n * 2 == 60', false],
  ['coalesce(@.absent, @.n) == 30', false],
])('the index narrows down what it understands of %s', async (where, isNarrowed) => {
  const data = filesIn([saved(logOf(100))], TINY);
  const options = { where, variables: { n: 30 } };
  await data.index();
  const [, chosen, all] = /index: (\d+) of (\d+)/.exec(await data.explain('$', options)).map(Number);
  expect([await data.count('$', options), chosen < all / 4]).toEqual([1, isNarrowed]);
});
