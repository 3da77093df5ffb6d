// Mutated queries. One is refused with its place, or runs alike in every mode and on both engines.

import assert from 'node:assert/strict';
import fc from 'fast-check';
import { compile, LimitError, normalizedPath, QueryError, selectSync } from '../../dist/index.js';
import { documents } from '../support/documents.js';
import { anyQueries, lowLatencyQueries } from '../support/queries.js';
import { tokensOf, valuesByTokens } from './engines.js';

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 1, numRuns });

const QUERIES = [
  ...sample(fc.oneof(lowLatencyQueries(), anyQueries()), 1500)
    .map(({ text }) => text)
    .filter((text) => text.length < 150),
  ...Array(40)
    .fill([
      '$.a..b.*[ 1 : 5 : 2 , "c" ]',
      "$[?match(@.a, '[a-c]+|\\\\p{Lu}{1,2}') && !search(@, 'b.')]",
      '$..[?length(@) >= 1.5e+0 || (value(@..a) != null)]',
      "$['\\ud83d\\ude80', 'it\\'s'].é",
    ])
    .flat(),
];
const FRAGMENTS = [
  ...'$@.[]()?*,:!\'"\\ \t\n-+01eEa_é{}|^',
  ...[
    '..',
    '==',
    '<=',
    '&&',
    '||',
    '\\u',
    '\\ud83d',
    '\ud83d',
    '🚀',
    'true',
    'null',
    'length(',
    'count(',
    'match(',
    '9007199254740991',
  ],
];
const DOCUMENTS = await Promise.all(
  sample(documents({ uniqueNames: true }), 300).map(async ({ bytes }) => ({ bytes, tokens: await tokensOf(bytes) })),
);
const LIMITS = { maxStates: 500, maxTransitions: 20_000 };
const MAX_MATCHES = 5000;

export async function check(dice) {
  checkName(dice);
  const text = dice.mutate(dice.pick(QUERIES), FRAGMENTS, dice.pick(QUERIES));
  const { bytes, tokens } = dice.pick(DOCUMENTS);
  const [exact, buffered, streamed] = ['exact', 'buffered', 'low-latency'].map((mode) => attempt(text, mode, bytes));
  if ([exact, buffered, streamed].some((result) => result instanceof LimitError)) return;
  if (exact instanceof QueryError) {
    assert.equal(exact.code, 'QUERY_SYNTAX');
    assert.ok(exact.position >= 0 && exact.position <= text.length);
    assert.deepEqual([buffered.message, streamed.message], [exact.message, exact.message]);
    return;
  }
  if (exact.length === MAX_MATCHES) return;
  assert.deepEqual(setOf(buffered), setOf(exact));
  if (streamed instanceof QueryError) return assert.equal(streamed.code, 'QUERY_NOT_LOW_LATENCY');
  assert.deepEqual(setOf(streamed), setOf(exact));
  assert.deepEqual(
    streamed.map(({ value }) => value),
    await valuesByTokens(tokens, compile(text, { limits: LIMITS })),
  );
}

/** A name in double quotes is a JSON string, without lone surrogates. */
function checkName(dice) {
  const literal = `"${dice.mutate('a\\n\\u00e9\\ud83d\\ude80', FRAGMENTS, '\\/\\b\\"')}"`;
  if (/(?<!\\)(\\\\)*"./s.test(literal.slice(1)) || !literal.isWellFormed() || literal.length > 8000) return;
  let name;
  try {
    name = JSON.parse(literal);
  } catch {}
  const result = attempt(`$[${literal}]`, 'low-latency', JSON.stringify({ [name]: 1 }));
  if (name?.isWellFormed()) assert.deepEqual(result, [{ value: 1, path: [name] }]);
  else assert.ok(result instanceof QueryError);
}

function attempt(text, mode, input) {
  try {
    const query = compile(text, { mode, nested: 'all', limits: LIMITS });
    query.explain();
    return selectSync(input, query, { paths: true, take: MAX_MATCHES });
  } catch (error) {
    assert.ok(error instanceof QueryError || error instanceof LimitError, error);
    return error;
  }
}

const setOf = (matches) => new Set(matches.map(({ path }) => normalizedPath(path)));
