// The skim's quick checks reach only so far: 56 bytes of stops, 32 of a number, 32 of indentation, and one strip.

import { expect, test } from 'vitest';
import { selectSync } from '../../../lib/index.js';
import { dropRun, extractRun } from '../../support/runs.js';

const STRIP = 65536;
const SKIMMED = { job: { isUncached: true } };
const LENGTHS = Array.from({ length: 130 }, (_, i) => i + 1);

const written = (run, text) => Buffer.concat([...run.whole(Buffer.from(text))].flat()).toString();
const compact = (text) => text.replace(/("(?:[^"\\]|\\.)*")|\s+/g, '$1');

/** Checked, copied and searched. */
function expectValid(value) {
  const text = `{"dead":${value},"id":1}`;
  for (const options of [{}, SKIMMED]) {
    expect(written(extractRun('$.id', options), text)).toBe('1\n');
    expect(written(extractRun('$', options), text)).toBe(`${compact(text)}\n`);
    expect(written(dropRun('$..id', options), text)).toBe(`{"dead":${compact(value)}}`);
  }
}

test.each([
  ['names', (n) => `{"${'n'.repeat(n)}":"v","${'n'.repeat(n)}\\n": 1}`],
  ['strings', (n) => `["${'s'.repeat(n)}",{"a":"${'s'.repeat(n)}\\"\\u00e9"}]`],
  ['integers', (n) => `{"a":${'7'.repeat(n)},"b":[-${'7'.repeat(n)},"c"]}`],
  ['fractions', (n) => `[${'7'.repeat(n)}.5,0.${'7'.repeat(n)}e-1,-1E${'0'.repeat(n)}]`],
  ['spaces', (n) => '{_"a":_1,_"b":_"c",_"d":_[_2,_3_]_}'.replaceAll('_', ' '.repeat(n))],
  ['blanks', (n) => '{_"a"_:_[_1_,_{_}_,_[_]_,_null_]_,_"b": "c d"_}'.replaceAll('_', `\r\n${' \t'[n % 2].repeat(n)}`)],
])('%s of any length', (_kind, make) => {
  for (const length of LENGTHS) expectValid(make(length));
});

test.each(['.', '.e1', 'e', 'e+', '.5.', '-', 'x'])('a number of any length cannot end in %s', (ending) => {
  for (const length of LENGTHS) {
    const text = `{"dead":[${'7'.repeat(length)}${ending},"a"],"id":1}`;
    for (const options of [{}, SKIMMED])
      expect(() => written(extractRun('$.id', options), text)).toThrow(
        expect.objectContaining({ code: 'INVALID_JSON' }),
      );
  }
});

test('a strip may end at any byte of nested containers', () => {
  const tail = '{"a": [ ], "b": [[1.5, "x\\ny"], {}], "c": {\n  "d": [true, {"e": false}]\n}}';
  for (let before = 0; before < tail.length + 16; before++) expectValid(`["${'p'.repeat(STRIP - before)}",${tail}]`);
});

test('containers that are skimmed count towards maxDepth', () => {
  const nested = (depth) => `{"dead":${'[{"a":'.repeat(depth)}0${'}]'.repeat(depth)},"id":1}`;
  const limits = { maxDepth: 9 };
  expect(selectSync(nested(4), '$..id', { limits, ...SKIMMED })).toEqual([{ value: 1 }]);
  expect(() => selectSync(nested(5), '$..id', { limits, ...SKIMMED })).toThrow(
    expect.objectContaining({ limit: 'maxDepth', offset: 32 }),
  );
});
