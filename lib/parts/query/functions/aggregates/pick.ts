// The aggregates whose result is one of their values.

import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { bytesOf, restore, type Stored, store } from '../../algebra/json-text.js';
import { isLess, isNumeric } from '../../algebra/scalars.js';
import type { Value } from '../../algebra/values.js';
import { reach } from './states.js';

/** Whether a value takes the place of the one that has been picked so far, if any has. */
type Preference = (value: Value | Stored, picked: Stored) => boolean;

class Pick implements Accumulator<Stored[]> {
  readonly state: Stored[] = [];
  readonly #prefers: Preference;
  #valueBytes = 0;

  constructor(prefers: Preference) {
    this.#prefers = prefers;
  }

  get bytes(): number {
    return this.state.length * 8 + this.#valueBytes;
  }

  update(group: number, value: Value): void {
    if (this.#prefers(value, reach(this.state, group))) this.#pick(group, store(value));
  }

  merge(picks: Stored[], groups: Int32Array): void {
    for (const [other, value] of picks.entries()) {
      if (value !== undefined && this.#prefers(value, reach(this.state, groups[other]!)))
        this.#pick(groups[other]!, value);
    }
  }

  result(group: number): Value {
    return restore(this.state[group]);
  }

  #pick(group: number, value: Stored): void {
    const before = this.state[group];
    this.#valueBytes += bytesOf(value) - (before === undefined ? 0 : bytesOf(before));
    this.state[group] = value;
  }
}

/** Numbers come before strings. */
function isBefore(a: unknown, b: unknown): boolean {
  return isLess(a, b) || (isNumeric(a) && typeof b === 'string');
}

function extreme(prefers: Preference): AggregateFunction {
  const amongOrdered: Preference = (value, picked) =>
    picked === undefined ? isNumeric(value) || typeof value === 'string' : prefers(value, picked);
  return { reads: 'scalar', result: 'scalar', create: () => new Pick(amongOrdered) };
}

const byPlace = (prefers: Preference): AggregateFunction => ({
  reads: 'text',
  result: 'any',
  create: () => new Pick(prefers),
});

export const MIN = extreme(isBefore);
export const MAX = extreme((value, picked) => isBefore(picked, value));
export const FIRST = byPlace((_, picked) => picked === undefined);
export const LAST = byPlace(() => true);
