import { runsBackward } from '../buffered/verdicts.js';
import type { CompiledQuery } from '../engine/query.js';
import type { ParsedQuery } from '../languages/jsonpath/ast.js';
import { violationIn } from '../languages/jsonpath/low-latency.js';
import { normalizedPath } from '../support/labels.js';
import { isStreamed, labelsOf, type Plan, type Route } from './plan.js';

const INNER_MATCHES = {
  error: 'a match inside a match of the same query is an error',
  outermost: 'a match inside a match of the same query is passed over',
  all: 'a match inside another is held until the outer one ends',
};

export function explain({ queries, names, mode, nesting }: CompiledQuery, plan: Plan): string {
  const lines = [
    `mode: ${mode}`,
    `states: ${plan.dfa.states.length}`,
    `nested: ${nesting} (${INNER_MATCHES[nesting]})`,
  ];
  for (const [i, query] of queries.entries()) {
    lines.push(`query${names ? ` ${JSON.stringify(names[i])}` : ''}: ${query.text}`);
    for (const line of explainRoute(query, plan, i)) lines.push(`  ${line}`);
  }
  return lines.join('\n');
}

function explainRoute({ text, segments }: ParsedQuery, plan: Plan, number: number): string[] {
  const route = plan.routes[number]!;
  if (isStreamed(route)) {
    if (!plan.holds || plan.passing.has(number)) return ['holds: nothing but a value being built'];
    return ['holds: each match', 'why: it may overlap another match, and another query here has to hold input'];
  }
  if (route.readsRoot) {
    return ['holds: the whole document', 'why: a filter reads $ in a way that any part of it may affect'];
  }
  const segment = segments[route.streamed]!;
  const prefix = text.slice(0, segment.position).trimEnd();
  const reason =
    route.ordered && segment.descendant
      ? "the RFC's order for a descendant segment is not the document's"
      : (violationIn(segment)?.reason ?? "the RFC orders members by the query's names, not as the document does");
  return [
    `streams: ${prefix}`,
    `holds: ${holdings(route, prefix)}`,
    `why: ${reason}`,
    ...route.operands.map((operand) => {
      const path = normalizedPath(labelsOf(plan.operands[operand]!));
      return `also holds: ${path}, which a filter reads, and every candidate that comes before it`;
    }),
  ];
}

function holdings({ pivot, ordered }: Route, prefix: string): string {
  if (!pivot) return `each value of ${prefix}, whole`;
  const { selectors, lookahead, descendant } = pivot;
  const where = `${descendant ? 'in and below' : 'in'} ${prefix}`;
  if (lookahead === Infinity) return `every element of each array ${where}`;
  const window =
    lookahead > 0
      ? `the last ${lookahead === 1 ? 'element' : `${lookahead} elements`} of each array ${where}`
      : undefined;
  const waits = ordered && (selectors.length > 1 || runsBackward(selectors[0]!));
  const deferred = waits ? ', and each selected one whose turn comes at the end' : '';
  return (window ?? `one child at a time ${where}`) + deferred;
}
