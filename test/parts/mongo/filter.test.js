import fc from 'fast-check';
import { Query } from 'mingo';
import sift from 'sift';
import { expect, test } from 'vitest';
import { compile, selectSync } from '../../../lib/index.js';
import { chunkings } from '../../support/documents.js';
import { selected, thrownBy } from '../../support/runs.js';

const passes = (json, where, options) => selectSync(json, '$', { where, ...options }).length === 1;

const key = fc.constantFrom('a', 'b');
const scalar = fc.constantFrom(0, 1, 2, 1.5, 'a', 'ab', 'B', true, false, null);
const object = (value) => fc.dictionary(key, value, { maxKeys: 2, noNullPrototype: true });
// Neither library follows MongoDB into an array that lies directly in an array.
const values = (depth) => {
  const single = depth === 0 ? scalar : fc.oneof(scalar, object(values(depth - 1)));
  return fc.oneof(single, single, fc.array(single, { maxLength: 3 }));
};
// Both take a.0 for the first character of a string.
const records = object(values(2)).filter(({ a }) => typeof a !== 'string');
const paths = fc.constantFrom('a', 'a', 'b', 'a.a', 'a.b', 'a.0', 'a.1.b', 'a.b.a');
const operators = fc.oneof(
  ...Object.entries({
    $eq: values(0),
    $ne: values(0),
    $gt: fc.constantFrom(0, 1, 'a'),
    $lte: fc.constantFrom(0, 1, 'a'),
    $in: fc.array(scalar, { maxLength: 3 }),
    $nin: fc.array(scalar, { maxLength: 3 }),
    $exists: fc.boolean(),
    $type: fc.constantFrom('string', 'number', 'bool'),
    // Both miss an absent value in $all.
    $all: fc.array(
      scalar.filter((value) => value !== null),
      { minLength: 1, maxLength: 2 },
    ),
    $size: fc.nat(2),
    $regex: fc.constantFrom('^a', 'b$'),
  }).map(([name, operand]) => operand.map((value) => ({ [name]: value }))),
);
const conditions = fc.oneof(
  values(1),
  operators,
  operators,
  operators.map(($not) => ({ $not })),
  fc
    .oneof(fc.record({ $gt: fc.nat(1) }), fc.record({ a: fc.nat(1) }))
    .map(($elemMatch) => ({ $elemMatch: { ...$elemMatch } })),
);
const simple = fc.tuple(paths, conditions).map(([path, condition]) => ({ [path]: condition }));
const filters = fc.oneof(
  simple,
  simple,
  fc.tuple(fc.constantFrom('$and', '$or', '$nor'), simple, simple).map(([name, ...parts]) => ({ [name]: parts })),
);

test('filters agree with mingo and sift where those two agree', () => {
  fc.assert(
    fc.property(fc.array(records, { minLength: 10, maxLength: 20 }), filters, chunkings, (all, where, sizes) => {
      const [first, second] = [(record) => new Query(where).test(record), sift(where)];
      const agreed = all.filter((record) => first(record) === second(record));
      const { values, error } = selected(JSON.stringify(agreed), '$[*]', { where }, sizes);
      expect({ values, error }).toEqual({ values: agreed.filter(first) });
    }),
  );
});

test.each([
  // Null and absent
  ['{"a":[{"b":1},{"c":1}]}', { 'a.b': null }, true],
  ['{"a":[1]}', { 'a.b': null }, false],
  ['{"a":5}', { 'a.b': null }, true],
  ['{"a":[]}', { a: null }, false],
  ['{}', { a: { $gte: null } }, true],
  ['{"a":null}', { a: { $gt: null } }, false],
  ['{}', { a: { $type: 'null' } }, false],
  ['{"a":null}', { a: { $exists: true } }, true],
  // Within a type
  ['{"a":"9"}', { a: { $gt: 1 } }, false],
  ['{"a":true}', { a: { $gt: false } }, true],
  ['{"a":false}', { a: { $lte: true } }, true],
  ['{"a":true}', { a: { $lt: true } }, false],
  ['{"t":{"$date":"2026-03"}}', { t: { $gte: { $date: '2026-01' } } }, true],
  ['{"_id":{"$oid":"ab"}}', { '_id.$oid': { $in: ['ab'] } }, true],
  ['{"a":9007199254740993}', { a: 9007199254740993n }, true],
  ['{"a":9007199254740993}', { a: { $in: [9007199254740992] } }, false],
  ['{"a":1.0}', { a: { $in: [1n], $type: 'int' } }, true],
  ['{"a":-7.9}', { a: { $mod: [4.5, -3] } }, true],
  // Arrays
  ['{"a":[[1]]}', { a: 1 }, false],
  ['{"a":[[1]]}', { a: [1] }, true],
  ['{"a":[[{"b":1}]]}', { 'a.b': 1 }, false],
  ['{"a":[[{"b":1}]]}', { 'a.0.b': 1 }, true],
  ['{"a":[{"0":1}]}', { 'a.0': 1 }, true],
  ['{"a":[1]}', { a: { $all: [] } }, false],
  ['{"a":[{"b":1},{"b":5}]}', { a: { $all: [{ $elemMatch: { b: 1 } }, { $elemMatch: { b: { $gt: 4 } } }] } }, true],
  ['{"a":[[3]]}', { a: { $elemMatch: { $gt: 2 } } }, false],
  ['{"a":[[3]]}', { a: { $elemMatch: { $elemMatch: { $gt: 2 } } } }, true],
  ['{"a":[{"b":2}]}', { a: { $elemMatch: { $or: [{ b: 1 }, { b: 2 }] } } }, true],
  ['{"a":{"b":1}}', { a: { $elemMatch: { b: 1 } } }, false],
  ['{"a":{"b":1}}', { a: { $size: 1 } }, false],
  ['{"a":[]}', { a: { $type: 'array' } }, true],
  ['{"a":["x","y"]}', { a: { $not: /x/ } }, false],
  ['{"a":"X"}', { a: { $in: [1, /x/i] } }, true],
  // Objects
  ['{"a":{"x":1,"y":2}}', { a: { x: 1 } }, false],
  ['{"a":{"x":0,"x":1}}', { a: { x: 1 } }, true],
  ['{"a":{}}', { a: {} }, true],
  ['{"__proto__":1}', JSON.parse('{"__proto__":1}'), true],
  ['{}', JSON.parse('{"__proto__":{}}'), false],
  ['{}', { constructor: { $exists: true } }, false],
])('%s against %o is %s', (json, where, expected) => {
  expect(passes(json, where)).toBe(expected);
});

test('a long $in is a set', () => {
  const ids = Array.from({ length: 200_000 }, (_, i) => i * 2);
  const records = JSON.stringify(Array.from({ length: 50_000 }, (_, id) => ({ id })));
  expect(selectSync(records, '$[*]', { where: { id: { $in: ids } } })).toHaveLength(25_000);
});

test('a compiled filter does not change with the object that it came from', () => {
  const where = { a: { $in: [1] } };
  const query = compile('$', { where });
  where.a.$in[0] = 2;
  expect(selectSync('{"a":1}', query, { limits: { maxStates: 999 } })).toHaveLength(1);
});

test.each([
  [{ $expr: {} }, /\$expr/],
  [{ a: { $near: 1 } }, /\$near/],
  [{ a: { $gt: 1, b: 1 } }, /"b" stands among operators/],
  [{ $or: [{ a: new Map() }] }, /a Map.*\n {2}where\.\$or\[0\]\.a\n/s],
  [{ a: { $in: [() => 1] } }, /a function/],
  [{ a: { $in: [{ $gt: 1 }] } }, /cannot stand in a list/],
  [{ a: Number.NaN }, /NaN/],
  [{ a: { $not: 5 } }, /operators or a RegExp/],
  [{ a: { $type: 'binData' } }, /type "binData" is not supported/],
  [{ a: { $mod: [0, 0] } }, /divisor/],
  [{ a: { $options: 'i' } }, /needs a \$regex/],
  [{ a: { $regex: 'a', $options: 'g' } }, /flag "g"/],
  [{ a: { $regex: 'a\\K' } }, /\\K is not supported/],
  [{ a: { $regex: '[:alpha:]' } }, /inside brackets/],
  [{ a: { $gt: { x: 1 } } }, /Ordering by an object/],
  [{ a: { $ne: /x/ } }, /Use \$not/],
  [{ a: { $all: [{ $gt: 1 }] } }, /only \$elemMatch/],
  [{ a: { $type: [] } }, /an empty array/],
  [{ a: { $numberLong: 'x' } }, /a number in a string/],
  [{ a: new Date(Number.NaN) }, /invalid/],
  [{ a: { $regex: '(' } }, /not a valid/],
  [{ a: { $regex: '\\c' } }, /needs a letter/],
  [{ a: /a(?=b)/ }, /lookaround/],
  [{ $and: [] }, /empty array/],
  [Promise.resolve({}), /a Promise/],
  [null, /null/],
])('%o is refused', (where, message) => {
  expect(thrownBy(() => passes('{}', where))).toMatchObject({
    name: 'QueryError',
    message: expect.stringMatching(message),
  });
});

test('size and depth have limits', () => {
  const circle = {};
  circle.$and = [circle];
  const doubling = Array.from({ length: 40 }).reduce((inner) => ({ $or: [inner, inner] }), { a: 1 });
  const limitOf = (where, limits) => thrownBy(() => passes('{}', where, { limits })).limit;
  expect([
    limitOf(circle),
    limitOf({ ['a.'.repeat(200)]: 1 }),
    limitOf(doubling),
    limitOf({ a: { $in: [1, 2, 3] } }, { maxFilterValues: 2 }),
    limitOf({ a: /(a{999}){999}/ }),
  ]).toEqual(['maxQueryDepth', 'maxQueryDepth', 'maxQueryLength', 'maxFilterValues', 'maxPatternSize']);
});

// MongoDB 8.3.7 gives these answers.
test.each([
  ['{"a":6.022e23}', { a: 6.022e23 }, true],
  ['{"a":1152921504606846976}', { a: { $in: [2 ** 60] } }, true],
  ['{"a":1e23}', { a: { $gt: 1e23 } }, false],
  ['{"a":1e23}', { a: { $lte: 1e23 } }, true],
  ['{"a":[[1,2]]}', { a: { $elemMatch: { 0: 1 } } }, true],
  ['{"a":[[[1]]]}', { a: { $elemMatch: { 0: 1 } } }, true],
  ['{"a":[[1,2]]}', { 'a.0': 1 }, false],
  ['{"a":{"0":[1,2]}}', { 'a.0': 1 }, true],
  ['{"a":[{"$numberDecimal":"2.50"}]}', { 'a.b': null }, false],
])('%s with %o is %s', (record, where, expected) => {
  expect(passes(record, where)).toBe(expected);
});

test.each([
  ['\\Aab', 'ab', 'x\nab'],
  ['ab\\z', 'ab', 'ab\n'],
  ['ab\\Z', 'ab\n', 'ab\nc'],
  ['\\Qa.(\\E+', 'a.((', 'ax('],
  ['a\\hb', 'a\u00a0b', 'ahb'],
  ['\\x{1F680}', '🚀', 'x'],
  ['^[[:alpha:]_]+$', 'a_B', 'a:'],
  ['^\\p{L}+\\@', 'é@', 'p{L}@'],
  ['^\\pL', 'é', '1'],
  ['[]a]', ']', 'b'],
  ['(?ix) a b # comment', 'AB', 'a b'],
])("PCRE's %s matches %j and not %j", ($regex, yes, no) => {
  const where = { a: { $regex, $options: 'm' } };
  expect([yes, no].map((a) => passes(JSON.stringify({ a }), where))).toEqual([true, false]);
});
