// Mutated schemas. One is refused when it is compiled, or gives the same violations however the input is cut.

import assert from 'node:assert/strict';
import fc from 'fast-check';
import { schema, violations } from '../../dist/index.js';
import { documents } from '../support/documents.js';
import { schemas } from '../support/schemas.js';

const SCHEMAS = fc.sample(schemas, { seed: 1, numRuns: 500 });
const DOCUMENTS = fc.sample(documents(), { seed: 1, numRuns: 300 });
const KEYWORDS =
  `$ref $id id $anchor $dynamicRef $dynamicAnchor $recursiveRef $recursiveAnchor $defs type items contains not
  minContains unevaluatedItems unevaluatedProperties additionalItems dependencies pattern multipleOf enum allOf nullable`.split(
    /\s+/,
  );
const VALUES = [
  '#',
  '#a',
  '#/not',
  '#/allOf/0',
  '#/%',
  'a',
  'urn:a',
  '(',
  '',
  0,
  -1,
  0.1,
  true,
  false,
  null,
  [],
  {},
  [{}],
  { a: [] },
];

function mutated(json, dice) {
  if (typeof json !== 'object' || json === null) return json;
  if (Array.isArray(json)) return json.map((each) => mutated(each, dice));
  const members = Object.entries(json).map(([name, each]) => [name, mutated(each, dice)]);
  if (dice.below(6) === 0) members.push([dice.pick(KEYWORDS), dice.pick(dice.below(2) ? VALUES : SCHEMAS)]);
  return Object.fromEntries(members);
}

export async function check(dice) {
  let compiled;
  try {
    compiled = schema(mutated(dice.pick(SCHEMAS), dice), {
      draft: dice.pick(['2020-12', '2020-12', '2019-09', '7', '4']),
    });
  } catch (error) {
    return assert.equal(error.code, 'INVALID_SCHEMA', error);
  }
  const { bytes } = dice.pick(DOCUMENTS);
  const found = [[], []];
  for (const [i, source] of [bytes, Array.from(bytes, (byte) => Uint8Array.of(byte))].entries())
    for await (const { message } of violations(source, compiled)) found[i].push(message);
  assert.deepEqual(found[0], found[1]);
}
