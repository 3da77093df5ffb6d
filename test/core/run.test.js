// What comes out around an error does not depend on the options that only make a run faster, nor on the chunks.

import { expect, test } from 'vitest';
import { compile, outline } from '../../lib/index.js';
import { everySize, extracted, selected } from '../support/runs.js';

test('matches that are salvaged do not let take swallow the error', () => {
  const options = { nested: 'all', take: 1, output: 'array' };
  const { text, error } = extracted('{"a":{"a":1,"a":2,"b":', '$..a', options);
  expect([text.endsWith(']'), error.code]).toEqual([false, 'TRUNCATED_INPUT']);
});

test('whole records have their paths, wherever a name is cut', () => {
  const input = '{"a":1}\n{"":2}\n';
  for (const sizes of everySize(input)) {
    const { text } = extracted(input, '$', { input: 'ndjson', paths: true, output: 'array' }, sizes);
    expect(text).toBe('[{"path":[],"value":{"a":1}},{"path":[],"value":{"":2}}]');
  }
});

test.each(['@.a == 2', { a: 2 }, '@.a > 0'])(
  'a large record with a repeated name has one outcome under %o',
  (where) => {
    const outcomes = new Set();
    for (let length = 250; length < 420; length += 7) {
      const input = `{"a":1,"pad":"${'x'.repeat(length)}","a":2}`;
      const options = { where, fields: ['a'], limits: { maxHeldBytes: 400 } };
      const [first, ...others] = [[1], [13], [64], [65536]].map((sizes) => selected(input, '$', options, sizes));
      for (const other of others) expect(other).toEqual(first);
      outcomes.add(first.error?.code);
    }
    expect(outcomes).toEqual(new Set(where === '@.a > 0' ? [undefined] : [undefined, 'REPEATED_NAME']));
  },
);

test('the literal prefilter does not hide a nested match', () => {
  const options = { input: 'ndjson', where: '@ == "zz"', validate: 'matches' };
  expect(selected('{"a":{"a":1}}\n', '$..a', options).error.code).toBe('NESTED_MATCH');
});

test('after truncation, outermost gives no match that an undecided one lies around', () => {
  const { values, error } = selected('[{"k":1},{"k":1,"c":{"k":1}', '$..[?@.k == 1]', {
    mode: 'buffered',
    nested: 'outermost',
  });
  expect([values, error.code]).toEqual([[{ k: 1 }], 'TRUNCATED_INPUT']);
});

test('a huge integer meets a limit, and a long fraction does not', () => {
  const digits = '9'.repeat(20_000);
  const { values, error } = selected(`[0.${digits},${digits}]`, '$[*]', { where: '@ < 2' });
  expect([values, error.limit]).toEqual([[1], 'maxNumberLength']);
});

test('a long dotted path gets a coarse plan', () => {
  expect(compile('$', { where: { [`a${'.0'.repeat(100)}`]: null } }).explain()).toMatch(
    /a finer automaton would be too large/,
  );
});

test('the outline of very deep input meets a limit', async () => {
  const input = '['.repeat(100_000) + ']'.repeat(100_000);
  await expect(outline(input, { limits: { maxDepth: 1e6 } })).rejects.toMatchObject({ limit: 'maxIndexBytes' });
});
