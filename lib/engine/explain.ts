import { explainQuery } from '../plan/explain.js';
import type { CompiledQuery } from './compiled-query.js';
import type { Shaping } from './shaping.js';
import { isGrouped } from './summary-options.js';

const INNER_MATCHES = {
  error: 'a match inside a match of the same query is an error',
  outermost: 'a match inside a match of the same query is passed over',
  all: 'a match inside another is held until the outer one ends',
};

export function explain(compiled: CompiledQuery, plan = compiled.plan('list')): string {
  const { statements, names, shaping, mode, nesting } = compiled;
  return [
    `mode: ${mode}`,
    `states: ${plan.machine.states.length}`,
    `nested: ${nesting} (${INNER_MATCHES[nesting]})`,
    ...statements.flatMap(({ text }, i) => [
      `query${names ? ` ${JSON.stringify(names[i])}` : ''}: ${text}`,
      ...[...shaping.where.map((where) => `where: ${where.text}`), ...explainQuery(plan, i), ...linesOn(shaping)].map(
        (line) => `  ${line}`,
      ),
    ]),
  ].join('\n');
}

function linesOn({ summary }: Shaping): string[] {
  const until = summary?.window ? 'its window closes' : 'the input ends';
  if (isGrouped(summary)) return [`holds: the keys and the states of each group, until ${until}`];
  return summary ? [`holds: the results, or as many as take says, until ${until}`] : [];
}
