import type { Context } from './context.js';

const NO_ENTRIES = new Float64Array(0);

/** A number for each node: the context-value table of Gottlob, Koch and Pichler. */
export class Memo {
  readonly #context: Context;
  /** Pairs of a stamp and a value. A stamp is the node's start plus one, or for a value that may change, negative. */
  #entries = NO_ENTRIES;

  constructor(context: Context) {
    this.#context = context;
    context.register(this);
  }

  has(node: number): boolean {
    const { tape, round } = this.#context;
    const stamp = node * 2 < this.#entries.length ? this.#entries[node * 2]! : 0;
    return stamp < 0 ? Math.floor(-stamp / 2) === round : stamp === tape.start(node) + 1;
  }

  /** Brings back the doubt that came with the value. */
  get(node: number): number {
    if (this.#entries[node * 2]! % 2 === -1) this.#context.doubt = true;
    return this.#entries[node * 2 + 1]!;
  }

  fill(node: number, compute: (node: number) => number): void {
    const context = this.#context;
    const { tape, doubt } = context;
    context.doubt = false;
    const value = compute(node);
    if (node * 2 >= this.#entries.length) this.#grow(Math.max(tape.size * 2, this.#entries.length * 2));
    const mayChange = context.doubt || tape.isOpen(node);
    this.#entries[node * 2] = mayChange ? -context.round * 2 - Number(context.doubt) : tape.start(node) + 1;
    this.#entries[node * 2 + 1] = value;
    context.doubt = doubt;
  }

  /** Fills in a subtree, children before parents, and without recursion. */
  fillUpTo(root: number, compute: (node: number) => number): void {
    const { tape } = this.#context;
    const missing: number[] = [];
    for (let node = root, end = tape.next(root); node < end; ) {
      if (this.has(node)) node = tape.next(node);
      else missing.push(node++);
    }
    while (missing.length > 0) this.fill(missing.pop()!, compute);
  }

  clear(): void {
    this.#entries = NO_ENTRIES;
  }

  #grow(length: number): void {
    this.#context.spend((length - this.#entries.length) * Float64Array.BYTES_PER_ELEMENT);
    const entries = new Float64Array(length);
    entries.set(this.#entries);
    this.#entries = entries;
  }
}
