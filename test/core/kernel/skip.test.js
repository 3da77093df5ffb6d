import { expect, test } from 'vitest';
import { selected } from '../../support/runs.js';

const TRUSTED = { validate: 'matches' };
const PADDING = `"padding":"${'x'.repeat(300)}"`;

test.each([0, 1, 15, 16, 17, 62, 63, 64, 65, 130])(
  'a name of %i bytes is found at every place in a block',
  (length) => {
    const name = 'n'.repeat(length);
    for (let shift = 0; shift < 64; shift++) {
      const text = `{${PADDING},"x":{${' '.repeat(shift)}"${name}n":0,"${name}":1}, "${name}":2}`;
      expect(selected(text, `$..['${name}']`, TRUSTED).values).toEqual([1, 2]);
      expect(selected(text, `$['${name}']`, TRUSTED).values).toEqual([2]);
    }
  },
);

test('an escaped name matches, and text that looks like a member does not', () => {
  const text = `{${PADDING},"a":"\\"key\\":0","b":["key"],"c":"key",${PADDING.replace('p', 'q')},"d":{"ke\\u0079":1}}`;
  for (let size = 1; size < 200; size++) expect(selected(text, '$..key', TRUSTED, [size]).values).toEqual([1]);
});

test.each([...'Z[]^z{|}~\u06c0\u0740'])(
  'a skipped string may have %s, and end at any place in a block',
  (character) => {
    for (let length = 0; length < 130; length++) {
      const strings = `"${'x'.repeat(length)}","${'x'.repeat(70)}${character}${'x'.repeat(70)}"`;
      const text = `{${PADDING},"x":[[${strings}],{"key":1}],"key":2}`;
      expect(selected(text, '$..key', TRUSTED).values).toEqual([1, 2]);
      expect(selected(`[${text},3]`, '$[1]', TRUSTED).values).toEqual([3]);
    }
  },
);

test.each([
  ['children', '$.b', `{"a":[${'tru,'.repeat(100)}01],"b":1}`],
  ['siblings', '$.a', `{"a":1,${PADDING},${'oops '.repeat(100)}}`],
  ['leaves', '$[*].a', `[${'1,'.repeat(100)}${'oops,'.repeat(100)}{"a":1}]`],
  ['to a label', '$..a', `{${PADDING},"x":[oops,{"a":1}]}`],
])('it skips %s without checking them', (_kind, query, text) => {
  const padded = text.replace('"a":[', `${PADDING},"a":[`);
  expect(selected(padded, query, TRUSTED)).toMatchObject({ values: [1], error: undefined });
  expect(selected(padded, query).error.code).toBe('INVALID_JSON');
});

test('matches are still checked, and truncation is still reported', () => {
  expect(selected(`{${PADDING},"a":[01]}`, '$.a', TRUSTED).error.code).toBe('INVALID_JSON');
  expect(selected(`{"a":1,${PADDING},"b":[{}]`, '$.a', TRUSTED).error.code).toBe('TRUNCATED_INPUT');
});
