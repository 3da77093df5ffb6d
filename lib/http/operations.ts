import { chain } from '../engine/chain.js';
import type { CompiledQuery } from '../engine/compiled-query.js';
import { dropRun, extractRun, keepRun } from '../engine/jobs.js';
import type { FormatName } from '../engine/options.js';
import { type Input, ONE_OR_MORE, type RunOptions, WRITTEN } from '../engine/options.js';
import type { MultiProcess } from '../engine/run.js';
import { INPUTS, isJson } from './content.js';

export type JobName = 'drop' | 'keep' | 'extract';

/** Each operation works on what the one before it has left. */
export interface Operation {
  readonly job: JobName;
  readonly query: CompiledQuery;
  /** The options that stay with an operation when its filter is joined to another. */
  readonly own: Pick<RunOptions, 'replace' | 'take' | 'paths' | 'numbers'>;
}

const RUNS = { drop: dropRun, keep: keepRun, extract: extractRun };

/** What `extract` writes by default: a feed keeps its framing. */
const OUTPUTS: Readonly<Record<Input, FormatName>> = {
  json: 'array',
  jsonc: 'array',
  [ONE_OR_MORE]: 'array',
  ndjson: 'ndjson',
  concat: 'ndjson',
  sse: 'sse',
};

export function operation(
  job: JobName,
  query: CompiledQuery,
  { replace, take, paths, numbers }: RunOptions,
): Operation {
  return { job, query, own: job === 'drop' ? { replace, numbers, paths, take: undefined } : { replace, paths, take } };
}

/** The options of nested filters. Where both have one, the inner filter's holds, but no embedded string is overlooked. */
export function joinOptions(outer: RunOptions, inner: RunOptions): RunOptions {
  const isBoth = outer.embedded && inner.embedded && outer.embedded !== inner.embedded;
  const embedded = isBoth ? [outer.embedded!, inner.embedded!].flat() : (inner.embedded ?? outer.embedded);
  return { ...outer, ...inner, embedded: embedded as RunOptions['embedded'] };
}

export function isDrop({ job }: Operation): boolean {
  return job === 'drop';
}

/** Joins the operations of nested filters, given from the outside in. No query may see what any of them drops. */
export function dropsFirst(operations: readonly Operation[]): Operation[] {
  return [...operations.filter(isDrop), ...operations.filter((each) => !isDrop(each))];
}

/** Chains the operations. `output` is the format of the last `extract` among them. */
export function assemble(operations: readonly Operation[], first: RunOptions, format?: FormatName) {
  let process: MultiProcess<Uint8Array> | undefined;
  let output: FormatName | undefined;
  let options = first;
  for (const [i, { job, query, own }] of operations.entries()) {
    const input = options.input === 'jsonc' ? 'json' : options.input!;
    if (job === 'extract') output = first.output ?? (format === 'json-seq' ? format : OUTPUTS[input]);
    if (output && !isJson(output) && i < operations.length - 1) output = 'ndjson';
    const run = RUNS[job](query, { ...options, ...own, output });
    process = process ? chain(process, run) : run;
    options = { ...first, input: output && isJson(output) ? INPUTS[output] : input, ...WRITTEN };
    // What has been extracted has other paths, and its strings have been read.
    if (output) options = { ...options, embedded: undefined };
  }
  /** `next` has the options for a run on what the process writes. */
  return { process: process!, output, next: options };
}
