import type { Tape } from './tape.js';

const NO_ENTRIES = new Float64Array(0);

/** The part of a `Context` that a table about nodes needs. */
export interface MemoOwner {
  readonly tape: Tape;
  readonly round: number;
  isProvisional: boolean;
  register(table: { clear(): void }): void;
  spend(bytes: number): void;
}

/** A number for each node: the context-value table of Gottlob, Koch and Pichler. */
export class Memo {
  readonly #context: MemoOwner;
  /**
   * Pairs of a stamp and a value. The stamp of a final value is its node's start plus one. That of any other is minus
   * twice the round, less one if the value is provisional.
   */
  #entries = NO_ENTRIES;

  constructor(context: MemoOwner) {
    this.#context = context;
    context.register(this);
  }

  has(node: number): boolean {
    const { tape, round } = this.#context;
    const stamp = node * 2 < this.#entries.length ? this.#entries[node * 2]! : 0;
    return stamp < 0 ? Math.floor(-stamp / 2) === round : stamp === tape.start(node) + 1;
  }

  /** A provisional value makes the answer at hand provisional too. */
  get(node: number): number {
    if (this.#entries[node * 2]! % 2 === -1) this.#context.isProvisional = true;
    return this.#entries[node * 2 + 1]!;
  }

  set(node: number, value: number, isProvisional: boolean): void {
    const { tape, round } = this.#context;
    if (node * 2 >= this.#entries.length) this.#grow(Math.max(tape.size * 2, this.#entries.length * 2));
    const mayChange = isProvisional || tape.isOpen(node);
    this.#entries[node * 2] = mayChange ? -round * 2 - Number(isProvisional) : tape.start(node) + 1;
    this.#entries[node * 2 + 1] = value;
  }

  /** The nodes of a subtree that have no entry, in preorder. An entry is taken to stand for its whole subtree. */
  missingIn(root: number, missing: number[] = []): number[] {
    const { tape } = this.#context;
    for (let node = root, end = tape.next(root); node < end; ) {
      if (this.has(node)) node = tape.next(node);
      else missing.push(node++);
    }
    return missing;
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
