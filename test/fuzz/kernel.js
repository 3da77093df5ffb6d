// Mutated documents, against JSON.parse and the token engine.

import assert from 'node:assert/strict';
import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import fc from 'fast-check';
import { FULL } from '../../dist/api/preset.js';
import * as core from '../../dist/core/job.js';
import { compile, selectSync } from '../../dist/index.js';
import { documents } from '../support/documents.js';
import { anyQueries, lowLatencyQueries } from '../support/queries.js';
import { outcome, tokensOf, valuesByTokens } from './engines.js';

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 1, numRuns });
const maker =
  (createRun, jobFor) =>
  (query, { job, ...options }) =>
    createRun({ ...jobFor(FULL, query, options), ...job });
const [selectRun, extractRun] = [core.selectRun, core.extractRun].map((each) => maker(each, core.jobFor));
const [keepRun, dropRun] = [core.keepRun, core.dropRun].map((each) => maker(each, core.pathsJobFor));

const webhooks = createRequire(import.meta.url)('@octokit/webhooks-examples').map(({ examples }) => examples[0]);

/** As latin1, so that a mutation may cut a character. */
const DOCUMENTS = [
  ...sample(documents({ uniqueNames: true }), 2000).map(({ bytes }) => bytes),
  ...webhooks.map((hook, i) => Buffer.from(JSON.stringify({ a: hook }, null, i % 2))),
].map((bytes) => bytes.toString('latin1'));
const TEXTS = [
  ...sample(lowLatencyQueries({ minLength: 1 }), 600).map(({ text }) => text),
  '$..id',
  '$.a.sender.login',
];
const QUERIES = TEXTS.map((text) => compile(text, { nested: 'all' }));
const FILTERS = sample(anyQueries(), 300).map(({ text }) => compile(text, { mode: 'buffered' }));

const FRAGMENTS = [
  ...'"\\{}[]:, \n\r\t0-+.eE/|_z\0\x1e\x7f',
  ...[
    'true',
    'null',
    'false',
    '\\u',
    '\\u0061',
    '\\ud83d',
    '\\\\',
    '\\"',
    '"a":',
    '"a":1,',
    '{"a":',
    '[],',
    '1e5',
    '/*',
    '*/',
    '//',
  ],
  ...['\x80', '\xc0', '\xc3\xa9', '\xe0\x9f', '\xe2\x82\xac', '\xed\xa0\x80', '\xf0\x9f\x9a\x80', '\xf4\x90', '\xff'],
];
/** What other streams leave in the kernel's memory. */
const DECOYS = ['"a":"DECOY"},{', '"]\\\\'].map((text) => Buffer.from(`[{${text.repeat(300)}`));
const UTF_8 = { encoding: 'utf-8' };

export async function check(dice) {
  const parts = Array.from({ length: dice.below(1000) === 0 ? 100 : 1 }, () => dice.pick(DOCUMENTS));
  const original = parts.length > 1 ? `[${Array(8).fill(parts)}]` : parts[0];
  const bytes = Buffer.from(` ${dice.mutate(original, FRAGMENTS, dice.pick(DOCUMENTS))}`, 'latin1');
  const sizes = [1, 2, 3].map(() => 1 + dice.below(dice.pick([4, 70, 700])) + (bytes.length >> 10));
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % 3]));
  }
  const query = dice.pick(QUERIES);

  const whole = outcome(selectRun(query, UTF_8), [bytes]);
  assert.deepEqual(outcome(selectRun(query, UTF_8), chunks), whole);
  assert.deepEqual(outcome(selectRun(query, { ...UTF_8, job: { isUncached: true } }), chunks), whole);
  assert.equal(whole.error === undefined, isJson(bytes));
  if (!whole.error) await checkValid(bytes, chunks, query, whole.items);

  const framed = { ...UTF_8, input: dice.pick(['ndjson', 'concat', 'jsonc']), offsets: true };
  assert.deepEqual(outcome(selectRun(query, framed), chunks), outcome(selectRun(query, framed), [bytes]));
  checkTrusted(chunks, dice.pick([query, query, dice.pick(FILTERS)]), dice);
}

async function checkValid(bytes, chunks, query, matches) {
  const tokens = await tokensOf(bytes);
  assert.deepEqual(
    matches.map(({ value }) => value),
    await valuesByTokens(tokens, query),
  );
  for (const job of [keepRun, dropRun]) assert.ok(isJson(Buffer.concat(outcome(job(query, {}), chunks).items)));
  const compact = bytes.toString().replace(/("(?:[^"\\]|\\.)*")|[ \t\r\n]+/g, '$1');
  assert.equal(Buffer.concat(outcome(extractRun('$', UTF_8), chunks).items).toString(), `${compact}\n`);
  const names = tokens.filter(({ name }) => name === 'keyValue').length;
  if (names === countNames(JSON.parse(bytes))) {
    assert.deepEqual(outcome(selectRun(query, { validate: 'matches' }), chunks), { items: matches });
  }
}

/** Damaged input may give any matches, so long as they owe nothing to another stream. */
function checkTrusted(chunks, query, dice) {
  const job = dice.pick([selectRun, extractRun, keepRun]);
  const options = {
    ...UTF_8,
    validate: 'matches',
    paths: dice.pick([true, false]),
    input: dice.pick(['json', 'ndjson', 'concat']),
  };
  const alone = outcome(job(query, options), chunks);
  const decoy = dice.pick(DECOYS);
  const disturb = () => assert.throws(() => selectSync(decoy, QUERIES[0]));
  if (chunks.length < 100) assert.deepEqual(outcome(job(query, options), chunks, disturb), alone);
}

function isJson(bytes) {
  try {
    JSON.parse(bytes);
    return isUtf8(bytes);
  } catch {
    return false;
  }
}

function countNames(value) {
  if (typeof value !== 'object' || value === null) return 0;
  return Object.values(value).reduce(
    (sum, child) => sum + countNames(child),
    Array.isArray(value) ? 0 : Object.keys(value).length,
  );
}
