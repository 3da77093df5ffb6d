// Tests on one value, which know nothing of dotted paths or of an array standing for its elements.

import {
  all,
  any,
  compare,
  constant,
  type Expression,
  exists,
  LABEL,
  NEVER,
  not,
  ofType,
  type Step,
  satisfies,
  VALUE,
} from '../../algebra/algebra.js';
import type { Scalar } from '../../algebra/scalars.js';
import { sliceOfIndex } from '../../algebra/slices.js';
import type { JsonType } from '../../algebra/values.js';
import { FUNCTIONS } from '../../functions/index.js';
import { isDocument } from '../../support/objects.js';
import { compileRegExp } from '../patterns/javascript.js';
import { isRegExp, type KeyPath } from './key-path.js';

export type Order = '$gt' | '$gte' | '$lt' | '$lte';

const isInt = (value: Scalar) => typeof value === 'number' && (value | 0) === value;
const isWhole = (value: Scalar) => typeof value === 'bigint' || Number.isInteger(value);
const satisfying = (predicate: (value: Scalar) => boolean): Expression => satisfies(VALUE, predicate);

/** By alias and by number. JSON has one kind of number, so the BSON types of numbers go by value. */
const TYPES: readonly (readonly [string, number | undefined, Expression])[] = [
  ['double', 1, satisfying((value) => typeof value === 'number' && !isWhole(value))],
  ['int', 16, satisfying(isInt)],
  ['long', 18, satisfying((value) => isWhole(value) && !isInt(value))],
  ['bool', 8, ofType('boolean')],
  ...Object.entries({ string: 2, object: 3, array: 4, null: 10, number: undefined }).map(
    ([name, number]) => [name, number, ofType(name as JsonType)] as const,
  ),
];

/** Returns undefined for anything else. */
export function scalarOf(value: unknown): Scalar | undefined {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== 'number')
    return value === null || typeof value === 'string' || typeof value === 'boolean' ? value : undefined;
  return Number.isNaN(value)
    ? undefined
    : Number.isInteger(value) && !Number.isSafeInteger(value)
      ? BigInt(value)
      : value;
}

export function equalTo(value: unknown, keyPath: KeyPath): Expression {
  const scalar = scalarOf(value);
  if (scalar !== undefined) return compare('equal', VALUE, constant(scalar));
  const at = (step: Step, key: string | number, part: unknown) => exists([step], equalTo(part, keyPath.into(key)));
  if (Array.isArray(value)) {
    const elements = Array.from(value, (part, i) => at({ kind: 'elements', slice: sliceOfIndex(i) }, i, part));
    return all([ofSize(value.length), ...elements]);
  }
  if (!isDocument(value)) keyPath.expected('a JSON value', value);
  const members = Object.entries(value).map(([name, part]) => at({ kind: 'last', name }, name, part));
  return all([ofType('object'), ...members, hasOnly(Object.keys(value))]);
}

/** Within one type. A wrapper such as `{ $date }` is ordered by its only member. */
export function ordered(order: Order, value: unknown, keyPath: KeyPath): Expression {
  const [scalar, isInclusive, isUpward] = [scalarOf(value), order.endsWith('e'), order.startsWith('$g')];
  if (typeof scalar === 'boolean' || scalar === null) {
    const beyond = scalar === !isUpward ? [isUpward] : [];
    return any([...beyond, ...(isInclusive ? [scalar] : [])].map((each) => equalTo(each, keyPath)));
  }
  if (scalar !== undefined) {
    const kind = isInclusive ? 'lessOrEqual' : 'less';
    return isUpward ? compare(kind, constant(scalar), VALUE) : compare(kind, VALUE, constant(scalar));
  }
  const [name, more] = isDocument(value) ? Object.keys(value) : [];
  if (name === undefined || more !== undefined) keyPath.expected('a scalar, or an object with one member', value);
  const part = (value as Record<string, unknown>)[name];
  return all([exists([{ kind: 'last', name }], ordered(order, part, keyPath.into(name))), hasOnly([name])]);
}

export function matching(pattern: unknown, options: unknown, keyPath: KeyPath): Expression {
  if (typeof pattern !== 'string' && !isRegExp(pattern)) keyPath.expected('a string or a RegExp', pattern);
  if (typeof options !== 'string') keyPath.expected('a string in $options', options);
  const [text, flags] = typeof pattern === 'string' ? [pattern, options] : [pattern.source, pattern.flags + options];
  const source = compileRegExp(text, flags, keyPath.limits, (cause) => keyPath.refuse(cause));
  keyPath.count(source.ops.length);
  return { kind: 'pattern', operands: [VALUE], source, whole: false };
}

export function ofSize(size: number): Expression {
  const length: Expression = { kind: 'call', function: FUNCTIONS.length!, operands: [VALUE] };
  return all([ofType('array'), compare('equal', length, constant(size))]);
}

export function ofBsonType(type: unknown, keyPath: KeyPath): Expression {
  const found = TYPES.find(([alias, number]) => type === alias || (number !== undefined && type === number));
  const shown =
    typeof type === 'string' || typeof type === 'number' ? JSON.stringify(type) : keyPath.expected('a type', type);
  return (
    found?.[2] ??
    keyPath.refuse(`JSON has no type ${shown}`, `The types are ${TYPES.map(([alias]) => alias).join(', ')}.`)
  );
}

/** All three numbers are cut off at their points first. */
export function withRemainder(given: unknown, keyPath: KeyPath): Expression {
  const [divisor, remainder] = Array.isArray(given) && given.length === 2 ? given.map(wholePartOf) : [];
  if (!divisor || remainder === undefined) keyPath.refuse('$mod takes a divisor that is not 0, and a remainder');
  return satisfying((value) => {
    const whole = wholePartOf(value);
    return whole !== undefined && whole % divisor === remainder;
  });
}

function wholePartOf(value: unknown): bigint | undefined {
  return typeof value === 'bigint' ? value : Number.isFinite(value) ? BigInt(Math.trunc(value as number)) : undefined;
}

function hasOnly(names: readonly string[]): Expression {
  const isListed: Expression =
    names.length === 0 ? NEVER : { kind: 'among', operands: [LABEL], values: new Set(names) };
  return not(exists([{ kind: 'children' }], not(isListed)));
}
