import type { Context } from '../context.js';
import { NONE } from '../tape/tape.js';

/** Bits for what is needed of a node. */
export const enum Keep {
  Row = 1,
  Text = 2,
  /** Whatever is read for its sake. */
  Reads = 4,
}

/** Frees the nodes and the text that have not been marked, by moving the rest together. */
export class Compaction {
  /** By node, its `Keep` bits. */
  marks = new Uint8Array(0);
  /** After `run`: by old number, the new number of each node that has stayed. */
  numbers = new Int32Array(0);
  #sources = new Int32Array(0);
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Every node starts with these bits. */
  begin(bits = 0): void {
    const { size } = this.#context.tape;
    if (size > this.marks.length || this.marks.length > size * 4 + 2 ** 16) {
      this.marks = new Uint8Array(size + (size >> 1));
      this.numbers = new Int32Array(this.marks.length);
      this.#sources = new Int32Array(this.marks.length);
    }
    this.marks.fill(bits, 0, size);
  }

  /** Its ancestors stay too. */
  mark(node: number, bits: number): void {
    const { marks } = this;
    const { tape } = this.#context;
    for (let above = node; above !== NONE && marks[above] === 0; above = tape.parent(above)) marks[above] = Keep.Row;
    marks[node]! |= bits;
  }

  /** Nothing before `root` stays. All text from `tail` on stays too. Returns how far that has moved. */
  run(root: number, tail: number): number {
    const { tape, labels } = this.#context;
    const { text } = tape;
    const { marks, numbers } = this;
    // The stretch of text that is being gathered, and how far it will move.
    let [from, to, shift] = [0, 0, 0];
    const include = (start: number, end: number) => {
      if (start > to) {
        if (shift > 0) text.bytes.copyWithin(from - shift, from, to);
        shift += start - to;
        from = start;
      }
      to = Math.max(to, end);
    };

    let size = 0;
    /** The last node that has moved, by its new number. It and its ancestors still have their old `next`. */
    let last = NONE;
    const closeUpTo = (parent: number) => {
      for (; last !== parent; last = tape.parent(last)) if (!tape.isOpen(last)) tape.setNext(last, size);
    };
    for (let node = root; node < tape.size; ) {
      if (marks[node] === 0) {
        node = tape.next(node);
        continue;
      }
      const start = tape.from(node);
      const parent = tape.parent(node) === NONE ? NONE : numbers[tape.parent(node)]!;
      if (start >= tail) include(tail, text.length);
      if (marks[node]! & Keep.Text) include(start, tape.to(node));
      closeUpTo(parent);
      tape.move(node, size, parent, start <= to ? shift : start - (to - shift));
      numbers[node] = size;
      this.#sources[size] = node++;
      last = size++;
    }
    closeUpTo(NONE);
    include(tail, text.length);
    if (shift > 0) text.bytes.copyWithin(from - shift, from, to);
    text.remove(text.length - shift, text.length);
    if (tape.current !== NONE) tape.current = numbers[tape.current]!;
    tape.truncate(size);
    labels.renumber(this.#sources, size);
    return shift;
  }
}
