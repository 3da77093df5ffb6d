// The aggregates whose result is one of their values.

import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { isLess, isNumeric } from '../../algebra/scalars.js';
import type { Value } from '../../algebra/values.js';

/** Whether a value takes the place of the one that has been picked so far, if any has. */
type Preference = (value: Value, picked: Value) => boolean;

class Pick implements Accumulator {
  readonly #prefers: Preference;
  readonly #picked: Value[] = [];

  constructor(prefers: Preference) {
    this.#prefers = prefers;
  }

  update(group: number, value: Value): void {
    while (this.#picked.length <= group) this.#picked.push(undefined);
    if (this.#prefers(value, this.#picked[group])) this.#picked[group] = value;
  }

  result(group: number): Value {
    return this.#picked[group];
  }
}

/** Numbers come before strings. */
function isBefore(a: Value, b: Value): boolean {
  return isLess(a, b) || (isNumeric(a) && typeof b === 'string');
}

function extreme(prefers: Preference): AggregateFunction {
  const amongOrdered: Preference = (value, picked) =>
    picked === undefined ? isNumeric(value) || typeof value === 'string' : prefers(value, picked);
  return { reads: 'scalar', result: 'scalar', create: () => new Pick(amongOrdered) };
}

export const MIN = extreme(isBefore);
export const MAX = extreme((value, picked) => isBefore(picked, value));
export const FIRST: AggregateFunction = { result: 'any', create: () => new Pick((_, picked) => picked === undefined) };
export const LAST: AggregateFunction = { result: 'any', create: () => new Pick(() => true) };
