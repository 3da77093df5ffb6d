import { outerNodesIn } from '../algebra/properties.js';
import type { Branch, Predicate } from '../plan/plan.js';
import { Visit } from '../plan/traversal.js';
import { BATCH_ROWS } from './columns/batch.js';
import { Filter } from './columns/filter.js';
import type { Environment } from './columns/operators.js';
import type { Context, Truth } from './context.js';
import { overturned, repeatIn } from './tape/repeats.js';
import { NONE } from './tape/tape.js';

// The bits of a node's note on one of its predicates.
const DECIDED = 1;
const PASSED = 2;
/** It was decided before the node had ended, by taking names to be unique. */
const ASSUMED = 4;

interface Compiled {
  readonly filter: Filter;
  /** Whether all has arrived that it reads outside a node. It is unset if there is no such thing. */
  readonly isReady: ((node: number) => boolean) | undefined;
  /** The first `size` are the nodes that have been gathered for it, and their slots. */
  readonly nodes: number[];
  readonly slots: number[];
  size: number;
}

/** Decides the plan's predicates, each once for each node, and notes the answers on the tape. */
export class Predicates {
  readonly #context: Context;
  readonly #compiled: readonly Compiled[];
  /** A batch has failed. Another might too, and would waste the same work again. */
  #goesSingly = false;
  #hasAssumed = false;

  constructor(environment: Environment) {
    this.#context = environment.context;
    this.#compiled = environment.context.plan.predicates.map((predicate) => ({
      filter: new Filter(environment, predicate.test),
      isReady: readinessOf(environment, predicate),
      nodes: [],
      slots: [],
      size: 0,
    }));
  }

  /** Tests the nodes from `first` on together. Any that are left undecided are tested alone, when a candidate depends on them. */
  decideBatch(first: number): void {
    if (this.#goesSingly || this.#compiled.length === 0) return;
    this.#goesSingly = !this.#context.attempt(() => {
      this.#gather(first);
      for (const compiled of this.#compiled) if (compiled.size > 0) this.#decideTogether(compiled);
    });
  }

  /** Whether all the predicates on the way to a candidate hold. */
  admit({ predicates }: Branch, candidate: number): Truth {
    const { tape, plan } = this.#context;
    let result: Truth = true;
    for (let i = 0; i < predicates.length; i++) {
      const { depth, distance } = plan.predicates[predicates[i]!]!;
      const truth = this.ask(predicates[i]!, tape.ancestor(candidate, depth ?? tape.depth(candidate) - distance));
      if (truth === false) return false;
      if (truth === undefined) result = undefined;
    }
    return result;
  }

  /** What is known already of a node's first predicate. */
  firstAnswer(node: number): Truth {
    const note = this.#context.tape.note(node, 0);
    return note === 0 ? undefined : (note & PASSED) !== 0;
  }

  ask(predicate: number, node: number): Truth {
    const { tape, plan } = this.#context;
    const slot = this.#slotOf(predicate, node);
    const note = slot < 0 ? 0 : tape.note(node, slot);
    if (note !== 0) return (note & PASSED) !== 0;
    if (tape.isOpen(node) && plan.predicates[predicate]!.readsChildren) return undefined;
    return this.#decide(predicate, node, slot, 0);
  }

  /** Decides what it can for an open node, and takes it that no name comes again in the node or its open members. */
  assume(node: number): void {
    const context = this.#context;
    const { tape } = context;
    this.#decideAll(node, 0);
    if (context.redacts || context.plan.isCoarse) return;
    context.assumedDepth = tape.depth(tape.current);
    for (let inner = tape.current; inner !== node; inner = tape.parent(inner)) {
      if (tape.name(inner) === 0) context.assumedDepth = tape.depth(inner) - 1;
    }
    this.#hasAssumed = true;
    this.#decideAll(node, ASSUMED);
    context.assumedDepth = -1;
  }

  /** The node has ended. Throws if a repeated name has overturned what was assumed of it, or may have. */
  confirm(node: number): void {
    if (!this.#hasAssumed) return;
    const { tape, plan } = this.#context;
    for (const [slot, predicate] of tape.role(node).predicates.entries()) {
      const note = tape.note(node, slot);
      const repeat = note & ASSUMED ? repeatIn(this.#context, node, plan.predicates[predicate]!.test) : undefined;
      if (!repeat) continue;
      const truth = repeat.isAllKept ? this.#decide(predicate, node, NONE, 0) : undefined;
      if (truth !== ((note & PASSED) !== 0)) throw overturned(repeat.name);
    }
  }

  isUndecided(node: number): boolean {
    const { tape } = this.#context;
    return tape.role(node).predicates.some((_, slot) => tape.note(node, slot) === 0);
  }

  awaitsConfirmation(node: number): boolean {
    const { tape } = this.#context;
    return tape.isOpen(node) && tape.role(node).predicates.some((_, slot) => tape.note(node, slot) & ASSUMED);
  }

  #gather(first: number): void {
    const { tape, plan } = this.#context;
    for (let node = first, visit = 0; node < tape.size; node = visit & Visit.TestedBelow ? node + 1 : tape.next(node)) {
      visit = plan.visits[tape.state(node)]!;
      if ((visit & Visit.Tested) === 0) continue;
      if (tape.isOpen(node)) {
        // Most tests ask for members, and fail for an array at once. It need not keep its elements waiting.
        if (tape.isArray(node)) this.#decideAll(node, 0);
        continue;
      }
      const { predicates } = tape.role(node);
      for (let slot = 0; slot < predicates.length; slot++) {
        const compiled = this.#compiled[predicates[slot]!]!;
        if (compiled.isReady && !compiled.isReady(node)) continue;
        compiled.slots[compiled.size] = slot;
        compiled.nodes[compiled.size++] = node;
        if (compiled.size === BATCH_ROWS) this.#decideTogether(compiled);
      }
    }
  }

  #decideTogether(compiled: Compiled): void {
    const { filter, nodes, slots, size } = compiled;
    const { tape } = this.#context;
    compiled.size = 0;
    this.#context.beginRound();
    const { rows, count } = filter.narrow(nodes, 0, size);
    for (let row = 0; row < size && !this.#context.isProvisional; row++)
      tape.setNote(nodes[row]!, slots[row]!, DECIDED);
    for (let i = 0; i < count; i++) tape.setNote(nodes[rows[i]!]!, slots[rows[i]!]!, DECIDED | PASSED);
  }

  #decideAll(node: number, extra: number): void {
    const { tape } = this.#context;
    for (const [slot, predicate] of tape.role(node).predicates.entries()) {
      if (tape.note(node, slot) === 0) this.#decide(predicate, node, slot, extra);
    }
  }

  #decide(predicate: number, node: number, slot: number, extra: number): Truth {
    const truth = this.#compiled[predicate]!.filter.decide(node);
    if (truth !== undefined && slot >= 0)
      this.#context.tape.setNote(node, slot, DECIDED | (truth ? PASSED : 0) | extra);
    return truth;
  }

  #slotOf(predicate: number, node: number): number {
    const { predicates } = this.#context.tape.role(node);
    return predicates[0] === predicate ? 0 : predicates.indexOf(predicate);
  }
}

function readinessOf(
  { context: { tape }, references }: Environment,
  { test, lookahead }: Predicate,
): Compiled['isReady'] {
  const hasArrived = references.arrivalOf(outerNodesIn(test));
  if (lookahead === 0) return hasArrived;
  return (node) => {
    const parent = tape.parent(node);
    return (!tape.isOpen(parent) || tape.count(parent) - tape.label(node) > lookahead) && (hasArrived?.(node) ?? true);
  };
}
