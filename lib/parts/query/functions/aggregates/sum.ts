import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { fromDouble, fromInteger } from '../../algebra/scalars.js';
import type { Value } from '../../algebra/values.js';
import { divide } from '../arithmetic.js';
import { withRoom } from './states.js';

/** What a group has, as indices into its stretch of the words. */
const COUNT = 0;
const INTEGERS = 1;
const FRACTIONS = 2;
/** What rounding has taken from the sum of the fractions, after Neumaier. */
const LOST = 3;
const WORDS = 4;
const LARGE_BYTES = 80;

interface Sums {
  words: Float64Array;
  /** By group, the part of the integers that the safe range has no room for. */
  readonly large: Map<number, bigint>;
}

/** Integers are summed exactly, and apart from the other numbers. */
class Sum implements Accumulator<Sums> {
  readonly state: Sums = { words: new Float64Array(WORDS), large: new Map() };

  get bytes(): number {
    return this.state.words.byteLength + this.state.large.size * LARGE_BYTES;
  }

  update(group: number, value: Value): void {
    if (typeof value !== 'number' && typeof value !== 'bigint') return;
    this.#wordsFor(group)[group * WORDS + COUNT]!++;
    if (typeof value === 'bigint' || Number.isInteger(value)) this.#addInteger(group, value);
    else this.#addFraction(group, value);
  }

  merge({ words, large }: Sums, groups: Int32Array): void {
    for (let other = 0; other < groups.length && (other + 1) * WORDS <= words.length; other++) {
      const [group, at] = [groups[other]!, other * WORDS];
      const own = this.#wordsFor(group);
      own[group * WORDS + COUNT]! += words[at + COUNT]!;
      own[group * WORDS + LOST]! += words[at + LOST]!;
      this.#addInteger(group, words[at + INTEGERS]!);
      this.#addFraction(group, words[at + FRACTIONS]!);
    }
    for (const [other, integer] of large) this.#addInteger(groups[other]!, integer);
  }

  result(group: number): Value {
    const [words, at, large] = [this.#wordsFor(group), group * WORDS, this.state.large.get(group)];
    const integers = large ? fromInteger(large + BigInt(words[at + INTEGERS]!)) : words[at + INTEGERS]!;
    const [fractions, lost] = [words[at + FRACTIONS]!, words[at + LOST]!];
    return fractions === 0 && lost === 0 ? integers : fromDouble(Number(integers) + fractions + lost);
  }

  #addInteger(group: number, integer: number | bigint): void {
    const { words, large } = this.state;
    const at = group * WORDS + INTEGERS;
    if (typeof integer === 'number' && Number.isSafeInteger(words[at]! + integer)) words[at]! += integer;
    else large.set(group, (large.get(group) ?? 0n) + BigInt(integer));
  }

  #addFraction(group: number, value: number): void {
    const { words } = this.state;
    const at = group * WORDS;
    const before = words[at + FRACTIONS]!;
    const sum = before + value;
    words[at + LOST]! += Math.abs(before) >= Math.abs(value) ? before - sum + value : value - sum + before;
    words[at + FRACTIONS] = sum;
  }

  #wordsFor(group: number): Float64Array {
    const { state } = this;
    if ((group + 1) * WORDS > state.words.length) state.words = withRoom(state.words, (group + 1) * WORDS);
    return state.words;
  }
}

class Average extends Sum {
  override result(group: number): Value {
    return divide(super.result(group), this.state.words[group * WORDS + COUNT]);
  }
}

const OF_NUMBERS = { reads: 'scalar', takesNumbers: true, result: 'scalar' } as const;

export const SUM: AggregateFunction = { ...OF_NUMBERS, create: () => new Sum() };
export const AVG: AggregateFunction = { ...OF_NUMBERS, create: () => new Average() };
