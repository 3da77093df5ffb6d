import { chain } from '../engine/chain.js';
import { dropRun, extractRun, keepRun } from '../engine/jobs.js';
import { type Input, ONE_OR_MORE, type RunOptions, WRITTEN } from '../engine/options.js';
import type { FormatName } from '../engine/output/formats.js';
import type { CompiledQuery } from '../engine/query.js';
import type { MultiProcess } from '../engine/run.js';
import { INPUTS, isJson } from './content.js';

export type JobName = 'drop' | 'keep' | 'extract';

/** Each operation works on what the one before it has left. */
export type Operation = { readonly job: JobName; readonly query: CompiledQuery };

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

/** Chains the operations. `output` is the format of the last `extract` among them. */
export function assemble(operations: readonly Operation[], first: RunOptions, format: FormatName | undefined) {
  let process: MultiProcess<Uint8Array> | undefined;
  let output: FormatName | undefined;
  let options = first;
  for (const [i, { job, query }] of operations.entries()) {
    const isLast = i === operations.length - 1;
    const input = options.input === 'jsonc' ? 'json' : options.input!;
    if (job === 'extract') output = first.output ?? (format === 'json-seq' ? format : OUTPUTS[input]);
    if (output && !isJson(output) && !isLast) output = 'ndjson';
    const take = job === 'drop' && !isLast ? undefined : first.take;
    const run = RUNS[job](query, { ...options, output, take });
    process = process ? chain(process, run) : run;
    options = {
      ...first,
      input: output && isJson(output) ? INPUTS[output] : input,
      ...WRITTEN,
    };
  }
  return { process: process!, output };
}
