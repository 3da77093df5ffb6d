import type { Branch } from '../../plan/plan.js';
import type { Tape } from '../tape/tape.js';

/** How far an entry has come. */
export const enum EntryState {
  Candidate,
  /** Its predicates hold, and its turn has come. */
  Due,
  /** The branch's residual has led to it. */
  Result,
  /** `nested` has let it through. */
  Admitted,
}

export const ENTRY_BYTES = 16;
/** A node, a branch's number and a state, and one to spare so that a mask wraps them round. */
const WORDS = 4;
const FEWEST_ENTRIES = 4;
/** A queue that once was long gives its memory back, down to about this many entries. */
const SPARE_ENTRIES = 2 ** 15;

/** The nodes that may become results, in the order in which those are to come out. */
export class PendingQueue {
  size = 0;
  readonly #branches: readonly Branch[];
  /** A ring. */
  #entries = new Int32Array(FEWEST_ENTRIES * WORDS);
  #head = 0;
  /** By branch, the candidates whose turn comes when their container ends. */
  readonly #deferred = new Map<number, number[]>();

  constructor(branches: readonly Branch[]) {
    this.#branches = branches;
  }

  get hasDeferred(): boolean {
    return this.#deferred.size > 0;
  }

  // Of the `i`th entry.

  node(i: number): number {
    return this.#entries[this.#at(i)]!;
  }

  branch(i: number): number {
    return this.#entries[this.#at(i) + 1]!;
  }

  state(i: number): EntryState {
    return this.#entries[this.#at(i) + 2]!;
  }

  push(node: number, branch: number, state: EntryState): void {
    this.#reserve();
    this.#set(this.size++, node, branch, state);
  }

  unshift(node: number, branch: number, state: EntryState): void {
    this.#reserve();
    this.#head = this.#at(-1);
    this.size++;
    this.#set(0, node, branch, state);
  }

  shift(): void {
    this.#head = this.#at(1);
    this.size--;
  }

  promote(state: EntryState): void {
    this.#entries[this.#head + 2] = state;
  }

  /** Puts the first entry aside until its container ends. */
  defer(): void {
    const branch = this.branch(0);
    (this.#deferred.get(branch) ?? this.#deferred.set(branch, []).get(branch)!).push(this.node(0));
    this.shift();
  }

  /**
   * Brings to the front what was put aside for the containers that end before the node `next`, or for all containers if
   * that is Infinity. Those of inner containers come first.
   */
  recall(tape: Tape, next: number): void {
    const due: [container: number, branch: number, nodes: number[]][] = [];
    for (const [branch, nodes] of this.#deferred) {
      const container = tape.parent(nodes[0]!);
      if (next === Infinity || (!tape.isOpen(container) && tape.next(container) <= next))
        due.push([container, branch, nodes]);
    }
    for (const [, branch, nodes] of due.sort((a, b) => a[0] - b[0] || b[1] - a[1])) {
      const { isBackward } = this.#branches[branch]!.reordering!;
      for (const node of isBackward ? nodes : nodes.reverse()) this.unshift(node, branch, EntryState.Due);
      this.#deferred.delete(branch);
    }
  }

  /** Keeps the entries that pass, of those that are not put aside. If a test throws, the queue stays as it was. */
  retain(passes: (node: number, branch: number, state: EntryState) => boolean): void {
    const kept: boolean[] = [];
    for (let i = 0; i < this.size; i++) kept.push(passes(this.node(i), this.branch(i), this.state(i)));
    this.size = 0;
    for (let i = 0; i < kept.length; i++) {
      if (kept[i]) this.#set(this.size++, this.node(i), this.branch(i), this.state(i));
    }
    if (this.#entries.length > (this.size + SPARE_ENTRIES) * WORDS * 4) this.#resize(this.size * 2);
  }

  forEach(visit: (node: number, branch: number, state: EntryState) => void): void {
    for (let i = 0; i < this.size; i++) visit(this.node(i), this.branch(i), this.state(i));
    for (const [branch, nodes] of this.#deferred) for (const node of nodes) visit(node, branch, EntryState.Due);
  }

  renumber(numbers: Int32Array): void {
    for (let i = 0; i < this.size; i++) this.#entries[this.#at(i)] = numbers[this.node(i)]!;
    for (const nodes of this.#deferred.values()) for (const [i, node] of nodes.entries()) nodes[i] = numbers[node]!;
  }

  #at(i: number): number {
    return (this.#head + i * WORDS) & (this.#entries.length - 1);
  }

  #set(i: number, node: number, branch: number, state: EntryState): void {
    const at = this.#at(i);
    this.#entries[at] = node;
    this.#entries[at + 1] = branch;
    this.#entries[at + 2] = state;
  }

  #reserve(): void {
    if (this.size * WORDS === this.#entries.length) this.#resize(this.size * 2);
  }

  #resize(size: number): void {
    const entries = new Int32Array(2 ** Math.ceil(Math.log2(Math.max(size, FEWEST_ENTRIES))) * WORDS);
    const front = this.#entries.subarray(this.#head, this.#head + this.size * WORDS);
    entries.set(front);
    entries.set(this.#entries.subarray(0, this.size * WORDS - front.length), front.length);
    this.#entries = entries;
    this.#head = 0;
  }
}
