import type { Step } from '../../../../core/path/path.js';
import type { Nodes, OuterReference } from '../../algebra/algebra.js';
import type { Context } from '../context.js';
import { refuseDifference } from '../tape/repeats.js';
import { NONE } from '../tape/tape.js';
import { elementTestOf } from './children.js';

/** Stands for a node that has not arrived, or not in full, and still may. */
const PENDING = -2;

/** Finds the node that one outer reference stands for. */
class Finder {
  readonly #reference: OuterReference;
  readonly #context: Context;
  readonly #steps: readonly ((node: number) => boolean)[];
  /** The start of the last ancestor in which it has arrived. Until then, there is no need to look. */
  #arrivedIn = -1;
  /** The last answer, and the start of the ancestor and the generation that it holds for. */
  #found = NONE;
  #foundIn = -1;
  #generation = -1;

  constructor(context: Context, reference: OuterReference) {
    this.#reference = reference;
    this.#context = context;
    this.#steps = reference.anchor.map((step) => {
      if (step.kind === 'elements') return elementTestOf(context, step.slice);
      const name = context.plan.names.get((step as Step & { name: string }).name);
      return (node) => context.tape.name(node) === name;
    });
  }

  isPending(node: number): boolean {
    const { tape } = this.#context;
    const ancestor = tape.ancestor(node, this.#reference.depth);
    return tape.isOpen(ancestor) && this.#arrivedIn !== tape.start(ancestor);
  }

  /** For the node at hand: a node, NONE or PENDING. */
  find(node: number): number {
    const { tape, generation } = this.#context;
    if (this.isPending(node)) return PENDING;
    const ancestor = tape.ancestor(node, this.#reference.depth);
    const start = tape.start(ancestor);
    if (tape.depth(ancestor) < this.#reference.depth) return NONE;
    if (this.#foundIn !== start || this.#generation !== generation) this.#found = this.#search(ancestor, 0);
    this.#foundIn = start;
    this.#generation = generation;
    return this.#found;
  }

  /** A node on the way has ended, or the node itself. Redaction refuses a second one that differs from the first. */
  ended(node: number): void {
    const { tape, redacts } = this.#context;
    const { depth, anchor } = this.#reference;
    const start = tape.start(tape.ancestor(node, depth));
    const steps = tape.depth(node) - depth;
    if (this.#arrivedIn !== start) {
      if (steps === anchor.length) this.#arrivedIn = start;
    } else if (redacts) {
      const { name } = anchor.slice(0, steps).findLast((step) => 'name' in step) ?? { name: '' };
      refuseDifference(this.#context, name, tape.ancestor(this.find(node), tape.depth(node)), node);
    }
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

/** The places outside the node at hand that tests and fields read from. */
export class References {
  /** Those that have been asked for too early since this was last cleared, each with the node that asked. */
  readonly misses = new Map<Finder, number>();
  readonly #context: Context;
  readonly #finders = new Map<OuterReference, Finder>();

  constructor(context: Context) {
    this.#context = context;
  }

  /** There have been misses, and nothing that was missed has arrived since. */
  get isStillMissing(): boolean {
    for (const [finder, node] of this.misses) if (!finder.isPending(node)) return false;
    return this.misses.size > 0;
  }

  /** The function gives a node, or NONE. While the node has yet to arrive, that answer is provisional. */
  finderOf(reference: OuterReference): (node: number) => number {
    const finder = this.#finder(reference);
    return (node) => {
      const found = finder.find(node);
      if (found !== PENDING) return found;
      this.#context.isProvisional = true;
      this.misses.set(finder, node);
      return NONE;
    };
  }

  /** The function says whether all that these start from has arrived for a node. There is none for an empty list. */
  arrivalOf(outer: readonly Nodes[]): ((node: number) => boolean) | undefined {
    const finders = outer.map(({ from }) => this.#finder(from!));
    if (finders.length === 0) return undefined;
    return (node) => {
      for (const finder of finders) {
        if (!finder.isPending(node)) continue;
        this.misses.set(finder, node);
        return false;
      }
      return true;
    };
  }

  ended(node: number): void {
    const { tape, plan } = this.#context;
    for (const number of tape.role(node).references) this.#finder(plan.references[number]!).ended(node);
  }

  restart(): void {
    for (const finder of this.#finders.values()) finder.restart();
  }

  #finder(reference: OuterReference): Finder {
    if (!this.#finders.has(reference)) this.#finders.set(reference, new Finder(this.#context, reference));
    return this.#finders.get(reference)!;
  }
}
