// Splits each query into the longest prefix that the DFA can run, and a rest that runs on held input:
//
//   $.items [?@.price < 10] .name
//   prefix  pivot           rest
//
// The DFA finds *candidates*: the children that the pivot might select. Each is held until the pivot has decided on it.
// A value that a filter reads from `$` is an *operand*, which the DFA finds as well.

import type { ChildStep, Path } from '../algebra/algebra.js';
import { lookaheadOf } from '../algebra/slices.js';
import { buildDfa } from '../automaton/build.js';
import { DEAD, type Dfa, successors } from '../automaton/dfa.js';
import { isSingular, type ParsedQuery, type Segment, type Selector } from '../languages/jsonpath/ast.js';
import { violationBy, violationIn } from '../languages/jsonpath/low-latency.js';
import { Lowering, pathOf } from '../languages/jsonpath/lower.js';
import type { Limits } from '../support/limits.js';

/**
 * What the results must be. `exact`: RFC 9535's nodelist. `cheap`: that too, unless a descendant segment or several
 * names put it out of document order. `union`: each node that any of the queries selects, once.
 */
export type Goal = 'exact' | 'cheap' | 'union';

export interface Plan {
  /** It accepts for each route under the route's index, and for the operands under the numbers after those. */
  readonly dfa: Dfa;
  /** One for each query. */
  readonly routes: readonly Route[];
  readonly operands: readonly (readonly Segment[])[];
  /** False if the DFA's matches are the results. */
  readonly holds: boolean;
  /** Some pivot has to know a candidate's label, or where its container ends. */
  readonly needsLabels: boolean;
  /** The routes whose matches are results as they stand, and can pass through without being held. */
  readonly passing: ReadonlySet<number>;
}

export interface Route {
  /** How many of the query's segments the DFA runs. */
  readonly streamed: number;
  /** Without one, the candidates are the nodes that the prefix selects. */
  readonly pivot: Pivot | undefined;
  readonly rest: Path;
  /** The results are a list with order and repeats, rather than a set in document order. */
  readonly ordered: boolean;
  readonly operands: readonly number[];
  /** A filter reads `$` in a way that needs the whole document. */
  readonly readsRoot: boolean;
}

export interface Pivot {
  readonly descendant: boolean;
  readonly selectors: readonly ChildStep[];
  /** An element is decided on once this many more have begun. */
  readonly lookahead: number;
  /** The pivot and the rest, for a parent that is held itself. */
  readonly fromParent: Path;
}

export function planQueries(queries: readonly ParsedQuery[], goal: Goal, limits: Limits): Plan {
  const operands: (readonly Segment[])[] = [];
  const routes = queries.map(({ segments }) => planRoute(segments, goal, operands, limits));
  const holds = !routes.every(isStreamed);
  const patterns = routes.map(({ streamed, pivot }, i) => {
    const { segments } = queries[i]!;
    const candidates = pivot ? [candidatesOf(segments[streamed]!)] : [];
    return { query: goal === 'union' && !holds ? 0 : i, segments: [...segments.slice(0, streamed), ...candidates] };
  });
  const dfa = buildDfa(
    [...patterns, ...operands.map((segments, i) => ({ query: routes.length + i, segments }))],
    limits,
  );

  const passing = new Set(holds ? [...routes.keys()].filter((i) => isStreamed(routes[i]!)) : []);
  // In a union, a match makes whatever lies inside it irrelevant, unless that is an operand.
  for (const state of passing.size > 0 && (goal !== 'union' || operands.length > 0) ? dfa.states : []) {
    const isAlone = state.accepts.length === 1 && [...successors(state)].every((target) => target === DEAD);
    if (!isAlone) for (const route of state.accepts) passing.delete(route);
  }
  const needsLabels = routes.some(({ pivot }) => pivot?.selectors.some(({ kind }, i) => i > 0 || kind !== 'children'));
  return { dfa, routes, operands, holds, needsLabels, passing };
}

export function isStreamed({ pivot, rest }: Route): boolean {
  return !pivot && rest.length === 0;
}

function planRoute(
  segments: readonly Segment[],
  goal: Goal,
  allOperands: (readonly Segment[])[],
  limits: Limits,
): Route {
  const ordered = goal === 'exact' || (goal === 'cheap' && segments.every(keepsDocumentOrder));
  const streams = (segment: Segment) =>
    ordered ? keepsDocumentOrder(segment) && !violationIn(segment) : !segment.selectors.some(violationBy);
  const streamed = countLeading(segments, streams);
  const [next, ...after] = segments.slice(streamed);
  if (!next) return { streamed, pivot: undefined, rest: [], ordered, operands: [], readsRoot: false };

  const known = allOperands.length;
  const operands = new Set<number>();
  let readsRoot = false;
  const lowering = new Lowering((absolute) => {
    const length = countLeading(absolute, (segment) => isSingular(segment) && !violationIn(segment));
    readsRoot ||= length === 0;
    const origin = intern(allOperands, absolute.slice(0, length));
    operands.add(origin);
    return { origin, rest: absolute.slice(length) };
  }, limits);
  const selectors = lowering.selectors(next.selectors);
  const rest = lowering.path(after);

  if (readsRoot) {
    allOperands.length = known;
    const whole = new Lowering((absolute) => ({ origin: 'root', rest: absolute }), limits).path(segments);
    return { streamed: 0, pivot: undefined, rest: whole, ordered, operands: [], readsRoot };
  }
  const { descendant } = next;
  const fromParent = [...pathOf(descendant, selectors), ...rest];
  const route = { streamed, ordered, operands: [...operands], readsRoot };
  // The RFC lists the results for all of a node's children before those for their descendants.
  if (ordered && descendant) return { ...route, pivot: undefined, rest: fromParent };
  const lookahead = Math.max(...selectors.map((step) => (step.kind === 'elements' ? lookaheadOf(step.slice) : 0)));
  return { ...route, pivot: { descendant, selectors, lookahead, fromParent }, rest };
}

function keepsDocumentOrder({ descendant, selectors }: Segment): boolean {
  return !descendant && selectors.filter(({ kind }) => kind === 'name').length <= 1;
}

/** A segment that goes by labels alone, and selects at least what `segment` does. */
function candidatesOf(segment: Segment): Segment {
  const selectors = segment.selectors.map((selector): Selector => {
    const { position } = selector;
    if (!violationBy(selector)) return selector;
    if (selector.kind === 'filter') return { position, kind: 'wildcard' };
    const { start = -1, end = 0, step = 1 } = selector.kind === 'slice' ? selector : {};
    const last = step === 0 ? -1 : step < 0 && start >= 0 && end >= 0 ? start : undefined;
    return { position, kind: 'slice', start: 0, end: last === undefined ? undefined : last + 1, step: 1 };
  });
  return { ...segment, selectors };
}

function countLeading<T>(items: readonly T[], holds: (item: T) => boolean): number {
  const stop = items.findIndex((item) => !holds(item));
  return stop < 0 ? items.length : stop;
}

/** The labels of singular segments. */
export function labelsOf(segments: readonly Segment[]): (string | number)[] {
  return segments.map(({ selectors: [only] }) =>
    only!.kind === 'name' ? only!.name : (only as { index: number }).index,
  );
}

function intern(operands: (readonly Segment[])[], segments: readonly Segment[]): number {
  const key = JSON.stringify(labelsOf(segments));
  const known = operands.findIndex((operand) => JSON.stringify(labelsOf(operand)) === key);
  return known < 0 ? operands.push(segments) - 1 : known;
}
