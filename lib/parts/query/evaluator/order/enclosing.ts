import { admitsInner } from '../../../../core/transducer/nested.js';
import type { Nested } from '../../../../core/types.js';
import { outermost } from '../axes/sets.js';
import { NONE, type Tape } from '../tape/tape.js';

/** Applies `nested` to results: for each query, it knows the stretch of input that the last outer one covers. */
export class EnclosingMatches {
  readonly #tape: Tape;
  readonly #nested: Nested;
  /** By query. The end is Infinity while the result is open. */
  readonly #starts: number[] = [];
  readonly #ends: number[] = [];
  /** By query, the start of the last result, inner or outer. */
  readonly #lasts: number[] = [];
  #openCount = 0;

  constructor(tape: Tape, nested: Nested) {
    this.#tape = tape;
    this.#nested = nested;
  }

  /** Every result comes out, so what is decided about one does not bear on another. */
  get admitsAll(): boolean {
    return this.#nested === 'all';
  }

  /** Whether it would be passed over, and so need not be decided. */
  hides(query: number, node: number): boolean {
    return this.#nested === 'outermost' && this.#isInside(query, node);
  }

  /** For results in document order, each in its turn. */
  admit(query: number, node: number): boolean {
    const tape = this.#tape;
    // Two branches of a query may lead to the same node.
    if (this.#lasts[query] === tape.start(node)) return false;
    this.#lasts[query] = tape.start(node);
    if (this.admitsAll) return true;
    if (this.#isInside(query, node)) return admitsInner(this.#nested);
    this.#enclose(query, node);
    return true;
  }

  /** It will never be known whether this node is a result, and so whether those inside it are outermost. */
  giveUp(query: number, node: number): void {
    if (this.#nested === 'outermost' && !this.#isInside(query, node)) this.#enclose(query, node);
  }

  /** For the set of all results in a candidate. */
  admitAmong(nodes: readonly number[]): readonly number[] {
    const outer = this.admitsAll ? nodes : outermost(this.#tape, nodes);
    return outer.length < nodes.length && admitsInner(this.#nested) ? nodes : outer;
  }

  ended(node: number): void {
    for (let query = 0; this.#openCount > 0 && query < this.#starts.length; query++) {
      if (this.#ends[query] !== Infinity || this.#starts[query] !== this.#tape.start(node)) continue;
      this.#ends[query] = this.#tape.end(node);
      this.#openCount--;
    }
  }

  /** The outer result that a node lies in, or else the node itself. */
  around(query: number, node: number): number {
    const tape = this.#tape;
    for (let above = node; above !== NONE && this.#isInside(query, above); above = tape.parent(above)) {
      if (tape.start(above) === this.#starts[query]) return above;
    }
    return node;
  }

  restart(): void {
    this.#ends.fill(0);
    this.#lasts.fill(-1);
  }

  #enclose(query: number, node: number): void {
    const tape = this.#tape;
    this.#starts[query] = tape.start(node);
    this.#ends[query] = tape.isOpen(node) ? Infinity : tape.end(node);
    this.#openCount += Number(tape.isOpen(node));
  }

  #isInside(query: number, node: number): boolean {
    return this.#tape.start(node) < (this.#ends[query] ?? 0);
  }
}
