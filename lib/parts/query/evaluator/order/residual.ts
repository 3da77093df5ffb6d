import type { Branch } from '../../plan/plan.js';
import { type List, listOf } from '../axes/lists.js';
import { type Move, moveOf } from '../axes/sets.js';
import type { Components } from '../components.js';
import { EntryState } from './queue.js';

/** Follows a branch's residual from the candidate at the front of the queue. */
export class Residual {
  readonly #components: Components;
  readonly #branch: Branch;
  readonly #move: Move | undefined;
  readonly #list: List | undefined;
  /** What is left of the candidate's list. */
  #listed: Iterator<number> | undefined;

  constructor(components: Components, branch: Branch) {
    const { environment } = components.compiler;
    this.#components = components;
    this.#branch = branch;
    if (branch.isList) this.#list = listOf(environment, branch.residual);
    else this.#move = moveOf(environment, branch.residual);
  }

  get hasBegun(): boolean {
    return this.#listed !== undefined;
  }

  /** For a list: its next result, which has passed `nested` and `where`, or nothing at its end. */
  next(candidate: number): number | undefined {
    const { context, enclosing, predicates } = this.#components;
    const { where } = this.#branch;
    const passes = (node: number) => !context.tape.isOpen(node) && (where === undefined || predicates.ask(where, node));
    context.beginRound();
    this.#listed ??= this.#list!(candidate, (all) => enclosing.admitAmong(all).filter(passes))[Symbol.iterator]();
    const { done, value } = this.#listed.next();
    if (done) this.#listed = undefined;
    return value;
  }

  /**
   * For a set: replaces the candidate, and those of its branch inside it, with their results, each in its place among
   * the other entries. If `waits` and one of them is undecided, it changes nothing and returns false.
   */
  expand(waits: boolean): boolean {
    const { context, queue, predicates } = this.#components;
    const [outer, own] = [queue.node(0), queue.branch(0)];
    const end = context.tape.next(outer);
    const starts: number[] = [];
    const others: [node: number, branch: number, state: EntryState][] = [];
    let count = 0;
    for (; count < queue.size && queue.node(count) >= outer && queue.node(count) < end; count++) {
      const [node, state] = [queue.node(count), queue.state(count)];
      const isOwn = queue.branch(count) === own && state === EntryState.Candidate;
      const truth = isOwn && predicates.admit(this.#branch, node);
      if (truth === undefined && waits) return false;
      if (truth) starts.push(node);
      if (!isOwn) others.push([node, queue.branch(count), state]);
    }
    // A test may throw, and then the candidate must still stand between a redaction and its text.
    context.beginRound();
    const results = this.#move!(starts);
    for (; count > 0; count--) queue.shift();
    for (const result of results.toReversed()) {
      while (others.length > 0 && others.at(-1)![0] > result) queue.unshift(...others.pop()!);
      queue.unshift(result, own, EntryState.Result);
    }
    for (const other of others.reverse()) queue.unshift(...other);
    return true;
  }
}
