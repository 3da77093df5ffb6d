import { extended } from '../../../core/path/notation.js';
import { spanOf } from '../../../core/path/path.js';
import type { Nodes } from '../algebra/algebra.js';
import { outerNodesIn } from '../algebra/properties.js';
import type { Branch, EvaluatorPlan, Predicate } from './plan.js';

/** What a plan reads and holds for one of its queries, a line for each thing. */
export function explainQuery(plan: EvaluatorPlan | undefined, query: number): string[] {
  const branches = plan?.branches.filter((branch) => branch.source === query) ?? [];
  const reads = new Set(branches.flatMap((branch) => branch.reads));
  const holds = new Set(branches.flatMap((branch) => holdingsOf(branch, plan!)));
  if (plan?.isCoarse) holds.add('all of each value that is read, since a finer automaton would be too large');
  if (plan && holds.size === 0) holds.add('only a scalar until it is tested, and a match behind one that is held');
  return [
    ...[...new Set(branches.map(({ text }) => text))].map((text) => `finds: ${text}`),
    ...(reads.size > 0 ? [`reads: ${[...reads].join(', ')}`] : []),
    ...(plan ? [...holds] : ['nothing but a value being built']).map((what) => `holds: ${what}`),
  ];
}

function holdingsOf(branch: Branch, plan: EvaluatorPlan): string[] {
  const { text, prefix, residual, reordering, fields, where, isBuilt } = branch;
  const predicates = [...branch.predicates, ...(where === undefined ? [] : [where])].map(
    (number) => plan.predicates[number]!,
  );
  const wanted = fields ? 'the fields of each match' : isBuilt || residual.length > 0 ? 'what is read' : 'the matches';
  const outer = [
    ...predicates.map(({ test }) => test),
    residual,
    ...[...(fields ?? []), ...(branch.inputs ?? [])].map(({ expression }) => expression),
  ].flatMap(outerNodesIn);
  const ancestor = (depth: number) =>
    extended(
      '$',
      prefix.filter((_, i) => (spanOf(prefix.slice(0, i + 1)) ?? Infinity) <= depth),
    );
  const rest = residual.some((step) => 'navigation' in step) ? 'the rest of the query' : extended('@', residual);
  return [
    ...predicates.flatMap((predicate) => forPredicate(predicate, wanted)),
    ...(reordering ? [`${wanted} at ${text}, until their container ends, since they are listed out of its order`] : []),
    ...(residual.length > 0 ? [`what is read in each ${text}, until it ends, since ${rest} is followed on that`] : []),
    ...(isBuilt && residual.length === 0 && branch.scalar !== 'count'
      ? [`${fields ? 'the fields of' : 'what is read in'} each ${text}, until it ends`]
      : []),
    ...outer.map((nodes) => forReference(nodes, ancestor(nodes.from!.depth))),
  ];
}

function forPredicate({ lookahead, readsChildren, text }: Predicate, wanted: string): string[] {
  const window =
    lookahead === Infinity ? 'all elements' : lookahead === 1 ? 'the last element' : `the last ${lookahead} elements`;
  return [
    ...(readsChildren ? [`${wanted} in each ${text}, until it ends, or is past 1 MiB and its test is decided`] : []),
    ...(lookahead > 0 ? [`${wanted} in ${window} so far, since ${text} counts from the end`] : []),
  ];
}

function forReference({ from }: Nodes, ancestor: string): string {
  if (from!.anchor.length === 0) return `all that is read and found in ${ancestor}, until it ends`;
  return `${extended(ancestor, from!.anchor)}, and all that is found before it has arrived`;
}
