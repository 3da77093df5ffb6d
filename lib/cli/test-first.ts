// `--where` beside `--drop`. The test is about the input as it is, and the query and the fields about what is left.

import { compare, constant, not, type Path, type Selection, VALUE } from '../algebra/algebra.js';
import { nodesIn, spanOf } from '../algebra/properties.js';
import { afterDrop, chain } from '../engine/chain.js';
import { CompiledQuery } from '../engine/compiled-query.js';
import { dropRun, extractRun } from '../engine/jobs.js';
import { type RunOptions, WRITTEN } from '../engine/options.js';
import { compilePaths } from '../engine/paths.js';
import type { AnyQuery } from '../engine/query.js';
import { compileQuery } from '../engine/query.js';
import type { MultiProcess } from '../engine/run.js';
import { NO_SHAPING, UNSHAPED } from '../engine/shaping.js';
import { warnOnce } from '../support/warnings.js';

type Job<Out> = (query: AnyQuery, options: RunOptions) => MultiProcess<Out>;

export function testThenDrop<Out>(
  query: AnyQuery,
  drop: readonly string[],
  options: RunOptions,
  job: Job<Out>,
): MultiProcess<Out> {
  const onRest = (last: AnyQuery, given: RunOptions) => afterDrop(drop, given, (rest) => job(last, rest));
  if (options.where === undefined) return onRest(query, options);
  const compiled = compileQuery(query, options);
  const selection = compiled.selections[0]!;
  const { input, encoding, onInvalid, tolerate, embedded, limits, variables, where } = options;
  const reading: RunOptions = { input, encoding, onInvalid, tolerate, embedded, limits, variables };
  const later = { ...options, ...WRITTEN, where: undefined };
  if (selection.path.length === 0) {
    return chain(extractRun('$', { ...reading, where }), onRest(query, { ...later, input: 'ndjson' }));
  }
  const dropped = compilePaths(drop, { ...options, ...UNSHAPED });
  if (!isSelfContained(selection, dropped.selections)) {
    warnOnce('With this query, --where tests what is left after --drop. To test first, pipe one command into another.');
    return onRest(query, options);
  }

  // A match that fails is first replaced by a marker that no input has. That keeps the paths of the others as they are.
  const marker = crypto.randomUUID();
  const failing: Path = [...selection.path, { kind: 'test', test: not(selection.where!) }];
  const first = new CompiledQuery({ ...compiled, shaping: NO_SHAPING, selections: [{ path: failing }] });
  const unmarked = not(compare('equal', VALUE, constant(marker)));
  const last = new CompiledQuery({ ...compiled, selections: [{ ...selection, where: unmarked }] });
  const rest = { ...later, ...UNSHAPED, input: input === 'jsonc' ? 'json' : input } as const;
  // `--replace` must not make a marker look like a match.
  const sparing = dropped.selections.map(
    ({ path }): Selection => ({ path: [...path, { kind: 'test', test: unmarked }] }),
  );
  const paths = options.replace === undefined ? dropped : new CompiledQuery({ ...dropped, selections: sparing });
  return chain(
    dropRun(first, { ...reading, replace: marker }),
    afterDrop(paths, rest, (left) => job(last, left)),
  );
}

/** Whether a marker in the place of one match can make no difference to what becomes of another. */
function isSelfContained({ path, fields = [], inputs = [] }: Selection, dropped: readonly Selection[]): boolean {
  const depth = spanOf(path);
  if (depth === undefined) return false;
  const steps = path.filter(({ kind }) => kind !== 'test');
  const readsOnlyInside = (each: Path) =>
    each.every((step, i) => {
      const least = each.slice(0, i).reduce((sum, before) => sum + (spanOf([before]) ?? 0), 0);
      return least >= depth || nodesIn([step]).length === 0;
    });
  const differs = (a: Path[number] | undefined, b: Path[number] | undefined) =>
    a !== undefined && b !== undefined && 'name' in a && (b.kind === 'elements' || ('name' in b && a.name !== b.name));
  const paths = [path, ...dropped.map((each) => each.path)];
  const outer = [...paths, ...[...fields, ...inputs].map(({ expression }) => expression)]
    .flatMap(nodesIn)
    .flatMap(({ from }) => from ?? []);
  return (
    paths.every(readsOnlyInside) &&
    outer.every(({ depth: from, anchor }) => anchor.some((step, i) => differs(step, steps[from + i])))
  );
}
