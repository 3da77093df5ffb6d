import { outerNodesIn } from '../algebra/properties.js';
import type { Route } from '../plan/plan.js';
import type { Backpressure } from '../transducer/reader.js';
import { type Agenda, Standing } from './agenda.js';
import type { Conditions } from './conditions.js';
import type { Context } from './context.js';
import type { Covers } from './covers.js';
import { type List, listOf } from './lists.js';
import { type Origins, PENDING } from './origins.js';
import type { Outlet } from './outlet.js';
import { type Move, moveOf } from './sets.js';
import type { Tests } from './tests.js';

export interface Parts {
  readonly context: Context;
  readonly agenda: Agenda;
  readonly conditions: Conditions;
  readonly covers: Covers;
  readonly origins: Origins;
  readonly tests: Tests;
  readonly outlet: Outlet;
}

/** What is compiled for a route. */
interface Course {
  /** A candidate that has ended needs only its conditions. */
  readonly isDirect: boolean;
  /** The origins that its rest and its fields read from. */
  readonly finders: readonly ((node: number) => number)[];
  readonly move: Move | undefined;
  readonly list: List | undefined;
}

/** Takes the agenda's first entry as far as the outlet, and then the next, until one has to wait. */
export class Dispatcher {
  /** The first entry waits for an origin. Nothing else is worth another try. */
  isAsleep = false;
  /** The first entry has begun to come out. */
  isFlowing = false;
  /** An open node that began before this offset may flow. So may one that passes no test. */
  flowsBefore = -1;

  readonly #context: Context;
  readonly #agenda: Agenda;
  readonly #conditions: Conditions;
  readonly #covers: Covers;
  readonly #origins: Origins;
  readonly #outlet: Outlet;
  readonly #routes: readonly Route[];
  readonly #courses: readonly Course[];
  /** The rest of the first entry's list. */
  #listed: Iterator<number> | undefined;
  /** The input has failed, so what would wait is given up. */
  #isSalvaging = false;
  /** Still set if an entry has thrown. */
  #isBusy = false;

  constructor({ context, agenda, conditions, covers, origins, tests, outlet }: Parts) {
    this.#context = context;
    this.#agenda = agenda;
    this.#conditions = conditions;
    this.#covers = covers;
    this.#origins = origins;
    this.#outlet = outlet;
    this.#routes = context.holding.routes;
    this.#courses = this.#routes.map(({ rest, isList, fields = [], where, turn, mayNest }) => {
      const late = where !== undefined && rest.length > 0 ? [context.holding.conditions[where]!.test] : [];
      const outer = [rest, ...late, ...fields.map(({ nodes }) => nodes)].flatMap(outerNodesIn);
      return {
        isDirect: rest.length + outer.length === 0 && where === undefined && !turn && isList && !mayNest,
        finders: outer.map(({ origin }) => origins.finderOf(origin!)),
        move: rest.length > 0 && !isList ? moveOf(tests.scope, rest) : undefined,
        list: rest.length > 0 && isList ? listOf(tests.scope, rest) : undefined,
      };
    });
  }

  /** Returns false if the backpressure has stopped it, and then it must be called again before anything else changes. */
  dispatch(backpressure: Backpressure): boolean {
    const agenda = this.#agenda;
    this.#isBusy = true;
    while (agenda.size > 0 && !this.isAsleep) {
      const { misses } = this.#origins;
      const outcome = this.#advance(agenda.node(0), agenda.number(0), agenda.standing(0));
      if (outcome === Outcome.Written && backpressure.blocked) return this.#rest(false);
      if (outcome !== Outcome.Waits) continue;
      if (!this.#isSalvaging) {
        this.isAsleep = this.#origins.misses > misses;
        break;
      }
      agenda.shift();
    }
    return this.#rest(true);
  }

  /** Gives up the complete results that are waiting for something that will never come. */
  *salvage(backpressure: Backpressure): Generator<void> {
    if (this.#isBusy) return;
    this.#isSalvaging = true;
    this.isAsleep = false;
    if (this.isFlowing) this.#agenda.shift();
    while (!this.dispatch(backpressure)) yield;
    this.#agenda.recall();
    while (!this.dispatch(backpressure)) yield;
  }

  /** Removes the entries, wherever they stand, that can no longer come out. */
  prune(): void {
    this.isAsleep = false;
    this.#agenda.retain((node, number, standing) => {
      if (standing !== Standing.Candidate) return true;
      const route = this.#routes[number]!;
      if (this.#covers.hides(route.query, node) || this.#conditions.admit(route, node) === false) return false;
      const isFinal = route.where !== undefined && route.rest.length === 0 && this.#covers.admitsAll;
      return !isFinal || this.#conditions.ask(route.where!, node) !== false;
    });
  }

  #rest(isDone: boolean): boolean {
    this.#isBusy = false;
    return isDone;
  }

  #advance(node: number, number: number, standing: Standing): Outcome {
    const agenda = this.#agenda;
    if (standing === Standing.PivotEnd) {
      agenda.shift();
      agenda.recall(number);
      return Outcome.Moved;
    }
    const route = this.#routes[number]!;
    if (this.#courses[number]!.isDirect && !this.isFlowing && !this.#context.tape.isOpen(node)) {
      const truth = this.#conditions.admit(route, node);
      if (truth === undefined) return Outcome.Waits;
      if (truth) this.#outlet.begin(route.query, node);
      if (truth) this.#outlet.end(node);
      agenda.shift();
      return Outcome.Written;
    }
    if (standing === Standing.Candidate) {
      const truth = this.#covers.hides(route.query, node) ? false : this.#conditions.admit(route, node);
      if (truth === undefined) return Outcome.Waits;
      if (!truth) return this.#discard();
      if (route.turn) {
        agenda.defer();
        return Outcome.Moved;
      }
    }
    if (standing < Standing.Result && route.rest.length > 0) return this.#followRest(node, number);
    if (standing < Standing.Admitted && this.#mayNest(route) && !this.#covers.admit(route.query, node))
      return this.#discard();
    agenda.promote(Standing.Admitted);
    const truth = route.where === undefined || this.#conditions.ask(route.where, node);
    if (truth === undefined) return Outcome.Waits;
    return truth ? this.#deliver(node, number) : this.#discard();
  }

  /** A list's results repeat on purpose. Those of a union may overlap, though none of its own could. */
  #mayNest({ mayNest, isList }: Route): boolean {
    return mayNest || !isList;
  }

  #discard(): Outcome {
    this.#agenda.shift();
    return Outcome.Moved;
  }

  #deliver(node: number, number: number): Outcome {
    const { tape } = this.#context;
    const route = this.#routes[number]!;
    if (tape.isOpen(node)) {
      const isPlain = route.conditions.length === 0 && route.where === undefined;
      const mayFlow = !route.isBuilt && this.flowsBefore >= 0 && (isPlain || tape.start(node) < this.flowsBefore);
      if (mayFlow && !this.isFlowing) this.#outlet.begin(route.query, node);
      this.isFlowing ||= mayFlow;
      return Outcome.Waits;
    }
    if (!this.#hasOrigins(node, number)) return Outcome.Waits;
    this.#write(route, node);
    this.#agenda.shift();
    return Outcome.Written;
  }

  #write({ query }: Route, node: number): void {
    if (this.isFlowing && this.#isSalvaging) this.#outlet.abandon();
    if (!this.isFlowing || this.#isSalvaging) this.#outlet.begin(query, node);
    this.isFlowing = false;
    this.#outlet.end(node);
  }

  #hasOrigins(node: number, number: number): boolean {
    const { finders } = this.#courses[number]!;
    for (let i = 0; i < finders.length; i++) if (finders[i]!(node) === PENDING) return false;
    return true;
  }

  #followRest(node: number, number: number): Outcome {
    const { tape } = this.#context;
    const route = this.#routes[number]!;
    const { move, list } = this.#courses[number]!;
    const isReady = this.#isSalvaging && !route.isBuilt;
    if (!this.#listed && !isReady && (tape.isOpen(node) || !this.#hasOrigins(node, number))) return Outcome.Waits;
    this.#context.round++;
    if (move) return this.#expand(node, number, move);

    const passes = (each: number) => route.where === undefined || this.#conditions.ask(route.where, each);
    const choose: Move = (all) => this.#covers.admitAmong(all).filter((each) => !tape.isOpen(each) && passes(each));
    this.#listed ??= list!(node, choose)[Symbol.iterator]();
    const { done, value } = this.#listed.next();
    if (done) {
      this.#listed = undefined;
      return this.#discard();
    }
    this.#write(route, value);
    return Outcome.Written;
  }

  /** Replaces a candidate, and those of its route inside it, with their results, each in its place among the others. */
  #expand(outer: number, number: number, move: Move): Outcome {
    const agenda = this.#agenda;
    const route = this.#routes[number]!;
    const end = this.#context.tape.next(outer);
    const starts: number[] = [];
    const others: [node: number, number: number, standing: Standing][] = [];
    let count = 0;
    for (; count < agenda.size && agenda.node(count) >= outer && agenda.node(count) < end; count++) {
      const [node, standing] = [agenda.node(count), agenda.standing(count)];
      const isOwn = agenda.number(count) === number && standing === Standing.Candidate;
      const truth = isOwn && this.#conditions.admit(route, node);
      if (truth === undefined && !this.#isSalvaging) return Outcome.Waits;
      if (truth) starts.push(node);
      if (!isOwn) others.push([node, agenda.number(count), standing]);
    }
    // A test may throw, and then the candidate must still stand between a redaction and its text.
    const results = move(starts);
    for (; count > 0; count--) agenda.shift();
    for (const result of results.toReversed()) {
      while (others.length > 0 && others.at(-1)![0] > result) agenda.unshift(...others.pop()!);
      agenda.unshift(result, number, Standing.Result);
    }
    for (const other of others.reverse()) agenda.unshift(...other);
    return Outcome.Moved;
  }
}

enum Outcome {
  Waits,
  Moved,
  Written,
}
