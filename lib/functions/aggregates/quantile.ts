import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { isNumeric } from '../../algebra/scalars.js';
import type { Value } from '../../algebra/values.js';

class Quantile implements Accumulator {
  readonly #share: number;
  readonly #numbers: (number | bigint)[][] = [];

  constructor(share: number) {
    this.#share = share;
  }

  update(group: number, value: Value): void {
    if (!isNumeric(value)) return;
    this.#numbers[group] ??= [];
    this.#numbers[group].push(value);
  }

  result(group: number): Value {
    const numbers = this.#numbers[group]?.sort((a, b) => (a < b ? -1 : Number(a > b)));
    return numbers?.[rankOf(this.#share, numbers.length) - 1];
  }
}

/** The least rank, from 1, that has this share of the numbers at or below it. 0.07 × 100 is a little over 7. */
function rankOf(share: number, count: number): number {
  const rank = Math.max(Math.ceil(share * count), 1);
  return rank > 1 && (rank - 1) / count >= share ? rank - 1 : rank;
}

export const QUANTILE: AggregateFunction = {
  reads: 'scalar',
  result: 'scalar',
  check: (share) =>
    typeof share === 'number' && share >= 0 && share <= 1
      ? undefined
      : 'The share must be a number from 0 to 1, such as 0.95 for the 95th percentile.',
  create: (share) => new Quantile(share as number),
};
