/** An integer outside the safe range is a bigint, however it was written. */
export type Scalar = null | boolean | number | bigint | string;

const DECIMAL = /^(-?\d+)(?:\.(\d+))?(?:[eE](.+))?$/;
/** Past every double. A few bytes with a larger exponent must not become a huge integer. */
const LARGEST_EXPONENT = 400;
const LEAST_INEXACT = 2n ** 128n;

export function parseNumber(text: string): number | bigint {
  const double = Number(text);
  if (Math.abs(double) <= Number.MAX_SAFE_INTEGER) return double;
  const [, integer, fraction = '', exponent = 0] = DECIMAL.exec(text)!;
  const shift = Number(exponent) - fraction.length;
  if (shift > LARGEST_EXPONENT) return double;
  const digits = BigInt(integer + fraction);
  const scale = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return digits * scale;
  return digits % scale === 0n || !Number.isFinite(double) ? digits / scale : BigInt(double);
}

/** Integers are exact in arithmetic as long as they fit in 128 bits, with a sign or without. */
export function isExact(integer: bigint): boolean {
  return integer < LEAST_INEXACT && integer > -LEAST_INEXACT;
}

/** The scalar for a double, which is taken as it would be written. There is none for one that is not finite. */
export function fromDouble(double: number): number | bigint | undefined {
  if (Math.abs(double) <= Number.MAX_SAFE_INTEGER) return double;
  return Number.isFinite(double) ? parseNumber(String(double)) : undefined;
}

export function fromInteger(integer: bigint): number | bigint {
  const double = Number(integer);
  return Number.isSafeInteger(double) ? double : integer;
}

/** As JSON. A huge integer gets an exponent where that loses no digit. */
export function numberText(value: number | bigint): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : undefined;
  return String(!isExact(value) && fromDouble(Number(value)) === value ? Number(value) : value);
}

/** Only two numbers or two strings have an order. */
export function isLess(a: unknown, b: unknown): boolean {
  if (isNumeric(a) && isNumeric(b)) return a < b;
  if (typeof a !== 'string' || typeof b !== 'string') return false;
  // By code point: `<` would put everything beyond U+FFFF before U+E000.
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) < (b.codePointAt(at) ?? -1);
}

export function countCodePoints(text: string): number {
  let count = 0;
  for (let at = 0; at < text.length; at += text.codePointAt(at)! > 0xffff ? 2 : 1) count++;
  return count;
}

export function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}
