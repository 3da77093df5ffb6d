// The steps of a policy, their order, and the chain of runs that does them.

import type { Path } from '../algebra/algebra.js';
import { chain } from '../engine/chain.js';
import type { CompiledQuery } from '../engine/compiled-query.js';
import { dropRun, extractRun, keepRun, selectRun } from '../engine/jobs.js';
import { type FormatName, type Input, ONE_OR_MORE, type RunOptions, WRITTEN } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import type { MultiProcess } from '../engine/run.js';
import { INPUTS, isJson } from './headers.js';

/** Each operation works on what the one before it has left. */
export interface Operation {
  readonly job: 'drop' | 'keep' | 'extract' | 'select';
  readonly query: CompiledQuery;
  /** The options that stay with an operation when its policy is merged with another. */
  readonly own: Pick<RunOptions, 'replace' | 'take' | 'paths' | 'numbers'>;
  readonly isFromClient?: boolean;
}

const TEXT_RUNS = { drop: dropRun, keep: keepRun, extract: extractRun };

/** What `extract` writes by default: a feed keeps its framing. */
const OUTPUTS: Readonly<Record<Input, FormatName>> = {
  json: 'array',
  jsonc: 'array',
  [ONE_OR_MORE]: 'array',
  ndjson: 'ndjson',
  concat: 'ndjson',
  sse: 'sse',
};

export function operation(job: Operation['job'], query: CompiledQuery, options: RunOptions): Operation {
  const { replace, take, paths, numbers } = options;
  return { job, query, own: job === 'drop' ? { replace, numbers, paths, take: undefined } : { replace, paths, take } };
}

export function isDrop({ job }: Operation): boolean {
  return job === 'drop';
}

/**
 * Sorts the operations of nested filters, given from the outside in. No query may see what any filter drops, and no
 * client may see more than the route would send. Only the innermost `select` counts.
 */
export function inOrder(operations: readonly Operation[]): Operation[] {
  const select = operations.findLast(({ job }) => job === 'select');
  const rank = (each: Operation) => (isDrop(each) ? 0 : each.isFromClient || each === select ? 2 : 1);
  return operations.filter((each) => each.job !== 'select' || each === select).sort((a, b) => rank(a) - rank(b));
}

/** Whether running it on its own output changes nothing. That holds for pruning by names alone. */
export function isRepeatable({ job, query, own }: Operation): boolean {
  const goesByNames = (path: Path): boolean =>
    path.every((step) => {
      if (step.kind === 'union') return step.paths.every(goesByNames);
      return step.kind === 'closure' ? goesByNames(step.body) : step.kind === 'member' || step.kind === 'children';
    });
  const isPlain = job === 'drop' ? typeof own.replace !== 'function' : job === 'keep';
  return isPlain && query.selections.every(({ path }) => goesByNames(path));
}

/** Chains operations that write text. `output` is the format of the last `extract`, and `next` is for a further run. */
export function textRun(operations: readonly Operation[], first: RunOptions, format?: FormatName) {
  let process: MultiProcess<Uint8Array> | undefined;
  let output: FormatName | undefined;
  let options = first;
  for (const [i, { job, query, own }] of operations.entries()) {
    const input = options.input === 'jsonc' ? 'json' : options.input!;
    if (job === 'extract') output = first.output ?? (format === 'json-seq' ? format : OUTPUTS[input]);
    if (output && !isJson(output) && i < operations.length - 1) output = 'ndjson';
    const run = TEXT_RUNS[job as keyof typeof TEXT_RUNS](query, { ...options, ...own, output });
    process = process ? chain(process, run) : run;
    options = { ...first, input: output && isJson(output) ? INPUTS[output] : input, ...WRITTEN };
    // What has been extracted has other paths, and its strings have been read.
    if (output) options = { ...options, embedded: undefined };
  }
  return { process: process!, output, next: options };
}

/** Chains operations of which the last is a `select`. */
export function selectionRun(operations: readonly Operation[], options: RunOptions): MultiProcess<AnyMatch> {
  const { query, own } = operations.at(-1)!;
  const { process, next } = textRun(operations.slice(0, -1), options);
  const run = selectRun(query, { ...next, ...own });
  return operations.length > 1 ? chain(process, run) : run;
}
