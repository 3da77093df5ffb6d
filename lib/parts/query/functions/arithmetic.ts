// Doubles do the work while a result stays in the safe range. Beyond that, two integers are combined as bigints.

import { fromDouble, fromInteger, isExact, isNumeric } from '../algebra/scalars.js';
import type { Value } from '../algebra/values.js';

export function add(a: Value, b: Value): Value {
  if (typeof a === 'number' && typeof b === 'number' && isSafe(a + b)) return a + b;
  return widely(a, b, (x, y) => x + y);
}

export function subtract(a: Value, b: Value): Value {
  if (typeof a === 'number' && typeof b === 'number' && isSafe(a - b)) return a - b;
  return widely(a, b, (x, y) => x - y);
}

export function multiply(a: Value, b: Value): Value {
  if (typeof a === 'number' && typeof b === 'number' && isSafe(a * b)) return a * b;
  return widely(a, b, (x, y) => x * y);
}

export function divide(a: Value, b: Value): Value {
  return isNumeric(a) && isNumeric(b) ? fromDouble(Number(a) / Number(b)) : undefined;
}

export function remainder(a: Value, b: Value): Value {
  if (typeof a === 'number' && typeof b === 'number') return fromDouble(a % b);
  return b === 0 ? undefined : widely(a, b, (x, y) => x % y);
}

export function negate(a: Value): Value {
  return typeof a === 'bigint' ? -a : typeof a === 'number' ? fromDouble(-a) : undefined;
}

function isSafe(double: number): boolean {
  return Math.abs(double) <= Number.MAX_SAFE_INTEGER;
}

function isExactInteger(value: number | bigint): boolean {
  return typeof value === 'bigint' ? isExact(value) : Number.isInteger(value);
}

/** `operate` gets two bigints or two numbers. */
function widely(a: Value, b: Value, operate: (x: number, y: number) => number): Value {
  if (!isNumeric(a) || !isNumeric(b)) return undefined;
  if (isExactInteger(a) && isExactInteger(b)) {
    const integer = operate(BigInt(a) as never, BigInt(b) as never) as unknown as bigint;
    if (isExact(integer)) return fromInteger(integer);
  }
  return fromDouble(operate(Number(a), Number(b)));
}
