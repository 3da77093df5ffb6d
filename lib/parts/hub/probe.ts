import { BACKSLASH, LETTER_N, LETTER_T, NINE, QUOTE } from '../../core/support/ascii.js';
import { builderOf, decode, hasByte, type Slab } from '../../core/support/bytes.js';
import type { Bounds } from '../query/algebra/necessary.js';
import { isLess } from '../query/algebra/scalars.js';
import { scalarAt } from '../query/evaluator/tape/scalars.js';
import type { Tape } from '../query/evaluator/tape/tape.js';
import { Intervals } from './intervals.js';
import { type Link, List } from './list.js';

/** An item in a bucket. `sibling` is the same item in its next bucket. */
export interface Filing<T> extends Link<Filing<T>> {
  readonly item: T;
  readonly bucket: Bucket<T>;
  readonly sibling: Filing<T> | undefined;
}

/** The items that are filed under one condition. */
export class Bucket<T> extends List<Filing<T>> {
  readonly probe: Probe<T> | undefined;
  readonly bounds: Bounds | undefined;
  /** The last search that has found it. */
  foundIn = 0;

  constructor(probe?: Probe<T>, bounds?: Bounds) {
    super();
    this.probe = probe;
    this.bounds = bounds;
  }
}

type Visit<T> = (bucket: Bucket<T>) => void;
/** A string's upper bound may be unset, for no end. */
type Text = string | undefined;

/** The index for the nodes at one path: hash tables for equality, and intervals for ranges. It may find too much. */
export class Probe<T> {
  readonly #present = new Bucket<T>(this);
  readonly #scalars = new Map<number | boolean | null, Bucket<T>>();
  /** By the hash of their bytes, so that a record's string need not be decoded. */
  readonly #strings = new Map<number, Bucket<T>>();
  readonly #numberRanges = new Intervals<number, Bucket<T>>((a, b) => a < b);
  readonly #stringRanges = new Intervals<Text, Bucket<T>>(
    (a, b) => a !== undefined && (b === undefined || isLess(a, b)),
  );
  /**
   * The hull of the record's values so far. Two values may each meet one end of a range, as the elements of an array do
   * in MongoDB, so it is the hull that is looked up.
   */
  #least = Infinity;
  #greatest = -Infinity;
  #first: Text;
  #last: Text;
  /** The search that the hull is of. */
  #search = 0;

  find(bounds: Bounds | undefined): Bucket<T> | undefined {
    if (!bounds) return this.#present;
    if (isPoint(bounds)) return this.#tableFor(bounds).get(keyOf(bounds));
    return this.#rangesFor(bounds).get(bounds.low, bounds.high);
  }

  create(bounds: Bounds): Bucket<T> {
    const bucket = new Bucket(this, bounds);
    if (isPoint(bounds)) this.#tableFor(bounds).set(keyOf(bounds), bucket);
    else this.#rangesFor(bounds).add(bounds.low, bounds.high, bucket);
    return bucket;
  }

  delete(bounds: Bounds): void {
    if (isPoint(bounds)) this.#tableFor(bounds).delete(keyOf(bounds));
    else this.#rangesFor(bounds).delete(bounds.low, bounds.high);
  }

  /** Looks a node up. Returns true for the first node of a search, if the caller has to `finish` that. */
  look(tape: Tape, node: number, search: number, visit: Visit<T>): boolean {
    const isFirst = this.#search !== search;
    if (isFirst) {
      this.#search = search;
      this.#least = Infinity;
      this.#greatest = -Infinity;
      this.#first = this.#last = undefined;
      if (this.#present.first) visit(this.#present);
    }
    const first = tape.firstByte(node);
    let bucket: Bucket<T> | undefined;
    if (first === QUOTE) {
      if (this.#strings.size > 0) bucket = this.#strings.get(hashAt(tape, node));
      if (!this.#stringRanges.isEmpty) this.#addString(scalarAt(tape, node) as string);
    } else if (first <= NINE) {
      let number = tape.number(node);
      if (Number.isNaN(number)) number = Number(decode(tape.text.bytes, tape.from(node), tape.to(node)));
      // A map finds a small integer sooner than the same number as a double.
      if (this.#scalars.size > 0) bucket = this.#scalars.get((number | 0) === number ? number | 0 : number);
      if (number < this.#least) this.#least = number;
      if (number > this.#greatest) this.#greatest = number;
    } else if (!tape.isContainer(node)) {
      bucket = this.#scalars.get(first === LETTER_N ? null : first === LETTER_T);
    }
    if (bucket) visit(bucket);
    return isFirst && !(this.#numberRanges.isEmpty && this.#stringRanges.isEmpty);
  }

  finish(visit: Visit<T>): void {
    if (this.#least <= this.#greatest) this.#numberRanges.overlapping(this.#least, this.#greatest, visit);
    if (this.#first !== undefined) this.#stringRanges.overlapping(this.#first, this.#last, visit);
  }

  /** Whether the record of a search may have a number in this range. */
  mayHave(low: number, high: number, search: number): boolean {
    return this.#search === search && this.#least <= high && this.#greatest >= low;
  }

  #addString(text: string): void {
    if (this.#first === undefined || isLess(text, this.#first)) this.#first = text;
    if (this.#last === undefined || isLess(this.#last, text)) this.#last = text;
  }

  #tableFor({ type }: Bounds): Map<unknown, Bucket<T>> {
    return type === 'string' ? this.#strings : this.#scalars;
  }

  #rangesFor({ type }: Bounds): Intervals<unknown, Bucket<T>> {
    return (type === 'string' ? this.#stringRanges : this.#numberRanges) as Intervals<unknown, Bucket<T>>;
  }
}

export function isPoint({ low, high }: Bounds): boolean {
  return low === high;
}

function keyOf({ low }: Bounds): unknown {
  return typeof low === 'string' ? hashOfText(low) : low;
}

/** It differs between processes, so that nobody can choose strings that share a bucket. */
let seed = 0;

function hashOfText(text: string): number {
  const slab = builderOf(text);
  seed ||= (Math.random() * 2 ** 30) | 1;
  return hashOf(slab, 0, slab.length, false);
}

function hashAt(tape: Tape, node: number): number {
  const hash = hashOf(tape.text, tape.from(node) + 1, tape.to(node) - 1, true);
  return hash < 0 ? hashOfText(scalarAt(tape, node) as string) : hash;
}

/** A small integer, from four bytes at a time. For text that `isEscaped`, it gives up with -1 at a backslash. */
function hashOf({ bytes, view }: Slab, from: number, to: number, isEscaped: boolean): number {
  let hash = seed ^ (to - from);
  for (let at = from; at < to; at += 4) {
    let word = 0;
    if (at + 4 <= to) word = view.getInt32(at, true);
    else for (let i = at; i < to; i++) word = (word << 8) | bytes[i]!;
    if (isEscaped && hasByte(word, BACKSLASH)) return -1;
    hash = Math.imul(hash ^ word, 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash >>> 2;
}
