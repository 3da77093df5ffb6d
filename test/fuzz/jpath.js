// Mutated JPath. A query is refused with its place, or gives the same as a query and as a test, for any chunks.

import assert from 'node:assert/strict';
import fc from 'fast-check';
import { jpath, LimitError, QueryError, selectSync } from '../../dist/index.js';
import { documents } from '../support/documents.js';
import { jpathQueries } from '../support/jpath.js';
import { valuesInPieces } from './engines.js';

const QUERIES = fc.sample(jpathQueries, { seed: 1, numRuns: 1500 }).map(({ text }) => text);
const DOCUMENTS = fc.sample(documents(), { seed: 1, numRuns: 300 }).map(({ bytes }) => bytes);
const FRAGMENTS = [
  ...'/*^&|!()?~<>="@ \\a1-.é',
  '(/*)',
  '^(',
  ')*',
  '!/',
  '@odd',
  'IsLeaf',
  '~"\\\\b[a-c]+$"',
  '\ud83d',
];
const OPTIONS = {
  matchers: { odd: (label) => String(label).length % 2 },
  limits: { maxStates: 500, maxTransitions: 20_000 },
};

export async function check(dice) {
  const text = dice.mutate(dice.pick(QUERIES), FRAGMENTS, dice.pick(QUERIES));
  const bytes = dice.pick(DOCUMENTS);
  try {
    const query = jpath(text, OPTIONS);
    query.explain();
    const found = selectSync(bytes, query).map(({ value }) => value);
    assert.deepEqual(await valuesInPieces(bytes, 1 + dice.below(40), query), found);
    assert.equal(selectSync(bytes, '$', { where: query }).length > 0, found.length > 0);
  } catch (error) {
    if (error instanceof QueryError) assert.ok(error.position >= 0 && error.position <= text.length);
    else assert.ok(error instanceof LimitError, error);
  }
}
