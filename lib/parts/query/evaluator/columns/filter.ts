import type { Expression } from '../../algebra/algebra.js';
import type { Context, Truth } from '../context.js';
import { Batch, type SelectionVector } from './batch.js';
import type { Environment, Narrow } from './operators.js';

/** A test with a batch of its own, for any nodes of the tape. */
export class Filter {
  readonly #context: Context;
  readonly #batch: Batch;
  readonly #narrow: Narrow;
  readonly #one = [0];

  constructor({ context, narrow }: Environment, test: Expression) {
    this.#context = context;
    this.#batch = new Batch(context.tape);
    this.#narrow = narrow(test, this.#batch.root);
  }

  /** For one batch: see `Batch.load`. Row 0 is the node at `from`. */
  narrow(nodes: readonly number[], from: number, to: number): SelectionVector {
    return this.#narrow(this.#batch.load(nodes, from, to));
  }

  /** The nodes that surely pass. If others may yet, the answer is provisional. */
  select(nodes: readonly number[]): number[] {
    const batch = this.#batch;
    const passed: number[] = [];
    for (let from = 0; from < nodes.length; from += batch.size) {
      const { rows, count } = this.narrow(nodes, from, nodes.length);
      for (let i = 0; i < count; i++) passed.push(nodes[from + rows[i]!]!);
    }
    return passed;
  }

  /** Begins a round of its own, so it is not for use inside an expression. */
  decide(node: number): Truth {
    this.#context.beginRound();
    this.#one[0] = node;
    if (this.narrow(this.#one, 0, 1).count > 0) return true;
    return this.#context.isProvisional ? undefined : false;
  }
}
