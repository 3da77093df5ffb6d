import { DESCENT } from '../algebra/algebra.js';
import { Flag } from '../kernel/layout.js';
import { planFor } from '../plan/index.js';
import { DEFAULT_LIMITS } from '../support/limits.js';
import type { Machine } from '../transducer/program.js';
import { Assembly, stream } from './assembly.js';
import { chain } from './chain.js';
import type { CompiledQuery } from './compiled-query.js';
import { extractRun } from './jobs.js';
import { type RunOptions, settle } from './options.js';
import { Builder, PartialOutput, type PartialValue } from './output/growing.js';
import { compileQuery } from './query.js';
import type { QueryInput } from './query-types.js';
import type { MultiProcess } from './run.js';
import { isShaped, UNSHAPED } from './shaping.js';

let everyValue: Machine | undefined;

/** The text of the matches streams into a run that builds whole documents. For `$`, the input is that text. */
export function partialsRun(query: QueryInput, options: RunOptions): MultiProcess<PartialValue> {
  const compiled = compileQuery(query, options);
  if (compiled.names) throw new TypeError('partials needs a single query, not named ones.');
  const { path, scalar, pruning } = compiled.selections[0]!;
  if (path.length === 0 && !(scalar ?? pruning) && !isShaped(compiled.shaping)) return buildRun(compiled, options);
  const matches = extractRun(compiled, { ...options, ...UNSHAPED, output: 'ndjson', paths: false, events: false });
  const root = compileQuery('$', { limits: compiled.limits });
  return chain(matches, buildRun(root, { input: 'ndjson', numbers: options.numbers }));
}

function buildRun(root: CompiledQuery, options: RunOptions): MultiProcess<PartialValue> {
  const assembly = new Assembly(root, settle(options));
  const { settings, held } = assembly;
  const output = new PartialOutput(settings.take);
  everyValue ??= planFor([{ path: [DESCENT] }], 'union', DEFAULT_LIMITS).machine;
  return assembly.run(() => stream(everyValue!, Flag.Paths, new Builder(output, settings.numbers, held), held), output);
}
