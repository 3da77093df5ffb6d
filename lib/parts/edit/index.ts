// `edit`: the same documents, in which each match has been tested and reshaped. It runs as `drop` does with an evaluator,
// but every match is a result, and `where` is one more field. emitter.ts puts in each match's place what a list of matches
// would have had, and output.ts frames the records that are left.

import type { CompiledQuery } from '../../core/compiled-query.js';
import { type Job, resourcesFor, scanRun } from '../../core/job.js';
import { Flag } from '../../core/kernel/layout.js';
import type { Run } from '../../core/run.js';
import { warnOnce } from '../../core/support/warnings.js';
import { ALWAYS, VALUE } from '../query/algebra/algebra.js';
import type { Compiler } from '../query/evaluator/columns/compiler.js';
import { planFor } from '../query/plan/index.js';
import type { EvaluatedPlan } from '../query/plan/plan.js';
import { scanFor } from '../query/planner.js';
import { EditEmitter } from './emitter.js';
import { Editing, EditOutput } from './output.js';

const plans = new WeakMap<object, EvaluatedPlan>();

export function editRun(given: Job): Run<Uint8Array> {
  const { query } = given;
  if (given.take !== Infinity) throw new TypeError('edit does not support take: it writes the whole document.');
  if (given.embedded) throw new TypeError('edit does not support embedded.');
  const plan = editPlanOf(query);
  // What is removed may be a secret, so every byte is checked, and a name may repeat.
  const job: Job = { ...given, validate: 'all' };
  const resources = resourcesFor(job);
  const output = new EditOutput(job, resources);
  const createEmitter = (compiler: Compiler) => new EditEmitter(compiler, query.selections[0]!, new Editing(output));
  // A match inside another would come out as it is, so by default that is an error in every mode.
  const destination = {
    nested: query.options.nested ?? 'error',
    paths: false,
    flags: Flag.Records | Flag.CaptureAll,
    createEmitter,
  };
  return scanRun(job, resources, output, () => scanFor(plan, destination, output, resources));
}

/** Throws for a query that `edit` cannot take. */
export function editPlanOf(query: CompiledQuery): EvaluatedPlan {
  const known = plans.get(query.plans);
  if (query.options.nested === 'all')
    throw new TypeError("edit cannot change a match inside a match. Use nested: 'outermost'.");
  if (known) return known;
  const [selection] = query.selections;
  if (query.names || !selection || selection.scalar)
    throw new TypeError('edit needs a single query that selects nodes.');
  if (selection.summary)
    throw new TypeError('edit leaves each match in its place, so it does not go with groups or sort.');
  const { path, where, fields = [], pruning } = selection;
  if (!where && !selection.fields && !pruning)
    throw new TypeError('edit needs where, set or fields, which say what to do with each match.');
  for (const { message } of query.warnings) warnOnce(message);
  const reads = [...fields, { name: 'where', expression: where ?? ALWAYS }, { name: '', expression: VALUE }];
  plans.set(query.plans, planFor([{ path, fields: reads, pruning }], 'union', query.limits)!);
  return plans.get(query.plans)!;
}
