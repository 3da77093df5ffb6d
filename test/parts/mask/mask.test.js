import fc from 'fast-check';
import jsonMask from 'json-mask';
import { expect, test } from 'vitest';
import { chunkings } from '../../support/documents.js';
import { afterMask } from '../../support/masks.js';

const NAMES = ['a', 'b', 'c'];

/** json-mask lets the last of two equal names win, so a list has each name once, or a wildcard alone. */
function masks(depth) {
  const tail =
    depth === 0
      ? fc.constant('')
      : fc.oneof(
          fc.constant(''),
          masks(depth - 1).map((mask) => (mask.includes(',') ? `(${mask})` : `/${mask}`)),
        );
  return fc
    .tuple(fc.oneof(fc.subarray(NAMES, { minLength: 1 }), fc.constant(['*'])), tail, tail, tail)
    .map(([names, ...tails]) => names.map((name, i) => name + tails[i]).join());
}

/** Scalars lie below the deepest mask, since json-mask keeps those that are falsy on the way. */
function objects(depth) {
  const below = depth === 0 ? fc.constantFrom(1, 'x', true, null) : objects(depth - 1);
  const member = depth === 0 ? below : fc.oneof(below, fc.array(below, { minLength: 1, maxLength: 2 }));
  return fc.record(Object.fromEntries(NAMES.map((name) => [name, member])), {
    requiredKeys: [],
    noNullPrototype: true,
  });
}

test('it agrees with json-mask, however the input is cut', () => {
  fc.assert(
    fc.property(objects(2), masks(2), chunkings, (value, mask, sizes) => {
      expect(JSON.parse(afterMask(JSON.stringify(value), mask, sizes))).toEqual(jsonMask(value, mask));
    }),
  );
});

test.each([
  ['{"a":[{"b":1.0,"c":2},[{"b":2}],0,null,{}],"d":[]}', 'a/b,d/e', '{"a":[{"b":1.0},[{"b":2}],null,{}],"d":[]}'],
  ['{"a":{"b":1,"c":2,"d":3}}', 'a/b,a/c', '{"a":{"b":1,"c":2}}'],
  ['{"a":{"b":1,"c":2},"d":{"b":3,"c":4}}', '*/b, a/c', '{"a":{"b":1,"c":2},"d":{"b":3}}'],
  ['{"a,b":1,"*":2,"__proto__":3,"c":4}', 'a\\,b,\\*,__proto__', '{"a,b":1,"*":2,"__proto__":3}'],
  ['"text"', 'a', 'null'],
])('%s with %s', (input, mask, expected) => {
  expect(afterMask(input, mask)).toBe(expected);
});

test.each([
  ['', 0],
  ['a,', 2],
  ['a(b', 3],
  ['a)', 1],
  ['a//b', 2],
  ['a()', 2],
])('%j is refused at %i', (mask, position) => {
  expect(() => afterMask('{}', mask)).toThrow(expect.objectContaining({ code: 'QUERY_SYNTAX', position }));
});
