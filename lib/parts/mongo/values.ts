// Tests on one value, which know nothing of dotted paths or of an array standing for its elements.

import type { Step } from '../../core/path/path.js';
import { sliceOfIndex } from '../../core/path/slices.js';
import {
  all,
  compare,
  constant,
  type Expression,
  exists,
  LABEL,
  NEVER,
  not,
  ofType,
  satisfies,
  VALUE,
} from '../query/algebra/algebra.js';
import { fromDouble, fromInteger, isNumeric, type Scalar } from '../query/algebra/scalars.js';
import { FUNCTIONS } from '../query/functions/index.js';
import { compileRegExp } from '../query/patterns/javascript.js';
import { isDocument } from '../query/support/objects.js';
import { asDate, asDateText, asNumber, IS_NAN, member, numberIn, timeIn, wrapperOf } from './extended.js';
import { isRegExp, type KeyPath } from './key-path.js';

export type Order = '$gt' | '$gte' | '$lt' | '$lte';

/**
 * The scalars that a value of a filter stands for, ascending, or nothing for any other value. A large double stands for
 * its exact value and for the shorter digits that JSON writes it in.
 */
export function scalarsOf(given: unknown, keyPath: KeyPath): Scalar[] | undefined {
  const value = numberIn(given, keyPath) ?? given;
  if (typeof value === 'bigint') return [fromInteger(value)];
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return [value];
  if (typeof value !== 'number' || Number.isNaN(value)) return undefined;
  if (!Number.isInteger(value) || Number.isSafeInteger(value)) return [value];
  return [BigInt(value), fromDouble(value)!].sort((a, b) => (a < b ? -1 : 1));
}

export function oneOf(scalars: readonly Scalar[]): Expression {
  const values = new Set(scalars);
  const testOf = (operand: Expression): Expression =>
    values.size === 1
      ? compare('equal', operand, constant(scalars[0]))
      : { kind: 'among', operands: [operand], values };
  return scalars.some(isNumeric) ? asNumber(testOf) : testOf(VALUE);
}

export function equalTo(value: unknown, keyPath: KeyPath): Expression {
  const scalars = scalarsOf(value, keyPath);
  if (scalars) return oneOf(scalars);
  if (Number.isNaN(numberIn(value, keyPath))) return IS_NAN;
  const time = timeIn(value, keyPath);
  if (time !== undefined) return asDate((each) => compare('equal', each, constant(time)), Number(time), Number(time));
  const at = (step: Step, key: string | number, part: unknown) => exists([step], equalTo(part, keyPath.into(key)));
  if (Array.isArray(value)) {
    const elements = Array.from(value, (part, i) => at({ kind: 'elements', slice: sliceOfIndex(i) }, i, part));
    return all([ofSize(value.length), ...elements]);
  }
  if (!isDocument(value)) keyPath.expected('a JSON value', value);
  const members = Object.entries(value).map(([name, part]) => at(member(name), name, part));
  return all([ofType('object'), ...members, hasOnly(Object.keys(value))]);
}

/** Within one type. */
export function ordered(order: Order, value: unknown, keyPath: KeyPath): Expression {
  const [isInclusive, isUpward] = [order.endsWith('e'), order.startsWith('$g')];
  const beyond = (bound: Scalar) => (operand: Expression) => {
    const kind = isInclusive ? 'lessOrEqual' : 'less';
    return isUpward ? compare(kind, constant(bound), operand) : compare(kind, operand, constant(bound));
  };
  const scalar = scalarsOf(value, keyPath)?.at(isUpward === isInclusive ? 0 : -1);
  if (typeof scalar === 'boolean' || scalar === null) {
    return oneOf([...(scalar === !isUpward ? [isUpward] : []), ...(isInclusive ? [scalar] : [])]);
  }
  if (scalar !== undefined) return isNumeric(scalar) ? asNumber(beyond(scalar)) : beyond(scalar)(VALUE);
  if (Number.isNaN(numberIn(value, keyPath))) return isInclusive ? IS_NAN : NEVER;
  const time = timeIn(value, keyPath);
  if (time !== undefined) return asDate(beyond(time), ...(isUpward ? [Number(time)] : [undefined, Number(time)]));
  const [name, text] = wrapperOf(value) ?? [];
  if (name === '$date') return asDateText(beyond(text as string));
  if (name && typeof text === 'string') return all([exists([member(name)], beyond(text)(VALUE)), hasOnly([name])]);
  if (!isDocument(value) && !Array.isArray(value)) keyPath.expected('a scalar or a date', value);
  return keyPath.refuse('Ordering by an object or an array is not supported', 'Compare one member, by a dotted path.');
}

/** A `RegExp`, or a `{ $regularExpression }`. */
export function isPattern(value: unknown): boolean {
  return isRegExp(value) || wrapperOf(value)?.[0] === '$regularExpression';
}

export function matching(given: unknown, options: unknown, keyPath: KeyPath): Expression {
  const [text, own] = isRegExp(given) ? [given.source, given.flags.replace(/[gd]/g, '')] : partsOf(given, keyPath);
  if (typeof options !== 'string') keyPath.expected('a string in $options', options);
  const flags = own + options;
  const source = compileRegExp(text, flags, keyPath.limits, (cause) => keyPath.refuse(cause));
  keyPath.count(source.ops.length);
  return { kind: 'pattern', operands: [VALUE], source, whole: false };
}

export function ofSize(size: number): Expression {
  const length: Expression = { kind: 'call', function: FUNCTIONS.length!, operands: [VALUE] };
  return all([ofType('array'), compare('equal', length, constant(size))]);
}

function partsOf(given: unknown, keyPath: KeyPath): [text: string, flags: string] {
  if (typeof given === 'string') return [given, ''];
  if (!isPattern(given)) keyPath.expected('a string or a RegExp', given);
  const { pattern, options = '' } = Object(wrapperOf(given)![1]);
  if (typeof pattern === 'string' && typeof options === 'string') return [pattern, options];
  return keyPath.refuse('$regularExpression takes a pattern and options, which are strings');
}

/** All three numbers are cut off at their points first. */
export function withRemainder(given: unknown, keyPath: KeyPath): Expression {
  const pair = Array.isArray(given) && given.length === 2 ? given : [];
  const [divisor, remainder] = pair.map((each) => wholePartOf(numberIn(each, keyPath) ?? each));
  if (!divisor || remainder === undefined) keyPath.refuse('$mod takes a divisor that is not 0, and a remainder');
  const holds = (value: Scalar) => {
    const whole = wholePartOf(value);
    return whole !== undefined && whole % divisor === remainder;
  };
  return asNumber((number) => satisfies(number, holds));
}

function wholePartOf(value: unknown): bigint | undefined {
  return typeof value === 'bigint' ? value : Number.isFinite(value) ? BigInt(Math.trunc(value as number)) : undefined;
}

function hasOnly(names: readonly string[]): Expression {
  const isListed: Expression =
    names.length === 0 ? NEVER : { kind: 'among', operands: [LABEL], values: new Set(names) };
  return not(exists([{ kind: 'children' }], not(isListed)));
}
