import type { Backpressure } from '../../../../core/support/backpressure.js';
import { outerNodesIn, readsOnlyLabel } from '../../algebra/properties.js';
import type { Branch } from '../../plan/plan.js';
import type { Components } from '../components.js';
import { NONE } from '../tape/tape.js';
import { EntryState } from './queue.js';
import { Residual } from './residual.js';

/** What is compiled for a branch. */
interface Compiled {
  /** Whether all that its residual and its fields read outside a node has arrived. */
  readonly hasArrived: ((node: number) => boolean) | undefined;
  readonly residual: Residual | undefined;
  /** Nothing inside a result bears on whether it is one, so it can come out while it arrives. */
  readonly streams: boolean;
}

/** Takes the first entry of the pending queue as far as the emitter, and then the next, until one has to wait. */
export class Dispatcher {
  /** The nodes before this one have been put in the queue, if they are candidates. */
  reached = 0;
  /** The first entry is open, and has begun to come out. */
  isFlowing = false;
  /** At the end of a window: an open result that began before this offset may flow, and so may any that streams. */
  flowsBefore = -1;
  /**
   * If a candidate is a result as soon as its predicates hold, and the emitter only gathers results into a batch, this is the
   * number of those predicates. Otherwise it is -1. Benchmark: "nested calls".
   */
  readonly plainTests: number;

  readonly #components: Components;
  readonly #backpressure: Backpressure;
  readonly #compiled: readonly Compiled[];
  /** The first entry waits for an outer reference, so another try would only repeat the work. */
  #isAsleep = false;
  /** The input has failed, so what would wait is given up. */
  #isSalvaging = false;
  /** What an entry has thrown. It is held back until the results before it are out. */
  #failure: { readonly error: unknown; readonly culprit: number } | undefined;
  /** It is still set if an error has interrupted the results. */
  #isBusy = false;

  constructor(components: Components, backpressure: Backpressure) {
    const { branches, predicates, references } = components.context.plan;
    const [first] = branches;
    const isSole =
      !components.context.resources.skips &&
      branches.length === 1 &&
      references.length === 0 &&
      components.emitter.takesOnlyEnds;
    const isPlain = isSole && first!.isList && !first!.mayNest && first!.residual.length === 0 && !first!.reordering;
    this.plainTests = isPlain ? first!.predicates.length : -1;
    this.#components = components;
    this.#backpressure = backpressure;
    this.#compiled = branches.map((branch) => {
      const { residual, fields = [], inputs = [], where } = branch;
      const late = where !== undefined && residual.length > 0 ? [predicates[where]!.test] : [];
      const outer = [residual, ...late, ...[...fields, ...inputs].map(({ expression }) => expression)].flatMap(
        outerNodesIn,
      );
      const tests = [...branch.predicates, ...(where === undefined ? [] : [where])];
      return {
        hasArrived: components.references.arrivalOf(outer),
        residual: residual.length > 0 ? new Residual(components, branch) : undefined,
        streams: tests.every((number) => readsOnlyLabel(predicates[number]!.test)),
      };
    });
  }

  /** Returns false if backpressure has stopped it, and then it must be called again before anything else changes. */
  dispatch(): boolean {
    const { context, emitter } = this.#components;
    this.#isBusy = true;
    for (let isDone = false; emitter.drain(this.#backpressure) && !this.#backpressure.isFull; ) {
      if (this.#failure) {
        context.culprit = this.#failure.culprit;
        throw this.#failure.error;
      }
      this.#isBusy = !isDone;
      if (isDone) return true;
      try {
        isDone = this.#advanceAll();
      } catch (error) {
        this.#failure = { error, culprit: this.#culprit() };
      }
    }
    return false;
  }

  /** A node that was open before this window has ended. If it lies around the first entry, that may be decided now. */
  ended(node: number): void {
    const { queue, enclosing } = this.#components;
    enclosing.ended(node);
    if (queue.size > 0 && node <= queue.node(0)) this.#isAsleep = false;
  }

  /** Gives up the complete results that are waiting for something that will never come. */
  *salvage(): Generator<void> {
    const { context, queue } = this.#components;
    if (this.#isBusy) return;
    this.#isSalvaging = true;
    this.#isAsleep = false;
    if (this.isFlowing) queue.shift();
    while (!this.dispatch()) yield;
    queue.recall(context.tape, Infinity);
    while (!this.dispatch()) yield;
  }

  /** Removes the entries, wherever they stand, that can no longer come out. */
  prune(): void {
    const { context, queue, enclosing, predicates } = this.#components;
    this.#isAsleep = false;
    queue.retain((node, number, state) => {
      if (state > EntryState.Due) return true;
      const branch = context.plan.branches[number]!;
      if (enclosing.hides(branch.query, node) || predicates.admit(branch, node) === false) return false;
      const isFinal = branch.where !== undefined && branch.residual.length === 0 && enclosing.admitsAll;
      return !isFinal || predicates.ask(branch.where!, node) !== false;
    });
  }

  /** The tape has been compacted. */
  renumber(numbers: Int32Array): void {
    this.#components.queue.renumber(numbers);
    this.#isAsleep = false;
  }

  /** Returns false if the emitter has to be drained before it can go on. */
  #advanceAll(): boolean {
    const { context, queue, references, emitter } = this.#components;
    if (this.#isAsleep && references.isStillMissing) return true;
    this.#isAsleep = false;
    for (;;) {
      if (queue.hasDeferred) queue.recall(context.tape, queue.size > 0 ? queue.node(0) : this.reached);
      if (queue.size === 0) return true;
      if (references.misses.size > 0) references.misses.clear();
      if (this.#advance(queue.node(0), queue.branch(0), queue.state(0))) {
        if (emitter.isFull || this.#backpressure.isFull) return false;
      } else if (this.#isSalvaging) {
        const { mayNest, query } = context.plan.branches[queue.branch(0)]!;
        if (mayNest) this.#components.enclosing.giveUp(query, queue.node(0));
        queue.shift();
      } else {
        this.#isAsleep = true;
        return true;
      }
    }
  }

  /** Returns false if the entry has to wait. */
  #advance(node: number, number: number, state: EntryState): boolean {
    const { context, queue, enclosing, predicates } = this.#components;
    const branch = context.plan.branches[number]!;
    const compiled = this.#compiled[number]!;
    // A list's results repeat on purpose. Those of a union may overlap, though none of its own could.
    const mayNest = branch.mayNest || !branch.isList;
    if (state === EntryState.Candidate) {
      const truth = mayNest && enclosing.hides(branch.query, node) ? false : predicates.admit(branch, node);
      if (!truth) return this.#discardUnless(truth);
      if (branch.reordering) {
        queue.defer();
        return true;
      }
    }
    if (compiled.residual && state < EntryState.Result) return this.#follow(node, branch, compiled);
    if (mayNest && state < EntryState.Admitted && !enclosing.admit(branch.query, node))
      return this.#discardUnless(false);
    queue.promote(EntryState.Admitted);
    const truth = branch.where === undefined || predicates.ask(branch.where, node);
    if (!truth) return this.#discardUnless(truth);
    // A result that is only counted need not end first, and so holds up none inside it.
    if (context.tape.isOpen(node) && branch.scalar !== 'count') return this.#flow(node, branch, compiled);
    if (compiled.hasArrived?.(node) === false) return false;
    this.#write(branch, node);
    queue.shift();
    return true;
  }

  /** The first entry has failed a test, unless the answer is unknown. */
  #discardUnless(truth: false | undefined): boolean {
    if (truth === false) this.#components.queue.shift();
    return truth === false;
  }

  #flow(node: number, { source, isBuilt }: Branch, { streams }: Compiled): false {
    const { context, emitter } = this.#components;
    const mayFlow =
      !isBuilt &&
      !this.#isSkipped(node) &&
      this.flowsBefore >= 0 &&
      (streams || context.tape.start(node) < this.flowsBefore);
    if (mayFlow && !this.isFlowing) emitter.begin(source, node);
    this.isFlowing ||= mayFlow;
    return false;
  }

  #isSkipped(node: number): boolean {
    const { resources, tape } = this.#components.context;
    return resources.skips?.(tape.start(node)) === true;
  }

  #write({ source }: Branch, node: number): void {
    if (this.#isSkipped(node)) return;
    const { emitter } = this.#components;
    if (this.isFlowing && this.#isSalvaging) emitter.abandon();
    if (!this.isFlowing || this.#isSalvaging) emitter.begin(source, node);
    this.isFlowing = false;
    emitter.end(node);
  }

  #follow(node: number, branch: Branch, { residual, hasArrived }: Compiled): boolean {
    const { tape } = this.#components.context;
    // The candidates inside it must be in the queue too.
    const isComplete = () => !tape.isOpen(node) && tape.next(node) <= this.reached && hasArrived?.(node) !== false;
    if (!residual!.hasBegun && !(this.#isSalvaging && !branch.isBuilt) && !isComplete()) return false;
    if (!branch.isList) return residual!.expand(!this.#isSalvaging);
    const result = residual!.next(node);
    if (result === undefined) return this.#discardUnless(false);
    this.#write(branch, result);
    return true;
  }

  /** An error about the first entry is placed where it could first be known, whatever the chunks. */
  #culprit(): number {
    const { context, queue, enclosing } = this.#components;
    return queue.size > 0 ? enclosing.around(context.plan.branches[queue.branch(0)]!.query, queue.node(0)) : NONE;
  }
}
