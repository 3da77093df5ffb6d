// Equality of subtrees without repeated deep walks, after section 4 of Bourhis, Reutter and Vrgoč, "JSON: Data Model
// and Query Languages": number the subtrees from the leaves up, so that equal ones get the same number.

import { unescapeJson } from '../../support/bytes.js';
import { bottomUp } from './nodes.js';
import type { Tape } from './tape.js';

/** What an entry costs beside its key. */
const ENTRY_BYTES = 64;
/** V8 hashes a string of 16,384 characters or more by its length alone, so such keys would all collide. */
const LONGEST_KEY = 8192;

export class Shapes {
  readonly #baseByKey: ReadonlyMap<string, number> | undefined;
  readonly #spend: (bytes: number) => void;
  readonly #byKey = new Map<string, number>();
  /** For each node, its number, or 0. */
  readonly #byNode: Map<Tape, Int32Array>;
  #count: number;

  /** `base` has numbered every node of values that outlive these, and must not number more. */
  constructor(spend: (bytes: number) => void, base?: Shapes) {
    this.#spend = spend;
    this.#baseByKey = base ? base.#byKey : undefined;
    this.#byNode = new Map(base ? base.#byNode : []);
    this.#count = base ? base.#count : 0;
  }

  of(tape: Tape, root: number): number {
    const known = this.#byNode.get(tape) ?? this.#tableFor(tape);
    for (const node of bottomUp(tape, root, (node) => known[node] !== 0)) {
      known[node] = this.#intern(this.#keyOf(tape, node, known));
    }
    return known[root]!;
  }

  #tableFor(tape: Tape): Int32Array {
    this.#spend(tape.size * Int32Array.BYTES_PER_ELEMENT);
    return this.#byNode.set(tape, new Int32Array(tape.size)).get(tape)!;
  }

  #intern(key: string): number {
    if (key.length > LONGEST_KEY) {
      const pieces: number[] = [];
      for (let at = 0; at < key.length; at += LONGEST_KEY) pieces.push(this.#intern(key.slice(at, at + LONGEST_KEY)));
      return this.#intern(`+${pieces.join()}`);
    }
    const known = this.#baseByKey?.get(key) ?? this.#byKey.get(key);
    if (known !== undefined) return known;
    this.#spend(ENTRY_BYTES + key.length);
    this.#byKey.set(key, ++this.#count);
    return this.#count;
  }

  #keyOf(tape: Tape, node: number, numbers: Int32Array): string {
    if (!tape.isContainer(node)) {
      const value = tape.scalar(node);
      return typeof value === 'string' ? `"${value}` : String(value);
    }
    const children = tape.children(node);
    if (tape.isArray(node)) return `[${children.map((child) => numbers[child]).join()}`;
    const nameOf = (child: number) => this.#intern(`"${unescapeJson(tape.spelling(child) as string)}`);
    const members = new Map(children.map((child) => [nameOf(child), numbers[child]]));
    return `{${[...members].sort(([a], [b]) => a - b).join()}`;
  }
}
