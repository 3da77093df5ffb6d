// Decides, from the algebra alone, what streams, what is read on the way and what is held.
//
// Queries that go by label need only a DFA, whose matches are their results. Any other query becomes *routes*
// (split.ts). The same DFA then finds each route's *candidates*, and every node that a condition or a field reads
// (reads.ts). Its states say what *role* a node has (roles.ts), and the evaluator keeps just the nodes that have one.

import {
  type Field,
  isDescent,
  type Origin,
  type Path,
  type Selection,
  type Step,
  type Test,
} from '../algebra/algebra.js';
import { demandOf } from '../algebra/demands.js';
import { goesByLabel, isInOrder, readsPlace, readsValue, spanOf } from '../algebra/traits.js';
import { buildDfa } from '../automaton/build.js';
import { Capture } from '../kernel/layout.js';
import { LimitError } from '../support/errors.js';
import type { Limits } from '../support/limits.js';
import type { Machine } from '../transducer/program.js';
import { guardIn, type LaidGuard, layGuard } from './guard.js';
import { needleOf } from './needle.js';
import { Reads } from './reads.js';
import type { Role } from './roles.js';
import { conditionOf, type Split, splitCoarsely, splitList, splitSet } from './split.js';
import { type Spot, Tracks } from './tracks.js';

/**
 * What the results must be. `exact`: a list with order and repeats. `cheap`: that too, unless a closure or several
 * names put it out of document order. `union`: each node that any of the queries selects, once.
 */
export type Goal = 'exact' | 'cheap' | 'union';

export interface Plan {
  /** Without `holding`, it accepts for the numbers of the queries. */
  readonly machine: Machine;
  readonly holding: Holding | undefined;
}

export interface Holding {
  /** By state. */
  readonly roles: readonly Role[];
  readonly routes: readonly Route[];
  readonly conditions: readonly Condition[];
  readonly origins: readonly Origin[];
  readonly names: ReadonlyMap<string, number>;
  /** The automaton would have been too large, so each node that is tested or followed into is held whole. */
  readonly isCoarse: boolean;
}

export interface Route extends Split {
  /** The number that its results carry, and that of the selection which it comes from. */
  readonly query: number;
  readonly source: number;
  /** By number, from the innermost node to the outermost. */
  readonly conditions: readonly number[];
  /** The results of the rest are a list with order and repeats, rather than a set in document order. */
  readonly isList: boolean;
  /** One of the query's results may lie inside another. */
  readonly mayNest: boolean;
  /** The number of a condition on each result that `nested` has let through. */
  readonly where: number | undefined;
  readonly fields: readonly Field[] | undefined;
  /** For `explain`: the candidates, and what is read for them. */
  readonly text: string;
  readonly reads: readonly string[];
}

export interface Condition {
  readonly test: Test;
  /** The node that it is asked of: by its depth, or, if that varies, by its distance above the candidate. */
  readonly depth: number | undefined;
  readonly distance: number;
  /** It cannot be decided before that node has ended, except by taking names to be unique. */
  readonly readsValue: boolean;
  readonly text: string;
}

export function planFor(selections: readonly Selection[], goal: Goal, limits: Limits): Plan {
  const streams = ({ path, where, fields }: Selection) =>
    !where && !fields && path.every((step) => goesByLabel(step) && (!isList(path, goal) || isInOrder(step)));
  if (selections.every(streams)) return { machine: streamingMachine(selections, goal, limits), holding: undefined };
  try {
    return holdingPlan(selections, goal, limits, false);
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    return holdingPlan(selections, goal, limits, true);
  }
}

export function holdingPlan(selections: readonly Selection[], goal: Goal, limits: Limits, isCoarse: boolean): Plan {
  const planner = new Planner(isCoarse);
  for (const [i, each] of selections.entries()) planner.add(goal === 'union' ? 0 : i, i, each, isList(each.path, goal));
  return planner.finish(limits, goal !== 'union' && selections.length === 1 ? selections[0] : undefined);
}

function isList(path: Path, goal: Goal): boolean {
  return goal === 'exact' || (goal === 'cheap' && path.every(keepsOrderCheaply));
}

function keepsOrderCheaply(step: Step): boolean {
  if (step.kind !== 'union') return step.kind !== 'closure';
  return step.paths.filter(([first]) => first?.kind === 'member').length <= 1 && spanOf([step]) === 1;
}

function streamingMachine(selections: readonly Selection[], goal: Goal, limits: Limits): Machine {
  const tracks = new Tracks();
  for (const [i, { path }] of selections.entries()) {
    tracks.nfa.accept(tracks.lay(tracks.root, path, undefined, i).position, goal === 'union' ? 0 : i);
  }
  return buildDfa(tracks.nfa, limits);
}

class Planner {
  readonly #reads: Reads;
  readonly #isCoarse: boolean;
  readonly #routes: Route[] = [];
  readonly #conditions: Condition[] = [];
  /** For each condition of a head that lies at one depth, its number and its nodes. */
  readonly #tested: [number, Spot][] = [];

  constructor(isCoarse: boolean) {
    this.#isCoarse = isCoarse;
    this.#reads = new Reads(isCoarse);
  }

  add(query: number, source: number, { path, where, fields }: Selection, isList: boolean): void {
    const reads = this.#reads;
    // Where no match can lie inside another, it makes no difference whether `nested` or `where` comes first.
    const mayNest = spanOf(path) === undefined;
    const whole: Path = where && !mayNest ? [...path, { kind: 'test', test: where }] : path;
    // The routes of one pivot share what comes before it.
    const laid = new Map<Spot, Map<Step, Spot>>();
    const splits = this.#isCoarse ? [splitCoarsely(whole, isList)] : isList ? splitList(whole) : [splitSet(whole)];
    for (const { head, rest, turn } of splits) {
      reads.log.clear();
      reads.ancestors = [reads.tracks.root];
      const { candidate, container, conditions } = this.#layHead(head, laid);
      if (turn) reads.mark(container, { pivots: [query] });
      const result = this.#layRest(candidate, rest, fields);
      for (const { nodes } of fields ?? []) reads.nodes(nodes, result, candidate, 'text');
      const last = where && mayNest ? this.#addCondition(where, result, candidate, undefined, 0) : undefined;
      reads.mark(candidate, {
        routes: [this.#routes.length],
        capture: rest.length > 0 || fields ? Capture.Nothing : Capture.Everything,
      });
      this.#routes.push({
        query,
        source,
        head,
        rest,
        turn,
        conditions,
        isList,
        mayNest,
        where: last,
        fields,
        text: candidate.text,
        reads: [...reads.log],
      });
    }
  }

  /** `sole` is the query, if records without a result are of no interest. */
  finish(limits: Limits, sole: Selection | undefined): Plan {
    const { tracks, traits, names, origins } = this.#reads;
    this.#reads.mark(tracks.root, {});
    const laid = sole && this.#routes.length === 1 && !this.#isCoarse ? this.#layGuard() : undefined;
    const dfa = buildDfa(tracks.nfa, limits);
    const roles = traits.rolesIn(dfa);
    const guard = laid && guardIn(dfa, roles, laid);
    const needle = sole && needleOf(demandOf(sole));
    return {
      machine: { ...dfa, captures: roles.map(({ capture }) => capture), needle, guard },
      holding: { roles, routes: this.#routes, conditions: this.#conditions, origins, names, isCoarse: this.#isCoarse },
    };
  }

  #layGuard(): LaidGuard | undefined {
    for (const [number, spot] of this.#tested) {
      const laid = layGuard(this.#reads, this.#conditions[number]!.test, number, spot);
      if (laid) return laid;
    }
    return undefined;
  }

  #layHead(head: Path, laid: Map<Spot, Map<Step, Spot>>) {
    const reads = this.#reads;
    const span = (from: number) => spanOf(head.slice(from));
    const conditions: number[] = [];
    let [container, spot] = [reads.tracks.root, reads.tracks.root];
    let chain: number | undefined;
    for (const [i, step] of head.entries()) {
      const test = conditionOf(step);
      chain = test || conditions.length > 0 ? undefined : isDescent(step) ? this.#routes.length : chain;
      const known = laid.get(spot) ?? laid.set(spot, new Map()).get(spot)!;
      if (step.kind !== 'test') container = spot;
      spot = known.get(step) ?? known.set(step, reads.tracks.lay(spot, [step], undefined, chain)).get(step)!;
      if (spot.slack === 0) reads.ancestors[spot.depth] = spot;
      if (!test) continue;
      if (readsPlace(test)) for (const each of [container, spot]) reads.mark(each, { isCounted: true });
      conditions.unshift(
        this.#addCondition(test, spot, spot, spot.slack === 0 ? spot.depth : undefined, span(i + 1) ?? 0),
      );
      if (spot.slack === 0) this.#tested.push([conditions[0]!, spot]);
    }
    return { candidate: spot, container, conditions };
  }

  #layRest(candidate: Spot, rest: Path, fields: readonly Field[] | undefined): Spot {
    const reads = this.#reads;
    if (rest.length === 0) return candidate;
    if (this.#isCoarse) {
      reads.nodes({ path: rest }, candidate, candidate, 'text');
      return candidate;
    }
    const result = rest.reduce((from, step) => {
      const spot = reads.path(from, [step], candidate);
      if (spot.slack === 0) reads.ancestors[spot.depth] = spot;
      return spot;
    }, candidate);
    reads.nodes({ path: [] }, result, candidate, fields ? 'presence' : 'text');
    return result;
  }

  #addCondition(test: Test, spot: Spot, asker: Spot, depth: number | undefined, distance: number): number {
    const number = this.#conditions.push({ test, depth, distance, readsValue: readsValue(test), text: spot.text }) - 1;
    this.#reads.test(test, spot, asker);
    this.#reads.mark(spot, { conditions: [number] });
    return number;
  }
}
