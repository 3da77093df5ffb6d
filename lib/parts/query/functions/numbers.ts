import { fromDouble, fromInteger, isNumeric, parseNumber } from '../algebra/scalars.js';
import type { Value } from '../algebra/values.js';
import { multiply, negate } from './arithmetic.js';

const JSON_NUMBER = /^[ \t\n\r]*(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)[ \t\n\r]*$/;
/** No double has a digit further from its point. */
const MOST_DIGITS = 400;

export function numberOf(x: Value): Value {
  const text = typeof x === 'string' ? JSON_NUMBER.exec(x)?.[1] : undefined;
  // Exact digits take more than linear time, and so many are beyond the precision of any result.
  const number = text === undefined ? x : text.length > MOST_DIGITS ? fromDouble(Number(text)) : parseNumber(text);
  return typeof number === 'bigint' || Number.isFinite(number) ? number : undefined;
}

export function floor(x: Value): Value {
  return typeof x === 'number' ? fromDouble(Math.floor(x)) : typeof x === 'bigint' ? x : undefined;
}

export function ceil(x: Value): Value {
  return typeof x === 'number' ? fromDouble(Math.ceil(x)) : typeof x === 'bigint' ? x : undefined;
}

export function abs(x: Value): Value {
  return !isNumeric(x) ? undefined : x < 0 ? negate(x) : numberOf(x);
}

/** Rounds the number as it is written, so that 1.005 becomes 1.01 although the nearest double lies below it. */
export function round(x: Value, ...rest: Value[]): Value {
  const digits = rest.length > 0 ? rest[0] : 0;
  if (!isNumeric(x) || numberOf(x) === undefined || typeof digits !== 'number' || !Number.isInteger(digits)) {
    return undefined;
  }
  if (digits === 0 && typeof x === 'number') return Math.sign(x) * Math.round(Math.abs(x));
  const [units, exponent] = decimalOf(x);
  if (exponent + digits >= 0) return x;
  if (digits < -MOST_DIGITS) return 0;
  const scale = 10n ** BigInt(-exponent - digits);
  return parseNumber(`${(units + (units < 0n ? -scale : scale) / 2n) / scale}e${-digits}`);
}

/** `x` rounded down to a multiple of `size`. Both count as they are written, so 0.3 is a multiple of 0.1. */
export function floorToMultiple(x: Value, size: number | bigint): Value {
  if (!isNumeric(x) || numberOf(x) === undefined || numberOf(size) === undefined || size <= 0) return undefined;
  if (typeof x === 'number' && Number.isInteger(size)) {
    const rest = x % (size as number);
    return multiply(Math.round((x - rest) / (size as number)) - Number(rest < 0), size);
  }
  const [[a, aExponent], [b, bExponent]] = [decimalOf(x), decimalOf(size)];
  const exponent = Math.min(aExponent, bExponent);
  const [units, step] = [a * 10n ** BigInt(aExponent - exponent), b * 10n ** BigInt(bExponent - exponent)];
  const multiple = units - (((units % step) + step) % step);
  return exponent === 0 ? fromInteger(multiple) : parseNumber(`${multiple}e${exponent}`);
}

/** A number as an integer and a power of ten. */
function decimalOf(x: number | bigint): [units: bigint, exponent: number] {
  if (typeof x === 'bigint') return [x, 0];
  const [mantissa, exponent = 0] = String(x).split('e') as [string, string?];
  const [whole, fraction = ''] = mantissa.split('.');
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}
