// The steps of a policy, their order, and the chain of runs that does them.

import { FULL } from '../api/preset.js';
import { chain } from '../core/chain.js';
import type { CompiledQuery } from '../core/compiled-query.js';
import { dropRun, extractRun, forOutputOf, type Job, keepRun, selectRun } from '../core/job.js';
import { hasRecords, type Input, type RunOptions } from '../core/options.js';
import type { AnyMatch } from '../core/output/values.js';
import type { Path } from '../core/path/path.js';
import type { MultiProcess } from '../core/run.js';
import { editRun } from '../parts/edit/index.js';
import { INPUTS, isJson } from './headers.js';

/** Each operation works on what the one before it has left. */
export interface FilterStep {
  readonly kind: 'drop' | 'keep' | 'edit' | 'extract' | 'select';
  readonly query: CompiledQuery;
  /** For a step on matches that have been extracted: its query if they have been written as an array. */
  readonly onArray?: CompiledQuery;
  /** For a `keep` that goes by a mask or a schema, and not by its query. */
  readonly createRun?: (job: Job) => MultiProcess<Uint8Array>;
  /** That of its filter. */
  readonly when?: ((request: never) => unknown) | undefined;
  /** The options that stay with an operation when its policy is merged with another. */
  readonly own: Partial<RunOptions>;
  readonly isFromClient?: boolean;
}

const TEXT_RUNS = { drop: dropRun, keep: keepRun, edit: editRun, extract: extractRun };

/** What `extract` writes by default: a feed keeps its framing. */
const OUTPUTS: Readonly<Partial<Record<Input, string>>> = {
  ndjson: 'ndjson',
  concat: 'ndjson',
  sse: 'sse',
};

export function filterStep(kind: FilterStep['kind'], query: CompiledQuery, options: RunOptions): FilterStep {
  const { replace, take, paths, numbers } = options;
  // `take` and `embedded` are for the other steps of its filter.
  if (kind === 'edit') return { kind, query, own: { take: Infinity, embedded: undefined } };
  return { kind, query, own: kind === 'drop' ? { replace, numbers, paths, take: Infinity } : { replace, paths, take } };
}

export function isDrop({ kind }: FilterStep): boolean {
  return kind === 'drop';
}

/**
 * Sorts the steps of nested filters, given from the outside in. No query may see what any filter drops, and no
 * client may see more than the route would send. Only the innermost `select` counts.
 */
export function inOrder(steps: readonly FilterStep[]): FilterStep[] {
  const select = steps.findLast(({ kind }) => kind === 'select');
  const rank = (each: FilterStep) => (isDrop(each) ? 0 : each.isFromClient || each === select ? 2 : 1);
  return steps.filter((each) => each.kind !== 'select' || each === select).sort((a, b) => rank(a) - rank(b));
}

/** Whether running it on its own output changes nothing. That holds for pruning by names alone. */
export function isRepeatable({ kind, query, own, createRun }: FilterStep): boolean {
  const goesByNames = (path: Path): boolean =>
    path.every((step) => {
      if (step.kind === 'union') return step.paths.every(goesByNames);
      return step.kind === 'closure' ? goesByNames(step.body) : step.kind === 'member' || step.kind === 'children';
    });
  const isPlain = kind === 'drop' ? typeof own.replace !== 'function' : kind === 'keep' && !createRun;
  return isPlain && query.selections.every(({ path }) => goesByNames(path));
}

/** Chains steps that write text. `output` is the format of the last `extract`, and `next` is for a further run. */
export function textRun(steps: readonly FilterStep[], first: RunOptions, format?: string) {
  let process: MultiProcess<Uint8Array> | undefined;
  let output: string | undefined;
  let options = first;
  for (const [i, { kind, query: onFeed, onArray, createRun, own }] of steps.entries()) {
    const input = hasRecords(options.input) ? options.input : 'json';
    const query = (output === 'array' && onArray) || onFeed;
    if (kind === 'extract') output = first.output ?? (format === 'json-seq' ? format : (OUTPUTS[input] ?? 'array'));
    if (output && !isJson(output) && i < steps.length - 1) output = 'ndjson';
    const job = { ...options, ...own, output, query, each: undefined };
    const run = (createRun ?? TEXT_RUNS[kind as keyof typeof TEXT_RUNS])(job);
    process = process ? chain(process, run) : run;
    options = forOutputOf(FULL, { ...first, input: output && isJson(output) ? INPUTS[output] : input });
    // What has been extracted has other paths, and its strings have been read.
    if (output) options = { ...options, embedded: undefined };
  }
  return { process: process!, output, next: options };
}

/** Chains steps of which the last is a `select`. */
export function selectionRun(steps: readonly FilterStep[], options: RunOptions): MultiProcess<AnyMatch> {
  const { query, own } = steps.at(-1)!;
  const { process, next } = textRun(steps.slice(0, -1), options);
  const run = selectRun({ ...next, ...own, query });
  return steps.length > 1 ? chain(process, run) : run;
}
