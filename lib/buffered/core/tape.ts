import { parseNumber, type Scalar } from '../../algebra/scalars.js';
import {
  BACKSLASH,
  CASE_BIT,
  COLON,
  COMMA,
  LETTER_F,
  LETTER_N,
  LETTER_T,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
} from '../../support/ascii.js';
import { decode, NO_BYTES, unescapeJson } from '../../support/bytes.js';
import type { Budget } from '../../support/limits.js';
import { firstWhere } from '../../support/search.js';
import { kernel } from '../../transducer/kernel.js';

// A node is a row of these. Offsets are into the tape's bytes.
/** The opening quote of its name. For an element, the same as START. */
const FROM = 0;
const START = 1;
/** 0 until the value is complete. */
const END = 2;
/** The first node behind its subtree. */
const NEXT = 3;
const PARENT = 4;
/** An element's index, or the offset of the closing quote of a member's name. */
const LABEL = 5;
const ROW = 6;

const NO_ROWS = new Int32Array(0);
/** A tape keeps this many rows for its next use. */
const RETAINED_ROWS = 4096;

/**
 * An index of JSON text: a row for each value, in preorder. A node is its row's number, the root is 0, and a subtree
 * is the range from a node to its `next`. Digits and member order stay as they were written.
 */
export class Tape {
  bytes = NO_BYTES;
  size = 0;
  readonly #budget: Budget;
  #rows = NO_ROWS;

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  /** Indexes a valid value with no space around it, or the valid beginning of one. */
  load(bytes: Uint8Array, isComplete: boolean): void {
    this.bytes = bytes;
    this.size = 0;
    let node = this.#add(0, -1, 0);
    kernel().delimit(bytes, (offsets, count, base) => {
      node = this.#read(node, offsets, count, base);
    });
    if (isComplete) this.#end(0, bytes.length);
    else this.#breakOff(node);
  }

  unload(): void {
    this.bytes = NO_BYTES;
    if (this.#rows.length > RETAINED_ROWS * ROW) this.release();
  }

  release(): void {
    this.#budget.refund(this.#rows.byteLength);
    this.#rows = NO_ROWS;
  }

  from(node: number): number {
    return this.#rows[node * ROW + FROM]!;
  }

  start(node: number): number {
    return this.#rows[node * ROW + START]!;
  }

  end(node: number): number {
    return this.#rows[node * ROW + END]!;
  }

  text(node: number): Uint8Array {
    return this.bytes.subarray(this.start(node), this.end(node));
  }

  next(node: number): number {
    return this.#rows[node * ROW + NEXT]!;
  }

  parent(node: number): number {
    return this.#rows[node * ROW + PARENT]!;
  }

  isComplete(node: number): boolean {
    return this.end(node) > 0;
  }

  isArray(node: number): boolean {
    return this.bytes[this.start(node)] === OPEN_BRACKET;
  }

  isObject(node: number): boolean {
    return this.bytes[this.start(node)] === OPEN_BRACE;
  }

  isContainer(node: number): boolean {
    return (this.bytes[this.start(node)]! | CASE_BIT) === OPEN_BRACE;
  }

  children(node: number): number[] {
    const children: number[] = [];
    for (let child = node + 1, end = this.next(node); child < end; child = this.next(child)) children.push(child);
    return children;
  }

  /** An element's index, or a member's name as it is written. */
  spelling(node: number): string | number {
    const label = this.#rows[node * ROW + LABEL]!;
    return this.isArray(this.parent(node)) ? label : decode(this.bytes, this.from(node) + 1, label);
  }

  hasName(member: number, name: string, utf8: Uint8Array): boolean {
    const { bytes } = this;
    const from = this.from(member) + 1;
    const length = this.#rows[member * ROW + LABEL]! - from;
    if (length < utf8.length) return false;
    for (let i = 0; i < length; i++) {
      if (bytes[from + i] === BACKSLASH) return unescapeJson(decode(bytes, from, from + length)) === name;
      if (bytes[from + i] !== utf8[i]) return false;
    }
    return true;
  }

  scalar(node: number): Scalar {
    const [start, end] = [this.start(node), this.end(node)];
    const first = this.bytes[start];
    if (first === QUOTE) return unescapeJson(decode(this.bytes, start + 1, end - 1));
    if (first === LETTER_N) return null;
    return first === LETTER_T || first === LETTER_F ? first === LETTER_T : parseNumber(decode(this.bytes, start, end));
  }

  /** The node whose value starts at `offset`. */
  nodeAt(offset: number): number {
    return firstWhere(this.size, (node) => this.start(node) >= offset);
  }

  /** Every value ends at the comma or closer behind it. Takes and returns the value under way. */
  #read(current: number, offsets: Uint16Array, count: number, base: number): number {
    const { bytes } = this;
    let node = current;
    for (let i = 0; i < count; i++) {
      const at = base + offsets[i]!;
      const byte = bytes[at]!;
      if (byte === COLON) {
        this.#rows[node * ROW + LABEL] = this.#before(at) - 1;
        this.#rows[node * ROW + START] = this.#after(at);
      } else if (byte === COMMA) {
        this.#end(node, this.#before(at));
        node = this.#add(this.#after(at), this.parent(node), this.#rows[node * ROW + LABEL]! + 1);
      } else if ((byte | CASE_BIT) === OPEN_BRACE) {
        node = this.#add(this.#after(at), node, 0);
      } else {
        // The child that an opener announced is not there if the closer stands in its place.
        if (this.from(node) === at) this.size--;
        else this.#end(node, this.#before(at));
        node = this.parent(node);
      }
    }
    return node;
  }

  /** The text stops inside or behind `last`. It and its ancestors get subtrees, but only what is whole gets an end. */
  #breakOff(last: number): void {
    const start = this.start(last);
    const end = this.#before(this.bytes.length);
    const hasValue = start < end && (last === 0 || start > this.from(last) || this.isArray(this.parent(last)));
    if (!hasValue) this.size--;
    for (let node = last; node >= 0; node = this.parent(node)) this.#rows[node * ROW + NEXT] = this.size;
    if (hasValue && last > 0 && (this.isContainer(last) || isWholeScalar(decode(this.bytes, start)))) {
      this.#end(last, end);
    }
  }

  #add(from: number, parent: number, label: number): number {
    const row = this.size * ROW;
    if (row === this.#rows.length) this.#grow();
    const rows = this.#rows;
    rows[row + FROM] = from;
    rows[row + START] = from;
    rows[row + END] = 0;
    rows[row + PARENT] = parent;
    rows[row + LABEL] = label;
    return this.size++;
  }

  #end(node: number, end: number): void {
    this.#rows[node * ROW + END] = end;
    this.#rows[node * ROW + NEXT] = this.size;
  }

  #grow(): void {
    const more = Math.max(this.size >> 1, 16) * ROW;
    this.#budget.charge(more * Int32Array.BYTES_PER_ELEMENT);
    const rows = new Int32Array(this.#rows.length + more);
    rows.set(this.#rows);
    this.#rows = rows;
  }

  /** The start of what follows the delimiter at `at`. */
  #after(at: number): number {
    let start = at + 1;
    while (start < this.bytes.length && this.bytes[start]! <= SPACE) start++;
    return start;
  }

  /** The end of what precedes it. */
  #before(at: number): number {
    let end = at;
    while (this.bytes[end - 1]! <= SPACE) end--;
    return end;
  }
}

/** A number is whole only if something follows it. */
function isWholeScalar(text: string): boolean {
  try {
    return typeof JSON.parse(text) !== 'number' || text !== text.trimEnd();
  } catch {
    return false;
  }
}
