import type { Route } from '../plan/plan.js';

/** How far an entry has come. */
export enum Standing {
  Candidate,
  /** Its conditions hold, and its turn has come. */
  Due,
  /** The route's rest has led to it. */
  Result,
  /** `nested` has let it through. */
  Admitted,
  /** It is no match, but the end of a pivot's container. Its number is the query's. */
  PivotEnd,
}

export const ENTRY_BYTES = 16;
/** A node, a route's number and a standing, and one to spare so that a mask wraps them round. */
const WORDS = 4;
const FEWEST_ENTRIES = 4;

/** The nodes that may become results, in the order in which those are to come out. */
export class Agenda {
  size = 0;
  readonly #routes: readonly Route[];
  /** A ring. */
  #entries = new Int32Array(FEWEST_ENTRIES * WORDS);
  #head = 0;
  /** By route, the candidates whose turn comes when their container ends. */
  readonly #deferred = new Map<number, number[]>();
  /** No entry has a later node. */
  #last = 0;

  constructor(routes: readonly Route[]) {
    this.#routes = routes;
  }

  // Of the `i`th entry.

  node(i: number): number {
    return this.#entries[this.#at(i)]!;
  }

  number(i: number): number {
    return this.#entries[this.#at(i) + 1]!;
  }

  standing(i: number): Standing {
    return this.#entries[this.#at(i) + 2]!;
  }

  /** False only if no entry lies in the subtree that has just ended. */
  reaches(node: number): boolean {
    return (this.size > 0 || this.#deferred.size > 0) && this.#last >= node;
  }

  push(node: number, number: number, standing: Standing): void {
    if (!this.reaches(node)) this.#last = node;
    this.#reserve();
    this.#set(this.size++, node, number, standing);
  }

  unshift(node: number, number: number, standing: Standing): void {
    this.#reserve();
    this.#head = this.#at(-1);
    this.size++;
    this.#set(0, node, number, standing);
  }

  shift(): void {
    this.#head = this.#at(1);
    this.size--;
  }

  promote(standing: Standing): void {
    this.#entries[this.#head + 2] = standing;
  }

  /** Puts the first entry aside until its container ends. */
  defer(): void {
    const number = this.number(0);
    (this.#deferred.get(number) ?? this.#deferred.set(number, []).get(number)!).push(this.node(0));
    this.shift();
  }

  /** Brings to the front what was put aside for a query, or for all. */
  recall(query?: number): void {
    for (const [number, nodes] of [...this.#deferred].sort(([a], [b]) => b - a)) {
      const route = this.#routes[number]!;
      if (query !== undefined && route.query !== query) continue;
      for (const node of route.turn!.isBackward ? nodes : nodes.reverse()) this.unshift(node, number, Standing.Due);
      this.#deferred.delete(number);
    }
  }

  /** Keeps the entries that pass, of those that are not put aside. */
  retain(passes: (node: number, number: number, standing: Standing) => boolean): void {
    const kept = Array.from({ length: this.size }, (_, i) => passes(this.node(i), this.number(i), this.standing(i)));
    this.size = 0;
    for (const [i, isKept] of kept.entries()) {
      if (isKept) this.#set(this.size++, this.node(i), this.number(i), this.standing(i));
    }
    if (this.#entries.length > (this.size + 1024) * WORDS * 4) this.#resize(this.size * 2);
  }

  forEach(visit: (node: number, number: number, standing: Standing) => void): void {
    for (let i = 0; i < this.size; i++) visit(this.node(i), this.number(i), this.standing(i));
    for (const [number, nodes] of this.#deferred) for (const node of nodes) visit(node, number, Standing.Due);
  }

  renumber(numbers: Int32Array): void {
    for (let i = 0; i < this.size; i++) this.#entries[this.#at(i)] = numbers[this.node(i)]!;
    for (const nodes of this.#deferred.values()) for (const [i, node] of nodes.entries()) nodes[i] = numbers[node]!;
    this.#last = 0;
    this.forEach((node) => {
      this.#last = Math.max(this.#last, node);
    });
  }

  #at(i: number): number {
    return (this.#head + i * WORDS) & (this.#entries.length - 1);
  }

  #set(i: number, node: number, number: number, standing: Standing): void {
    const at = this.#at(i);
    this.#entries[at] = node;
    this.#entries[at + 1] = number;
    this.#entries[at + 2] = standing;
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
