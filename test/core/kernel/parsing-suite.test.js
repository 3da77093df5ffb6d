// JSONTestSuite, by Nicolas Seriot: y_ must be accepted, n_ refused, and i_ may be either.

import { describe, expect, test } from 'vitest';
import { SluiceError } from '../../../lib/index.js';
import { selected } from '../../support/runs.js';
import { suite } from '../../support/suites.js';

const files = suite('json-parsing.json');
const named = (prefix) =>
  Object.entries(files)
    .filter(([name]) => name.startsWith(prefix))
    .map(([name, base64]) => [name, Buffer.from(base64, 'base64')]);

describe.skipIf(!files).each([1, 65536])('the parsing suite, in chunks of %i', (size) => {
  test('valid documents have the values of JSON.parse', () => {
    for (const [name, bytes] of named('y_')) {
      const { values, error } = selected(bytes, '$', {}, [size]);
      expect({ values, error }, name).toEqual({ values: [JSON.parse(bytes)] });
    }
  });

  test.each(['$', '$.nothing'])('invalid documents are refused under %s', (query) => {
    for (const [name, bytes] of named('n_')) {
      expect(selected(bytes, query, {}, [size]).error, name).toBeInstanceOf(SluiceError);
    }
  });

  test('the others give a value or an error of this library', () => {
    for (const [name, bytes] of named('i_')) {
      const { values, error } = selected(bytes, '$', {}, [size]);
      expect(error ? error instanceof SluiceError : values.length === 1, name).toBe(true);
    }
  });
});
