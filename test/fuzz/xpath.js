// Mutated XPath. A query is refused with its place, or gives the same for any chunks.

import assert from 'node:assert/strict';
import fc from 'fast-check';
import { LimitError, QueryError, selectSync, xpath } from '../../dist/index.js';
import { documents } from '../support/documents.js';
import { xpaths } from '../support/xpath.js';
import { valuesInPieces } from './engines.js';

const QUERIES = fc.sample(fc.oneof(xpaths.nodes, xpaths.scalar), { seed: 1, numRuns: 1500 }).map(({ text }) => text);
const DOCUMENTS = fc.sample(documents(), { seed: 1, numRuns: 300 }).map(({ bytes }) => bytes);
const FRAGMENTS = [
  ...'/*|()[]=<>-+.,"\'@$: a1é',
  '//',
  '..',
  '::',
  ' div ',
  ' or ',
  'last()',
  'text()',
  'string()',
  '$v',
  '\ud83d',
];

export async function check(dice) {
  const text = dice.mutate(dice.pick(QUERIES), FRAGMENTS, dice.pick(QUERIES));
  const bytes = dice.pick(DOCUMENTS);
  try {
    const query = xpath(text, { variables: { v: 'a' }, limits: { maxStates: 500, maxTransitions: 20_000 } });
    query.explain();
    const found = selectSync(bytes, query).map(({ value }) => value);
    assert.deepEqual(await valuesInPieces(bytes, 1 + dice.below(40), query), found);
    selectSync(bytes, '$[*]', { where: query });
  } catch (error) {
    if (error instanceof QueryError) assert.ok(error.position >= 0 && error.position <= text.length);
    else assert.ok(error instanceof LimitError, error);
  }
}
