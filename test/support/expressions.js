// Random records and expressions. An expression is `{ text, of }`, where `of` is its plain meaning. That takes a *place*,
// `{ value, key, parent, root }`, in what `JSON.parse` has made of the input.

import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { spell } from './documents.js';

export const VARIABLES = { two: 2, word: 'ab', list: [1, 'a', [1], null] };

const NAMES = ['a', 'b', 'é'];
const STRINGS = ['', 'a', 'ab', ' A ', '2', '1e1', 'a,b', 'é🚀', '"\n'];
const NUMBERS = ['0', '1', '2', '2.0', '-3', '0.5', '1e1', '-2.25'];

const quoted = (texts) =>
  fc.tuple(fc.constantFrom(...texts), fc.constantFrom(0, 0, 1, 6)).map(([text, bits]) => `"${spell(text, bits)}"`);
const scalar = fc.oneof(fc.constantFrom(...NUMBERS), quoted(STRINGS), fc.constantFrom('1', '2', 'true', 'null'));
const arrayOf = (value) => fc.array(value, { maxLength: 4 }).map((all) => `[${all}]`);
const objectOf = (value, uniqueNames) => {
  const member = fc.tuple(quoted(NAMES), value);
  const selector = ([name]) => JSON.parse(name);
  const members = uniqueNames ? fc.uniqueArray(member, { selector }) : fc.array(member, { maxLength: 5 });
  return members.map((all) => `{${all.map((pair) => pair.join(': '))}}`);
};

/** The text of a record, which is mostly an object. */
export function records({ uniqueNames }) {
  const inner = fc.oneof(scalar, scalar, arrayOf(scalar), objectOf(scalar, uniqueNames));
  return fc.oneof({ arbitrary: objectOf(inner, uniqueNames), weight: 8 }, inner);
}

const isNumber = (x) => typeof x === 'number';
const isString = (x) => typeof x === 'string';
const isObject = (x) => typeof x === 'object' && x !== null && !Array.isArray(x);
const finite = (x) => (Number.isFinite(x) ? x : undefined);
const equal = (a, b) => a === b || (typeof a === 'object' && isDeepStrictEqual(a, b));
const utf8 = (text) => Buffer.from(text);
const less = (a, b) =>
  (isNumber(a) && isNumber(b) && a < b) || (isString(a) && isString(b) && utf8(a).compare(utf8(b)) < 0);
const memberOf = (x, name) => (isObject(x) ? x[name] : undefined);
const elementsOf = (x) => (Array.isArray(x) ? x : []);
const onNumbers = (operate) => (a, b) => (isNumber(a) && isNumber(b) ? finite(operate(a, b)) : undefined);
const onString = (convert) => (x) => (isString(x) ? convert(x) : undefined);
const typeOf = (x) => (x === null ? 'null' : Array.isArray(x) ? 'array' : x === undefined ? undefined : typeof x);

const PATHS = {
  '@': ({ value }) => value,
  '@.a': ({ value }) => memberOf(value, 'a'),
  '@.b': ({ value }) => memberOf(value, 'b'),
  "@['é']": ({ value }) => memberOf(value, 'é'),
  '@.a.b': ({ value }) => memberOf(memberOf(value, 'a'), 'b'),
  '@.a[0]': ({ value }) => elementsOf(memberOf(value, 'a'))[0],
  '@.b[-1]': ({ value }) => elementsOf(memberOf(value, 'b')).at(-1),
  '@^^.before': ({ root }) => root.before,
  '$.after': ({ root }) => root.after,
  '@^[-1].a': ({ parent }) => memberOf(parent.at(-1), 'a'),
};
const OTHER_LEAVES = {
  ...Object.fromEntries(['1', '2', '0.5', '"a"', '"ab"', 'null'].map((text) => [text, () => JSON.parse(text)])),
  $two: () => VARIABLES.two,
  $word: () => VARIABLES.word,
  '$list[2]': () => VARIABLES.list[2],
  'key(@)': ({ key }) => key,
  'key(@^)': () => 'rows',
};

/** A path to several nodes has each member of a name that repeats, which `JSON.parse` does not. */
const childrenOf = (x) => (isObject(x) ? Object.values(x) : elementsOf(x));
const ofChildren = (summarize) => (place) => summarize(childrenOf(PATHS['@.a'](place)));
const sorted = (all) => [...all.filter(isNumber).sort((a, b) => a - b), ...all.filter(isString).sort()];
const sum = (all) => all.filter(isNumber).reduce((a, b) => a + b, 0);
const AGGREGATES = {
  'count(@.a[*])': ofChildren((all) => all.length),
  'sum(@.a[*])': ofChildren(sum),
  'avg(@.a[*])': ofChildren((all) => finite(sum(all) / all.filter(isNumber).length)),
  'min(@.a[*])': ofChildren((all) => sorted(all)[0]),
  'max(@.a[*])': ofChildren((all) => sorted(all).at(-1)),
  'first(@.a[*])': ofChildren((all) => all[0]),
  'last(@.a[?@ != 1])': ofChildren((all) => all.findLast((x) => x !== 1)),
  'list(@.a[1:])': (place) => elementsOf(PATHS['@.a'](place)).slice(1),
  'count_distinct(@.a[*])': ofChildren((all) => new Set(all).size),
  'length(@)': ({ value }) =>
    isString(value) ? [...value].length : typeof value === 'object' && value ? Object.keys(value).length : undefined,
};

const UNARY = {
  '-(#)': (x) => (isNumber(x) ? -x : undefined),
  'abs(#)': (x) => (isNumber(x) ? Math.abs(x) : undefined),
  'floor(#)': (x) => (isNumber(x) ? Math.floor(x) : undefined),
  'number(#)': (x) => (isNumber(x) ? x : isString(x) && /^\d/.test(x) ? finite(Number(x)) : undefined),
  'type(#)': typeOf,
  'lower(#)': onString((text) => text.toLowerCase()),
  'trim(#)': onString((text) => text.trim()),
  'substring(#, 1, 1)': onString((text) => [...text][1] ?? ''),
  'split(#, ",", -1)': onString((text) => text.split(',').at(-1)),
};
const BINARY = {
  '(# + #)': onNumbers((a, b) => a + b),
  '(# - #)': onNumbers((a, b) => a - b),
  '(# * #)': onNumbers((a, b) => a * b),
  '(# / #)': onNumbers((a, b) => a / b),
  '(# % #)': onNumbers((a, b) => a % b),
  'coalesce(#, #)': (a, b) => a ?? b ?? undefined,
};
const COMPARISONS = {
  '(# == #)': equal,
  '(# != #)': (a, b) => !equal(a, b),
  '(# < #)': less,
  '(# >= #)': (a, b) => less(b, a) || equal(a, b),
};
const PREDICATES = {
  '(# in [1, "a", null])': (x) => [1, 'a', null].includes(x),
  '(# in $list)': (x) => VARIABLES.list.some((each) => equal(each, x)),
  'search(#, "^a")': (x) => isString(x) && x.startsWith('a'),
};

const leaves = (table) => fc.constantFrom(...Object.entries(table).map(([text, of]) => ({ text, of })));

/** Each `#` of a table's key takes an operand. */
const applied = (table, ...operands) =>
  fc.tuple(fc.constantFrom(...Object.entries(table)), ...operands).map(([[form, apply], ...parts]) => {
    let i = 0;
    return {
      text: form.replaceAll('#', () => parts[i++].text),
      of: (place) => apply(...parts.map(({ of }) => of(place))),
    };
  });

/** `{ value, test }`. */
export function expressions({ uniqueNames }) {
  const path = leaves(PATHS);
  const leaf = fc.oneof(path, path, leaves(OTHER_LEAVES), ...(uniqueNames ? [leaves(AGGREGATES)] : []));
  const present = leaves({ '@.a': (place) => PATHS['@.a'](place) !== undefined });
  return fc.letrec((tie) => {
    const [value, test] = [tie('value'), tie('test')];
    const options = { maxDepth: 3, depthIdentifier: 'expression' };
    return {
      value: fc.oneof(
        options,
        leaf,
        applied(UNARY, value),
        applied(BINARY, value, value),
        applied({ 'if(#, #, #)': (holds, a, b) => (holds ? a : b) }, test, value, value),
      ),
      test: fc.oneof(
        options,
        applied(COMPARISONS, leaf, leaf),
        present,
        applied(COMPARISONS, value, value),
        applied(PREDICATES, value),
        applied({ '(# in #)': (x, list) => elementsOf(list).some((each) => equal(each, x)) }, value, path),
        applied({ '(# && #)': (a, b) => a && b, '(# || #)': (a, b) => a || b }, test, test),
        applied({ '!(#)': (holds) => !holds }, test),
      ),
    };
  });
}
