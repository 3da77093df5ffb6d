// Equality of subtrees without repeated deep walks, after section 4 of Bourhis, Reutter and Vrgoč, "JSON: Data Model
// and Query Languages": number the subtrees from the leaves up, so that equal ones get the same number.

import { Interner } from '../../support/interner.js';
import type { Labels } from './labels.js';
import { Memo, type MemoOwner } from './memo.js';
import { scalarAt } from './scalars.js';

/** What an entry costs beside its key. */
const ENTRY_BYTES = 64;

export class Shapes {
  readonly #context: MemoOwner & { readonly labels: Labels };
  readonly #keys: Interner;
  readonly #byNode: Memo;

  constructor(context: MemoOwner & { readonly labels: Labels }) {
    this.#context = context;
    this.#keys = new Interner((key) => context.spend(ENTRY_BYTES + key.length));
    this.#byNode = new Memo(context);
    context.register(this.#keys);
  }

  /** The node has ended. */
  of(root: number): number {
    const memo = this.#byNode;
    for (const node of memo.missingIn(root).reverse()) memo.set(node, this.#keys.add(this.#keyOf(node)), false);
    return memo.get(root);
  }

  #keyOf(node: number): string {
    const { tape, labels } = this.#context;
    if (!tape.isContainer(node)) {
      const value = scalarAt(tape, node);
      return typeof value === 'string' ? `"${value}` : String(value);
    }
    const children = tape.children(node);
    if (tape.isArray(node)) return `[${children.map((child) => this.#byNode.get(child)).join()}`;
    const nameOf = (child: number) => this.#keys.add(`"${labels.labelOf(child)}`);
    const members = new Map(children.map((child) => [nameOf(child), this.#byNode.get(child)]));
    return `{${[...members].sort(([a], [b]) => a - b).join()}`;
  }
}
