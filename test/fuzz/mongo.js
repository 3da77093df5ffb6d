// Mutated filters, patterns and projections. One is refused, or passes just the records that its negation does not.

import assert from 'node:assert/strict';
import fc from 'fast-check';
import { compile, LimitError, QueryError, selectSync } from '../../dist/index.js';
import { documents } from '../support/documents.js';
import { valuesInPieces } from './engines.js';

const RECORDS = fc.sample(documents(), { seed: 1, numRuns: 600 }).map(({ bytes }) => bytes);
const KEYS = [
  ...'a b c a.b a.0 b.1.c __proto__ é $oid $where .'.split(' '),
  ...'eq ne gt gte lt lte in nin exists type all size elemMatch regex options mod not and or nor'
    .split(' ')
    .map((name) => `$${name}`),
];
const LEAVES = [
  0,
  1,
  -1.5,
  2,
  2n ** 70n,
  Infinity,
  'a',
  'b',
  'é',
  'i',
  'string',
  '\ud83d',
  true,
  false,
  null,
  /^a|\bx/i,
];
const PATTERN_PARTS = [
  ...'()[]{}|*+?^$.\\-,1ab',
  '\\b',
  '\\p{L}',
  '\\u{61}',
  '(?:',
  '(?<n>',
  '{2,}',
  '\\c',
  '\\0',
  '🚀',
];
const TEXTS = ['', 'a', 'ab', 'b a', 'a{2', '1-', '\n', '\\c'];

function valueFrom(dice, depth) {
  const several = (make) => Array.from({ length: dice.pick([0, 1, 1, 1, 2, 2]) }, make);
  const kind = depth === 0 ? 0 : dice.below(5);
  if (kind < 2) return dice.pick(LEAVES);
  if (kind === 2) return several(() => valueFrom(dice, depth - 1));
  return Object.fromEntries(several(() => [dice.pick(KEYS), valueFrom(dice, depth - 1)]));
}

function attempt(options) {
  try {
    return compile('$[*]', options);
  } catch (error) {
    assert.ok(error instanceof QueryError || error instanceof LimitError, error);
    return undefined;
  }
}

export async function check(dice) {
  checkPattern(dice);
  const input = Buffer.from(`[${Array.from({ length: 8 }, () => dice.pick(RECORDS))}]`);
  const where = { [dice.pick(KEYS.slice(0, 6))]: valueFrom(dice, 4) };
  const projection = Object.fromEntries([0, 1].map(() => [dice.pick(KEYS.slice(0, 8)), dice.below(2)]));
  const query = attempt({ where, projection }) ?? attempt({ where });
  if (!query) return;
  const found = selectSync(input, query).map(({ value }) => value);
  assert.deepEqual(await valuesInPieces(input, 1 + dice.below(40), query), found);
  assert.equal(found.length + selectSync(input, '$[*]', { where: { $nor: [where] } }).length, 8);
}

function checkPattern(dice) {
  const $regex = Array.from({ length: dice.below(7) }, () => dice.pick(PATTERN_PARTS)).join('');
  const query = attempt({ where: { 0: { $regex } } });
  if (!query) return;
  const regexp = ['u', ''].flatMap((flags) => {
    try {
      return new RegExp($regex, flags);
    } catch {
      return [];
    }
  })[0];
  const found = selectSync(JSON.stringify(TEXTS.map((text) => [text])), query).map(({ value }) => value[0]);
  // Without the flag u, JavaScript reads an emoji as two characters, and \u{ and \p{ as letters. In PCRE, [] and \a differ.
  if (regexp && (regexp.unicode || !/🚀|\\[up]\{/u.test($regex)) && !/\[\^?\].*\]|\\a/su.test($regex))
    assert.deepEqual(
      found,
      TEXTS.filter((text) => regexp.test(text)),
      $regex,
    );
}
