import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Terminal } from '../../lib/cli/terminal.js';
import { cut } from '../support/runs.js';

const shown = (terminal, text, sizes) =>
  cut(text, sizes)
    .map((bytes) => terminal.show(bytes))
    .join('');

test('JSON is indented as JSON.stringify would, wherever it is cut, and colour changes nothing else', () => {
  fc.assert(
    fc.property(fc.jsonValue(), fc.integer({ min: 1, max: 9 }), fc.boolean(), (value, size, isColoured) => {
      const text = shown(new Terminal(true, isColoured), `${JSON.stringify(value)}\n`.repeat(2), [size]);
      expect(isColoured ? stripVTControlCharacters(text) : text).toBe(`${JSON.stringify(value, null, 2)}\n`.repeat(2));
    }),
  );
});

test('names, strings and other values have their colours', () => {
  expect(shown(new Terminal(true, true), '{"a":["b",1]}').replaceAll('\x1b', '')).toBe(
    '{\n  [34;1m"a"[0m: [\n    [32m"b"[0m,\n    [33m1[0m\n  ]\n}',
  );
});

test.each([true, false])('control characters are escaped (indented: %s)', (isIndented) => {
  expect(shown(new Terminal(isIndented, false), '"\x9b2J\x1b\x07"', [1])).toBe('"\\u009b2J\\u001b\\u0007"');
});
