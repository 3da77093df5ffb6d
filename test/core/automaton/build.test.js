import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FULL } from '../../../lib/api/preset.js';
import { step } from '../../../lib/core/automaton/dfa.js';
import { compileQuery } from '../../../lib/core/query.js';
import { compile } from '../../../lib/index.js';
import { NAMES } from '../../support/documents.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { thrownBy } from '../../support/runs.js';

const dfaOf = (query, options) => compileQuery(FULL, query, options ?? {}).plan('list').machine;

// Each count includes the dead state.
test.each([
  ['$', 2],
  ['$.a.b', 4],
  ["$['a','b'].c", 4],
  ['$..a', 3],
  ['$..a.*.*', 9],
  ['$[5]', 3],
  ['$[5:]', 3],
  ['$[0:1000000000]', 3],
  ['$[1::1000000000]', 3],
  ['$[3:3].a', 1],
])('%s has %i states', (query, count) => {
  expect(dfaOf(query).states).toHaveLength(count);
});

test('a slice with a step may reach past the largest index', () => {
  const { states, start } = dfaOf({ even: '$[::2]', last: `$[${Number.MAX_SAFE_INTEGER}]` });
  const accepts = (index) => states[step(states[start], index)].accepts;
  expect([0, 1, Number.MAX_SAFE_INTEGER - 1, Number.MAX_SAFE_INTEGER].map(accepts)).toEqual([[0], [], [0], [1]]);
});

test('no two states are equivalent', () => {
  const labels = [...NAMES, 'any other', ...Array(24).keys()];
  fc.assert(
    fc.property(lowLatencyQueries(), ({ text }) => {
      const { states } = dfaOf(text);
      let classes = states.map(({ accepts }) => `${accepts}`);
      for (const _round of states) {
        const keys = states.map((state, i) => `${classes[i]} ${labels.map((label) => classes[step(state, label)])}`);
        classes = keys.map((key) => keys.indexOf(key));
      }
      expect(new Set(classes).size).toBe(states.length);
    }),
  );
});

test('a state accepts for each query that matches there', () => {
  const { states, start } = dfaOf({ any: '$.*', a: '$.a', b: '$.b' });
  expect(['a', 'b', 'c', 0].map((label) => states[step(states[start], label)].accepts)).toEqual([
    [0, 1],
    [0, 2],
    [0],
    [0],
  ]);
});

test('a thousand queries need a state each, and share their prefix', () => {
  const queries = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [i, `$.rows[*].field${i}`]));
  expect(dfaOf(queries).states).toHaveLength(1004);
});

test.each([
  [`$..a${'.*'.repeat(20)}`, {}, 'maxStates'],
  ['$.a.b.c', { maxStates: 3 }, 'maxStates'],
  ['$..[::100000007][::100000037]', {}, 'maxTransitions'],
])('%s under %j meets %s', (query, limits, limit) => {
  expect(thrownBy(() => compile(query, { limits }))).toMatchObject({ code: 'LIMIT_EXCEEDED', limit });
});
