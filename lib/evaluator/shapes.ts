// Equality of subtrees without repeated deep walks, after section 4 of Bourhis, Reutter and Vrgoč, "JSON: Data Model
// and Query Languages": number the subtrees from the leaves up, so that equal ones get the same number.

import type { Context } from './context.js';
import { Memo } from './memo.js';
import { scalarAt } from './scalars.js';

/** What an entry costs beside its key. */
const ENTRY_BYTES = 64;
/** V8 hashes a string of 16,384 characters or more by its length alone, so such keys would all collide. */
const LONGEST_KEY = 8192;

export class Shapes {
  readonly #context: Context;
  readonly #byKey = new Map<string, number>();
  readonly #byNode: Memo;

  constructor(context: Context) {
    this.#context = context;
    this.#byNode = new Memo(context);
    context.register(this.#byKey);
  }

  of(root: number): number {
    this.#byNode.fillUpTo(root, (node) => this.#intern(this.#keyOf(node)));
    return this.#byNode.get(root);
  }

  #intern(key: string): number {
    if (key.length > LONGEST_KEY) {
      const pieces: number[] = [];
      for (let at = 0; at < key.length; at += LONGEST_KEY) pieces.push(this.#intern(key.slice(at, at + LONGEST_KEY)));
      return this.#intern(`+${pieces.join()}`);
    }
    if (!this.#byKey.has(key)) {
      this.#context.spend(ENTRY_BYTES + key.length);
      this.#byKey.set(key, this.#byKey.size);
    }
    return this.#byKey.get(key)!;
  }

  #keyOf(node: number): string {
    const { tape } = this.#context;
    if (!tape.isContainer(node)) {
      const value = scalarAt(tape, node);
      return typeof value === 'string' ? `"${value}` : String(value);
    }
    const children = tape.children(node);
    if (tape.isArray(node)) return `[${children.map((child) => this.#byNode.get(child)).join()}`;
    const nameOf = (child: number) => this.#intern(`"${tape.nodePaths[child]!.label}`);
    const members = new Map(children.map((child) => [nameOf(child), this.#byNode.get(child)]));
    return `{${[...members].sort(([a], [b]) => a - b).join()}`;
  }
}
