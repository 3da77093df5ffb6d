// What becomes of a candidate once it can be decided on: its results go to the next listener as if they had streamed.

import type { ChildStep, Path } from '../algebra/algebra.js';
import type { Route } from '../plan/plan.js';
import { encode } from '../support/bytes.js';
import { InputError, Unplaced } from '../support/errors.js';
import { type Listener, Trail } from '../transducer/listener.js';
import { NESTED_MATCH, type Nested } from '../transducer/nested.js';
import type { Candidate } from './candidate.js';
import { outermost, toSet } from './core/nodes.js';
import type { Judge } from './judge.js';

export interface Verdicts {
  /** Passes on the results of the routes with these numbers. The judge has the candidate. */
  deliver(candidate: Candidate, numbers: readonly number[]): Iterable<void>;
  /** The same for a candidate whose turn in a route has come at the end of its container. */
  deliverDeferred(candidate: Candidate, number: number): Iterable<void>;
}

const ROOT: readonly number[] = [0];

/** For `select` and `extract`: each route's results in turn, none of them inside another. */
export class Listing implements Verdicts {
  readonly #routes: readonly Route[];
  readonly #judge: Judge;
  readonly #next: Listener;
  readonly #nested: Nested;
  readonly #paths: boolean;

  constructor(routes: readonly Route[], judge: Judge, next: Listener, nested: Nested, paths: boolean) {
    this.#routes = routes;
    this.#judge = judge;
    this.#next = next;
    this.#nested = nested;
    this.#paths = paths;
  }

  *deliver(candidate: Candidate, numbers: readonly number[]): Generator<void> {
    const judge = this.#judge;
    for (const number of numbers) {
      const route = this.#routes[number]!;
      const { pivot, rest } = route;
      if (!route.ordered) {
        const nodes = judge.set(number, route);
        if (nodes.length > 0) yield* this.#emit(candidate, number, nodes, nodes);
      } else if (!candidate.accepts.includes(number)) {
        yield* this.#list(candidate, number, pivot?.fromParent ?? rest, judge.innerStarts(number, pivot !== undefined));
      } else if (!pivot || this.#pickOrDefer(candidate, number, pivot.selectors)) {
        yield* this.#list(candidate, number, rest, ROOT);
      }
    }
  }

  deliverDeferred(candidate: Candidate, number: number): Iterable<void> {
    return this.#list(candidate, number, this.#routes[number]!.rest, ROOT);
  }

  /** Only the first selector's results can come out as their candidates arrive, and only if it runs forward. */
  #pickOrDefer(candidate: Candidate, number: number, selectors: readonly ChildStep[]): boolean {
    let isDue = false;
    for (let i = 0; i < selectors.length; i++) {
      const selector = selectors[i]!;
      if (!this.#judge.picks(selector)) continue;
      if (i === 0 && !runsBackward(selector)) {
        isDue = true;
        continue;
      }
      const family = candidate.family!;
      family.deferred ??= new Map();
      const lists = family.deferred.get(number) ?? selectors.map((): Candidate[] => []);
      family.deferred.set(number, lists);
      lists[i]!.push(candidate);
      candidate.holders++;
    }
    return isDue;
  }

  #list(candidate: Candidate, number: number, path: Path, from: readonly number[]): Iterable<void> {
    const set = this.#nested === 'all' ? [] : this.#judge.select(path, from);
    return this.#emit(candidate, number, this.#judge.list(path, from), set);
  }

  /** `set` has the same nodes as `nodes`, in document order, if `nested` needs them. */
  *#emit(candidate: Candidate, number: number, nodes: Iterable<number>, set: readonly number[]): Generator<void> {
    const judge = this.#judge;
    const queries = [number];
    const outer = this.#nested === 'all' || set.length < 2 ? set : outermost(judge.tape, set);
    const isNested = outer.length < set.length;
    const untouched = () => outer.slice(0, set.findIndex((node, i) => node !== outer[i]) - 1);
    const allowed = isNested ? new Set(this.#nested === 'error' ? untouched() : outer) : undefined;

    for (const node of allowed?.size === 0 ? [] : nodes) {
      if (allowed?.has(node) === false || !judge.isComplete(node)) continue;
      emit(this.#next, judge, candidate, node, queries, this.#paths ? judge.trail(node) : Trail.ROOT);
      yield;
    }
    if (isNested && this.#nested === 'error') {
      throw new Unplaced((place) => new InputError('NESTED_MATCH', NESTED_MATCH, place));
    }
  }
}

/** For `keep` and `drop`: the candidate's text, with the outermost results of all routes marked as matches. */
export class Marking implements Verdicts {
  readonly #routes: readonly Route[];
  readonly #judge: Judge;
  readonly #next: Listener;

  constructor(routes: readonly Route[], judge: Judge, next: Listener) {
    this.#routes = routes;
    this.#judge = judge;
    this.#next = next;
  }

  *deliver(candidate: Candidate, numbers: readonly number[]): Generator<void> {
    const [judge, next] = [this.#judge, this.#next];
    const { bytes, trail } = candidate;
    const all = toSet(numbers.flatMap((number) => judge.set(number, this.#routes[number]!))).filter((node) =>
      judge.isComplete(node),
    );
    if (all[0] === 0) {
      emit(next, judge, candidate, 0, ROOT, trail);
      yield;
      return;
    }

    // The name was kept from the next listener in case the candidate was a match.
    if (typeof trail.spelling === 'string') hear(next, encode(`"${trail.spelling}":`));
    if (trail === Trail.ROOT && judge.tape.isContainer(0)) next.enter(trail, judge.tape.isArray(0));
    let heard = 0;
    for (const node of all.length > 0 ? outermost(judge.tape, all) : all) {
      hear(next, bytes, heard, judge.tape.from(node));
      emit(next, judge, candidate, node, ROOT, judge.trail(node));
      heard = judge.end(node);
      yield;
    }
    hear(next, bytes, heard);
    if (candidate.isComplete) next.leave(trail);
    yield;
  }

  /** A union has no order to wait for. */
  deliverDeferred(): Iterable<void> {
    return [];
  }
}

export function runsBackward(selector: ChildStep): boolean {
  return selector.kind === 'elements' && selector.slice.step < 0;
}

function emit(
  next: Listener,
  judge: Judge,
  { bytes, offset }: Candidate,
  node: number,
  queries: readonly number[],
  trail: Trail,
): void {
  const [start, end] = [judge.start(node), judge.end(node)];
  next.open(queries, offset + start, trail);
  next.text(bytes, start, end);
  next.close(offset + end);
}

function hear(next: Listener, bytes: Uint8Array, from = 0, to = bytes.length): void {
  if (from < to) next.text(bytes, from, to);
}
