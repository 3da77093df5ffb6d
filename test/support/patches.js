// Patches for `set`, and a plain model of them over parsed values.

import fc from 'fast-check';

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);
const member = (value, name) => (isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined);

const LEAVES = {
  1: () => 1,
  '"x"': () => 'x',
  null: () => null,
  '@': (match) => match,
  '@.a': (match) => member(match, 'a'),
  '@.b.c': (match) => member(member(match, 'b'), 'c'),
  '@.a == "a"': (match) => member(match, 'a') === 'a',
};

const patchOf = (depth) =>
  fc
    .uniqueArray(
      fc.tuple(
        fc.constantFrom('a', 'b', 'c', 'é', 'a"b', '__proto__'),
        fc.oneof(fc.constant(null), fc.constantFrom(...Object.keys(LEAVES)), ...(depth ? [patchOf(depth - 1)] : [])),
      ),
      { minLength: 1, maxLength: 3, selector: ([name]) => name },
    )
    .map(Object.fromEntries);
export const patches = patchOf(2);

export const patched = (match, patch) => (isObject(match) ? merged(match, patch, match) : match);

function merged(object, patch, match) {
  const members = new Map(Object.entries(object));
  for (const [name, to] of Object.entries(patch)) {
    const old = members.get(name);
    let value = typeof to === 'string' ? LEAVES[to](match) : undefined;
    if (isObject(to) && (isObject(old) || hasValue(to, match))) value = merged(isObject(old) ? old : {}, to, match);
    if (to === null) members.delete(name);
    else if (value !== undefined) members.set(name, value);
  }
  return Object.fromEntries(members);
}

const hasValue = (to, match) =>
  isObject(to)
    ? Object.values(to).some((each) => hasValue(each, match))
    : to !== null && LEAVES[to](match) !== undefined;
