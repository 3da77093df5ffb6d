// Numbers by their digits, since a double cannot tell 2^53 from 2^53 + 1, nor whether 19.99 is a multiple of 0.01.

/** `digits` × 10^`exponent`. The digits have no zero at either end, and are empty for zero. */
export interface Decimal {
  readonly sign: number;
  readonly digits: string;
  readonly exponent: number;
}

const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:[eE](.+))?$/;

export function decimalOf(text: string): Decimal {
  const [, minus, integer, fraction = '', power = 0] = NUMBER.exec(text)!;
  const all = integer + fraction;
  let [from, to] = [0, all.length];
  while (all[from] === '0') from++;
  while (to > from && all[to - 1] === '0') to--;
  if (from === to) return { sign: 0, digits: '', exponent: 0 };
  return {
    sign: minus ? -1 : 1,
    digits: all.slice(from, to),
    exponent: Number(power) - fraction.length + all.length - to,
  };
}

export function compareDecimals(a: Decimal, b: Decimal): number {
  if (a.sign !== b.sign) return a.sign - b.sign;
  const magnitude = a.digits.length + a.exponent - b.digits.length - b.exponent;
  return a.sign * (magnitude || (a.digits === b.digits ? 0 : a.digits < b.digits ? -1 : 1));
}

export function isMultiple(value: Decimal, step: Decimal): boolean {
  if (value.sign === 0 || value.exponent < step.exponent) return value.sign === 0;
  // More tens than the step has bits bring no factor that it needs.
  const shift = Math.min(value.exponent - step.exponent, step.digits.length * 4);
  return (BigInt(value.digits) * 10n ** BigInt(shift)) % BigInt(step.digits) === 0n;
}

export function keyOfDecimal({ sign, digits, exponent }: Decimal): string {
  return `${sign < 0 ? '-' : ''}${digits || 0}e${exponent}`;
}
