import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { fromDouble, fromInteger } from '../../algebra/scalars.js';
import type { Value } from '../../algebra/values.js';
import { divide } from '../arithmetic.js';

/** What a group has, as indices into its stretch of the states. */
const COUNT = 0;
const INTEGERS = 1;
const FRACTIONS = 2;
/** What rounding has taken from the sum of the fractions, after Neumaier. */
const LOST = 3;
const WORDS = 4;

/** Integers are summed exactly, and apart from the other numbers. */
class Sum implements Accumulator {
  protected states = new Float64Array(WORDS);
  /** By group, the part of the integers that the safe range has no room for. */
  readonly #large = new Map<number, bigint>();

  update(group: number, value: Value): void {
    if (typeof value !== 'number' && typeof value !== 'bigint') return;
    const at = this.#reserve(group);
    const { states } = this;
    states[at + COUNT]!++;
    if (typeof value === 'bigint') this.#addLarge(group, value);
    else if (!Number.isInteger(value)) this.#addFraction(at, value);
    else if (Number.isSafeInteger(states[at + INTEGERS]! + value)) states[at + INTEGERS]! += value;
    else this.#addLarge(group, BigInt(value));
  }

  result(group: number): Value {
    const at = this.#reserve(group);
    const { states } = this;
    const large = this.#large.get(group);
    const integers = large ? fromInteger(large + BigInt(states[at + INTEGERS]!)) : states[at + INTEGERS]!;
    const [fractions, lost] = [states[at + FRACTIONS]!, states[at + LOST]!];
    return fractions === 0 && lost === 0 ? integers : fromDouble(Number(integers) + fractions + lost);
  }

  #addLarge(group: number, integer: bigint): void {
    this.#large.set(group, (this.#large.get(group) ?? 0n) + integer);
  }

  #addFraction(at: number, value: number): void {
    const { states } = this;
    const before = states[at + FRACTIONS]!;
    const sum = before + value;
    states[at + LOST]! += Math.abs(before) >= Math.abs(value) ? before - sum + value : value - sum + before;
    states[at + FRACTIONS] = sum;
  }

  #reserve(group: number): number {
    if (group * WORDS >= this.states.length) {
      const states = new Float64Array(group * 2 * WORDS);
      states.set(this.states);
      this.states = states;
    }
    return group * WORDS;
  }
}

class Average extends Sum {
  override result(group: number): Value {
    return divide(super.result(group), this.states[group * WORDS + COUNT]);
  }
}

export const SUM: AggregateFunction = { reads: 'scalar', result: 'scalar', create: () => new Sum() };
export const AVG: AggregateFunction = { reads: 'scalar', result: 'scalar', create: () => new Average() };
