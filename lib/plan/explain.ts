import type { Nodes, Test } from '../algebra/algebra.js';
import { extended } from '../algebra/notation.js';
import { outerNodesIn, partsOf, spanOf } from '../algebra/properties.js';
import { lookaheadOf } from '../algebra/slices.js';
import type { Condition, Holding, Plan, Route } from './plan.js';

/** What a plan reads and holds for one of its queries, a line for each thing. */
export function explainQuery({ holding }: Plan, query: number): string[] {
  const routes = holding?.routes.filter((route) => route.source === query) ?? [];
  const reads = new Set(routes.flatMap((route) => route.reads));
  const holds = new Set(routes.flatMap((route) => holdingsOf(route, holding!)));
  if (holding?.isCoarse) holds.add('all of each value that is read, since a finer automaton would be too large');
  if (holding && holds.size === 0) holds.add('only a scalar until it is tested, and a match behind one that is held');
  return [
    ...[...new Set(routes.map(({ text }) => text))].map((text) => `finds: ${text}`),
    ...(reads.size > 0 ? [`reads: ${[...reads].join(', ')}`] : []),
    ...(holding ? [...holds] : ['nothing but a value being built']).map((what) => `holds: ${what}`),
  ];
}

function holdingsOf(route: Route, holding: Holding): string[] {
  const { text, head, rest, turn, fields, where, isBuilt } = route;
  const conditions = [...route.conditions, ...(where === undefined ? [] : [where])].map(
    (number) => holding.conditions[number]!,
  );
  const wanted = fields ? 'the fields of each match' : isBuilt || rest.length > 0 ? 'what is read' : 'the matches';
  const outer = [...conditions.map(({ test }) => test), rest, ...(fields ?? []).map(({ nodes }) => nodes)].flatMap(
    outerNodesIn,
  );
  const ancestor = (depth: number) =>
    extended(
      '$',
      head.filter((_, i) => (spanOf(head.slice(0, i + 1)) ?? Infinity) <= depth),
    );
  return [
    ...conditions.flatMap((condition) => forCondition(condition, wanted)),
    ...(turn ? [`${wanted} at ${text}, until their container ends, since they are listed out of its order`] : []),
    ...(rest.length > 0
      ? [`what is read in each ${text}, until it ends, since ${extended('@', rest)} is followed on that`]
      : []),
    ...(isBuilt && rest.length === 0
      ? [`${fields ? 'the fields of' : 'what is read in'} each ${text}, until it ends`]
      : []),
    ...outer.map((nodes) => forOrigin(nodes, ancestor(nodes.origin!.depth))),
  ];
}

function forCondition({ test, readsChildren, text }: Condition, wanted: string): string[] {
  const lookahead = lookaheadIn(test);
  const window =
    lookahead === Infinity ? 'all elements' : lookahead === 1 ? 'the last element' : `the last ${lookahead} elements`;
  return [
    ...(readsChildren ? [`${wanted} in each ${text}, until it ends, or is past 1 MiB and its test is decided`] : []),
    ...(lookahead > 0 ? [`${wanted} in ${window} so far, since ${text} counts from the end`] : []),
  ];
}

function lookaheadIn(test: Test): number {
  if (test.kind === 'at') return test.step.kind === 'elements' ? lookaheadOf(test.step.slice) : 0;
  return Math.max(0, ...partsOf(test).map((part) => lookaheadIn(part as Test)));
}

function forOrigin({ origin }: Nodes, ancestor: string): string {
  if (origin!.anchor.length === 0) return `all that is read and found in ${ancestor}, until it ends`;
  return `${extended(ancestor, origin!.anchor)}, and all that is found before it has arrived`;
}
