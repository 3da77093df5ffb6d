/** An integer outside the safe range is a bigint, however it was written. */
export type Scalar = null | boolean | number | bigint | string;

const DECIMAL = /^(-?\d+)(?:\.(\d+))?(?:[eE](.+))?$/;
/** Past every double. A few bytes with a larger exponent must not become a huge integer. */
const LARGEST_EXPONENT = 400;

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

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}
