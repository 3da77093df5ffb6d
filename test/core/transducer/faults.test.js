// Whoever follows the hints of the errors, one after the other, arrives at the right result.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { selected } from '../../support/runs.js';

const HINT = /\b(input|encoding): '([\w-]+)'|\btolerate: \['(\w+)'\]/g;
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

/** Takes the first sentence that has a hint, up to any "or". Returns the values, and the hints on the way. */
function follow(text, start) {
  const [options, hints] = [{ ...start }, []];
  for (let turn = 0; turn < 4; turn++) {
    const { values, error } = selected(text, '$.a', options);
    if (!error) return { values, hints };
    const sentence = error.message.split(/\. |; | or /).find((each) => each.match(HINT));
    expect(sentence, error.message).toBeDefined();
    for (const [hint, key, value, tolerance] of sentence.matchAll(HINT)) {
      hints.push(hint);
      if (key) options[key] = value;
      else options.tolerate = [...(options.tolerate ?? []), tolerance];
    }
  }
  throw new Error(`The hints go in a circle: ${hints}`);
}

const CASES = [
  ['{"a":1}\n{"a":2}\n', [1, 2]],
  ['{"a":1}{"a":2}', [1, 2]],
  ['{\n"a":1}\n{\n"a":2}\n', [1, 2]],
  ['\x1e{"a":1}\n\x1e{"a":2}\n', [1, 2]],
  ['data: {"a":1}\n\n', [1]],
  [': hello\ndata: {"a":1}\n\n', [1]],
  ['event: x\ndata: {"a":1}\n\n', [1]],
  ['// c\n{"a":1}\n// d\n{"a":2}\n', [1, 2]],
  ['{"a":1}\n/* c */\n{"a":2,}\n', [1, 2]],
  ['{"a":[1,],}', [[1]]],
  ['{"a":NaN}\n{"a":-Infinity}\n', [null, null]],
  ['{"a":[NaN]}', [[null]]],
  ['window.x = {"a":1};', [1]],
  ['export default {"a":1};', [1]],
  ['data = {"a":1};', [1]],
  ['foo({"a":1});', [1]],
  ['```json\n{"a":1}\n```\n', [1]],
  ['web-1 | {"a":1}\nweb-2 | {"a":2}\n', [1, 2]],
  ['info {"a":1}\nerror {"a":2}\n', [1, 2]],
  ['[INFO] {"a":1}\n[WARN] {"a":2}\n', [1, 2]],
  ['2026-01-02T03:04:05Z {"a":1}\n2026-01-02T03:04:06Z {"a":2}\n', [1, 2]],
  ['[2026-01-02 03:04:05] {"a":1}\n[2026-01-02 03:04:06] {"a":2}\n', [1, 2]],
  [Buffer.from('{"a":"é€"}'.replace('€', '\x80'), 'latin1'), ['é€']],
  [bytes('{"a":"é', [0xe9], '"}'), ['é\ufffd']],
  ['', []],
];

test.each(CASES.flatMap((row) => ['json', 'ndjson', 'concat'].map((input) => [input, ...row])))(
  'from %s: %j',
  (input, text, expected) => {
    expect(follow(text, { input }).values).toEqual(expected);
  },
);

test.each([0, 1, 60, 20_000, 70_000])('no code page is advised after a good character %i bytes in', (length) => {
  const adviceAfter = (good) => selected(bytes(`["${'a'.repeat(length)}${good}`, [0xe9], '"]'), '$.a').error.message;
  expect(adviceAfter(`é${'b'.repeat(20_000)}`)).not.toContain('encoding:');
  expect(adviceAfter('e')).toContain('encoding:');
});

test('the cases meet every hint that an error leads with', () => {
  const source = readFileSync(new URL('../../../lib/core/transducer/faults.ts', import.meta.url), 'utf8');
  const met = CASES.flatMap(([text]) => ['json', 'ndjson'].flatMap((input) => follow(text, { input }).hints));
  const unmet = source.match(HINT).filter((hint) => !met.includes(hint));
  // These stand behind an "or", or are for UTF-16 under another encoding's name.
  expect(unmet).toEqual(["input: 'jsonc'", "encoding: 'utf-16le'"]);
});
