import type { Origin } from '../algebra/algebra.js';
import { type ChildStep, placeCheck } from './children.js';
import type { Check, Context } from './context.js';
import { refuseDifference } from './repeats.js';
import { NONE } from './tape.js';

/** Stands for a node that has not arrived, or not in full, and still may. */
export const PENDING = -2;

/** Finds the node at which one origin lies. */
class Finder {
  /** Something is waiting for it. */
  isMissed = false;
  readonly origin: Origin;
  readonly #context: Context;
  readonly #steps: readonly Check[];
  /** The start of the last ancestor in which it has arrived. Until then, there is no need to look. */
  #arrivedIn = -1;
  /** The last answer, and the start of the ancestor and the generation that it holds for. */
  #found = NONE;
  #foundIn = -1;
  #generation = -1;

  constructor(context: Context, origin: Origin) {
    this.origin = origin;
    this.#context = context;
    this.#steps = origin.anchor.map((step) => placeCheck(context, step as ChildStep & { kind: 'member' }));
  }

  /** For the node at hand: a node, NONE or PENDING. */
  find(node: number): number {
    const { tape, generation } = this.#context;
    const ancestor = tape.ancestor(node, this.origin.depth);
    const start = tape.start(ancestor);
    if (tape.isOpen(ancestor) && this.#arrivedIn !== start) return PENDING;
    if (tape.depth(ancestor) < this.origin.depth) return NONE;
    if (this.#foundIn !== start || this.#generation !== generation) this.#found = this.#search(ancestor, 0);
    this.#foundIn = start;
    this.#generation = generation;
    return this.#found;
  }

  /** A node on the way to the origin has ended, or the origin itself. Returns whether it has only now arrived. */
  passed(node: number): boolean {
    const { tape, redacts } = this.#context;
    const { depth, anchor } = this.origin;
    const start = tape.start(tape.ancestor(node, depth));
    const steps = tape.depth(node) - depth;
    if (this.#arrivedIn !== start) {
      if (steps === anchor.length) this.#arrivedIn = start;
      return steps === anchor.length;
    }
    if (redacts) {
      const { name } = anchor.slice(0, steps).findLast((step) => 'name' in step) ?? { name: '' };
      refuseDifference(this.#context, name, tape.ancestor(this.find(node), tape.depth(node)), node);
    }
    return false;
  }

  restart(): void {
    this.#arrivedIn = -1;
  }

  #search(node: number, step: number): number {
    const { tape } = this.#context;
    if (step === this.#steps.length) return node;
    for (let child = node + 1; child < tape.next(node); child = tape.next(child)) {
      const found = this.#steps[step]!(child) ? this.#search(child, step + 1) : NONE;
      if (found !== NONE) return found;
    }
    return NONE;
  }
}

/** The places outside the node at hand that tests and fields read from, and what is waiting for which. */
export class Origins {
  /** Counts the times that one was asked for too early. */
  misses = 0;
  readonly #context: Context;
  readonly #finders = new Map<Origin, Finder>();
  /** The depth of the innermost ancestor whose end would settle a miss, or -1. */
  #missedDepth = -1;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Gives a node, NONE or PENDING for the node at hand. */
  finderOf(origin: Origin): (node: number) => number {
    const finder = this.#finder(origin);
    return (node) => {
      const found = finder.find(node);
      if (found !== PENDING) return found;
      this.misses++;
      this.#missedDepth = Math.max(this.#missedDepth, origin.depth);
      finder.isMissed = true;
      return found;
    };
  }

  /** Returns whether the end of this node may have settled a miss. */
  closed(node: number): boolean {
    const { tape, holding } = this.#context;
    let isNews = tape.depth(node) <= this.#missedDepth;
    for (const number of tape.role(node).origins) {
      const finder = this.#finder(holding.origins[number]!);
      isNews = (finder.passed(node) && finder.isMissed) || isNews;
    }
    if (!isNews) return false;
    this.#missedDepth = -1;
    for (const finder of this.#finders.values()) finder.isMissed = false;
    return true;
  }

  restart(): void {
    for (const finder of this.#finders.values()) finder.restart();
  }

  #finder(origin: Origin): Finder {
    return this.#finders.get(origin) ?? this.#finders.set(origin, new Finder(this.#context, origin)).get(origin)!;
  }
}
