import { isDescent, type Path, type Selection, type Step, type Test } from '../algebra/algebra.js';
import { necessaryFor } from '../algebra/necessary.js';
import { readsChildren, readsPlace, spanOf } from '../algebra/properties.js';
import { buildDfa } from '../automaton/build.js';
import { Capture } from '../kernel/layout.js';
import type { Limits } from '../support/limits.js';
import { guardIn, type LaidGuard, layGuard } from './guard.js';
import type { Condition, Plan, Route } from './plan.js';
import { literalOf } from './prefilter.js';
import { Reads } from './reads.js';
import { conditionOf, splitCoarsely, splitList, splitSet } from './split.js';
import type { Spot } from './tracks.js';

/** Builds the plan for queries that hold input. */
export class Planner {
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

  add(query: number, source: number, { path, where, fields, pruning }: Selection, isList: boolean): void {
    const reads = this.#reads;
    // Where no match can lie inside another, it makes no difference whether `nested` or `where` comes first.
    const mayNest = spanOf(path) === undefined;
    const whole: Path = where && !mayNest ? [...path, { kind: 'test', test: where }] : path;
    const isBuilt = (fields ?? pruning) !== undefined;
    // The routes of one pivot share what comes before it.
    const laid = new Map<Spot, Map<Step, Spot>>();
    const splits = this.#isCoarse ? [splitCoarsely(whole, isList)] : isList ? splitList(whole) : splitSet(whole);
    for (const { head, rest, turn } of splits) {
      reads.log.clear();
      reads.ancestors = [reads.tracks.root];
      const { candidate, container, conditions } = this.#layHead(head, isList ? laid : new Map());
      if (turn) reads.mark(container, { pivots: [query] });
      const result = this.#layRest(candidate, rest, isBuilt);
      for (const { nodes } of fields ?? []) reads.nodes(nodes, result, candidate, 'text');
      if (pruning) reads.pruning(pruning, result, candidate);
      const last = where && mayNest ? this.#addCondition(where, result, candidate, undefined, 0) : undefined;
      reads.mark(candidate, {
        routes: [this.#routes.length],
        capture: rest.length > 0 || isBuilt ? Capture.Nothing : Capture.Everything,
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
        pruning,
        isBuilt,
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
    const literal = sole && literalOf(necessaryFor(sole));
    const [routes, conditions, isCoarse] = [this.#routes, this.#conditions, this.#isCoarse];
    const isProvable = laid?.isProof === true && conditions.length === 1;
    return {
      machine: { ...dfa, captures: roles.map(({ capture }) => capture), literal, guard },
      holding: { roles, routes, conditions, origins, names, isCoarse, isProvable },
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
      if (step.kind !== 'test' && readsPlace(test))
        for (const each of [container, spot]) reads.mark(each, { isCounted: true });
      conditions.unshift(
        this.#addCondition(test, spot, spot, spot.slack === 0 ? spot.depth : undefined, span(i + 1) ?? 0),
      );
      if (spot.slack === 0) this.#tested.push([conditions[0]!, spot]);
    }
    return { candidate: spot, container, conditions };
  }

  #layRest(candidate: Spot, rest: Path, isBuilt: boolean): Spot {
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
    reads.nodes({ path: [] }, result, candidate, isBuilt ? 'presence' : 'text');
    return result;
  }

  #addCondition(test: Test, spot: Spot, asker: Spot, depth: number | undefined, distance: number): number {
    const number =
      this.#conditions.push({ test, depth, distance, readsChildren: readsChildren(test), text: spot.text }) - 1;
    this.#reads.test(test, spot, asker);
    this.#reads.mark(spot, { conditions: [number] });
    return number;
  }
}
