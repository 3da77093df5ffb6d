// The JSONPath Compliance Test Suite, by the jsonpath-standard project.

import { describe, expect, test } from 'vitest';
import { compile, normalizedPath } from '../../../../lib/index.js';
import { selected, thrownBy } from '../../../support/runs.js';
import { suite } from '../../../support/suites.js';

const cases = suite('jsonpath-cts.json')?.tests;
const valid = cases?.filter(({ invalid_selector }) => !invalid_selector);

function run({ selector, document }, mode, sizes) {
  const { matches, error } = selected(JSON.stringify(document), selector, { mode, nested: 'all', paths: true }, sizes);
  if (error) throw error;
  return [matches.map(({ value }) => value), matches.map(({ path }) => normalizedPath(path))];
}

/** Some cases allow several orders. */
const answers = ({ result, result_paths, results = [result], results_paths = [result_paths] }) =>
  results.map((values, i) => [values, results_paths[i]]);

const setOf = ([, paths]) => new Set(paths);

describe.skipIf(!cases)('the compliance suite', () => {
  test('every invalid query is a syntax error in every mode', () => {
    for (const { name, selector } of cases.filter((item) => !valid.includes(item))) {
      for (const mode of ['low-latency', 'exact']) {
        expect(thrownBy(() => compile(selector, { mode })).code, name).toBe('QUERY_SYNTAX');
      }
    }
  });

  test.each([1, 65536])('exact mode gives the nodelist and its paths, in chunks of %i', (size) => {
    for (const item of valid) expect(answers(item), item.name).toContainEqual(run(item, 'exact', [size]));
  });

  test('buffered mode gives the set of nodes', () => {
    for (const item of valid) expect(setOf(run(item, 'buffered')), item.name).toEqual(setOf(answers(item)[0]));
  });

  test('low-latency mode gives the set of nodes, or names a rule', () => {
    let streamed = 0;
    for (const item of valid) {
      try {
        expect(setOf(run(item, 'low-latency')), item.name).toEqual(setOf(answers(item)[0]));
        streamed++;
      } catch (error) {
        expect(error, item.name).toMatchObject({ code: 'QUERY_NOT_LOW_LATENCY', rule: expect.any(String) });
      }
    }
    expect(streamed).toBeGreaterThan(100);
  });
});
