import type { SortKey } from '../query/algebra/algebra.js';
import { bytesOf } from '../query/algebra/json-text.js';
import { isLess, isNumeric, type Scalar } from '../query/algebra/scalars.js';
import { Container, type Value } from '../query/algebra/values.js';
import { Heap } from './heap.js';

/** What a row costs beside its keys and its line. */
const ENTRY_BYTES = 192;
/** All containers are equal as keys. */
const CONTAINER = { json: '' };

export type Key = Scalar | typeof CONTAINER;

export interface Entry {
  readonly keys: readonly Key[];
  /** See `writeLine`. It is unset once the entry has been pushed out. */
  line: string | undefined;
  /** Counts the entries as they arrive, which makes the order stable. */
  arrival: number;
}

export function keyOf(value: Value): Key {
  return value instanceof Container ? CONTAINER : (value ?? null);
}

/** Holds rows until it is asked for them in order. Of more than `most`, it holds only the first. */
export class Sorter<E extends Entry> {
  bytes = 0;
  readonly #order: readonly SortKey[];
  readonly #most: number;
  /** The last row is on top. It is only a list while there is no `most`. */
  readonly #heap = new Heap<E>((a, b) => this.#compare(a, b) > 0);
  #arrivals = 0;

  constructor(order: readonly SortKey[], most: number) {
    this.#order = order;
    this.#most = most;
  }

  /** Whether a row with these keys would be held. Under `take`, few are. */
  admits(keys: readonly Key[]): boolean {
    const { items, top } = this.#heap;
    return items.length < this.#most || (top !== undefined && this.#compareKeys(keys, top.keys) < 0);
  }

  /** For an entry that it admits. */
  add(entry: E): void {
    const heap = this.#heap;
    entry.arrival = this.#arrivals++;
    this.bytes += sizeOf(entry);
    if (this.#most === Infinity) heap.items.push(entry);
    else heap.push(entry);
    if (heap.items.length <= this.#most) return;
    const last = heap.pop()!;
    this.bytes -= sizeOf(last);
    last.line = undefined;
  }

  /** For an entry that was added with an empty line, and is still held. */
  fill(entry: E, line: string): void {
    entry.line = line;
    this.bytes += line.length;
  }

  /** Empties the sorter. */
  take(): E[] {
    this.bytes = 0;
    return this.#heap.items.splice(0).sort((a, b) => this.#compare(a, b));
  }

  #compare(a: E, b: E): number {
    return this.#compareKeys(a.keys, b.keys) || a.arrival - b.arrival;
  }

  #compareKeys(left: readonly Key[], right: readonly Key[]): number {
    for (let i = 0; i < left.length; i++) {
      const a = left[i]!;
      const b = right[i]!;
      if (a === b) continue;
      // Null and absent come last either way.
      if (a === null || b === null) return a === null ? 1 : -1;
      const ascending = rankOf(a) - rankOf(b) || (isLess(a, b) ? -1 : Number(isLess(b, a)));
      if (ascending !== 0) return this.#order[i]!.isDescending ? -ascending : ascending;
    }
    return 0;
  }
}

function rankOf(key: Key): number {
  return isNumeric(key) ? 2 : typeof key === 'string' ? 3 : typeof key === 'boolean' ? Number(key) : 4;
}

function sizeOf({ keys, line }: Entry): number {
  return keys.reduce((sum: number, key) => sum + bytesOf(key), ENTRY_BYTES + line!.length);
}
