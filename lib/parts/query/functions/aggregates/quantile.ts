// A group keeps its first numbers as they are. Beyond those it counts them in buckets whose widths grow geometrically,
// after Charles Masson, Jee E. Rim and Homin K. Lee, "DDSketch: A Fast and Fully-Mergeable Quantile Sketch with
// Relative-Error Guarantees". No bucket is ever collapsed, so the result does not depend on the order of merges. The range
// of doubles bounds their number.

import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { fromDouble, isNumeric } from '../../algebra/scalars.js';
import type { Value } from '../../algebra/values.js';
import { reach } from './states.js';

const MAX_EXACT = 4096;
/** The relative error. It leaves room below 1% for rounding the result to `DIGITS`. */
const ERROR = 0.009;
const DIGITS = 4;
const GROWTH = (1 + ERROR) / (1 - ERROR);
const LOG_GROWTH = Math.log(GROWTH);
/** Makes the bucket of every positive double positive. Zero has the bucket 0, and negative numbers mirror the others. */
const BIAS = 2 ** 16;

const GROUP_BYTES = 160;
const NUMBER_BYTES = 12;
const BUCKET_BYTES = 40;

type Numeric = number | bigint;

interface Sketch {
  count: number;
  least: Numeric;
  greatest: Numeric;
  /** Either the numbers or the count in each bucket. */
  numbers: Numeric[];
  buckets: Map<number, number> | undefined;
}

class Quantile implements Accumulator<(Sketch | undefined)[]> {
  readonly state: (Sketch | undefined)[] = [];
  bytes = 0;
  readonly #share: number;

  constructor(share: number) {
    this.#share = share;
  }

  update(group: number, value: Value): void {
    if (!isNumeric(value)) return;
    const sketch = this.#extend(group, 1, value, value);
    if (sketch.buckets) return void this.#count(sketch.buckets, bucketOf(value), 1);
    sketch.numbers.push(value);
    this.bytes += NUMBER_BYTES;
  }

  merge(sketches: (Sketch | undefined)[], groups: Int32Array): void {
    for (const [other, given] of sketches.entries()) {
      for (const number of given?.numbers ?? []) this.update(groups[other]!, number);
      if (!given?.buckets) continue;
      const { buckets } = this.#extend(groups[other]!, given.count, given.least, given.greatest);
      for (const [bucket, count] of given.buckets) this.#count(buckets!, bucket, count);
    }
  }

  result(group: number): Value {
    const sketch = this.state[group];
    if (!sketch) return undefined;
    const { count, least, greatest, numbers, buckets } = sketch;
    let rank = rankOf(this.#share, count);
    if (rank === 1 || rank === count) return rank === 1 ? least : greatest;
    if (!buckets) return numbers.sort((a, b) => (a < b ? -1 : Number(a > b)))[rank - 1];
    const found = [...buckets.keys()]
      .sort((a, b) => a - b)
      .find((bucket) => {
        rank -= buckets.get(bucket)!;
        return rank <= 0;
      })!;
    const middle = Number(
      (Math.sign(found) * GROWTH ** (Math.abs(found) - BIAS - 1) * (1 + ERROR)).toPrecision(DIGITS),
    );
    return middle < least ? least : middle > greatest ? greatest : fromDouble(middle);
  }

  /** Notes that so many numbers within these bounds are about to be added. */
  #extend(group: number, count: number, least: Numeric, greatest: Numeric): Sketch {
    let sketch = reach(this.state, group);
    if (!sketch) {
      sketch = this.state[group] = { count: 0, least, greatest, numbers: [], buckets: undefined };
      this.bytes += GROUP_BYTES;
    }
    sketch.count += count;
    if (least < sketch.least) sketch.least = least;
    if (greatest > sketch.greatest) sketch.greatest = greatest;
    if (sketch.count > MAX_EXACT && !sketch.buckets) {
      sketch.buckets = new Map();
      for (const number of sketch.numbers) this.#count(sketch.buckets, bucketOf(number), 1);
      this.bytes -= sketch.numbers.length * NUMBER_BYTES;
      sketch.numbers = [];
    }
    return sketch;
  }

  #count(buckets: Map<number, number>, bucket: number, count: number): void {
    const before = buckets.get(bucket);
    if (before === undefined) this.bytes += BUCKET_BYTES;
    buckets.set(bucket, (before ?? 0) + count);
  }
}

function bucketOf(value: Numeric): number {
  const size = Math.min(Math.abs(Number(value)), Number.MAX_VALUE);
  return size === 0 ? 0 : ((Math.ceil(Math.log(size) / LOG_GROWTH) + BIAS) * (value < 0 ? -1 : 1)) | 0;
}

/** The least rank, from 1, that has this share of the numbers at or below it. 0.07 × 100 is a little over 7. */
function rankOf(share: number, count: number): number {
  const rank = Math.max(Math.ceil(share * count), 1);
  return rank > 1 && (rank - 1) / count >= share ? rank - 1 : rank;
}

export const QUANTILE: AggregateFunction = {
  reads: 'scalar',
  takesNumbers: true,
  result: 'scalar',
  check: (share) =>
    typeof share === 'number' && share >= 0 && share <= 1
      ? undefined
      : 'The share must be a number from 0 to 1, such as 0.95 for the 95th percentile.',
  create: (share) => new Quantile(share as number),
};
