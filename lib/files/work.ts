import { FULL } from '../api/preset.js';
import { build, type CompiledQuery, type QuerySource } from '../core/compiled-query.js';
import { extractRun, type Job, selectRun } from '../core/job.js';
import type { RunOptions } from '../core/options.js';
import type { MultiProcess, Run } from '../core/run.js';
import type { Limits } from '../core/support/limits.js';
import { type Necessary, necessaryFor } from '../parts/query/algebra/necessary.js';
import { mayFailOnRejected } from '../parts/query/planner.js';
import { compileSchema } from '../parts/schema/index.js';
import type { CompiledSchema } from '../parts/schema/option.js';
import { findsColumns } from '../parts/tables/index.js';
import { countRun } from './count.js';

export const RUNS = { select: selectRun, extract: extractRun, count: countRun };
export type Kind = keyof typeof RUNS;
export type OutputOf<K extends Kind> = ReturnType<(typeof RUNS)[K]> extends Run<infer Out> ? Out : never;

/** What is to be done with the text of some files. */
export interface Work<Out> {
  readonly process: MultiProcess<Out>;
  /** Is shown the text of an input that can be read only once. */
  readonly onText?: (bytes: Uint8Array) => void;
  /** It writes a table without fields, whose header is complete only if the input is read twice. */
  readonly findsColumns?: boolean;
  /** If a record without a match gives nothing: what one has to have, and the limits that it must not pass. */
  readonly sought?: { readonly necessary: Necessary; readonly limits: Limits } | undefined;
  /** If threads can do shards of it: the job for those, and the run that takes their results over. */
  readonly shared?: { readonly kind: Kind; readonly job: Job; readonly run: Run<Out> } | undefined;
}

/** A job as it crosses to a thread. */
export type SentJob = Omit<RunOptions, 'schema'> & {
  readonly query: QuerySource;
  readonly schema: CompiledSchema['source'];
};

export function workFor<K extends Kind>(kind: K, job: Job): Work<OutputOf<K>> {
  const run = RUNS[kind](job) as Run<OutputOf<K>>;
  // A shard in which one of these would be called is done again in its turn.
  const shardJob = {
    ...job,
    isShard: true,
    recovers: false,
    onInvalid: undefined,
    onFileError: undefined,
    signal: undefined,
    replace: undefined,
    columns: undefined,
  };
  return {
    process: run,
    findsColumns: kind === 'extract' && findsColumns(job),
    sought: soughtBy(job.query),
    shared: canBeShared(job) ? { kind, job: shardJob, run } : undefined,
  };
}

export function soughtBy(query: CompiledQuery): Work<unknown>['sought'] {
  const parts = query.selections.map((each) => necessaryFor(mayFailOnRejected(query) ? { path: each.path } : each));
  return { necessary: { kind: 'any', parts }, limits: query.limits };
}

export function toSend({ query: { statements, names, options }, ...rest }: Job): SentJob {
  return { ...rest, query: { statements, names, options }, schema: rest.schema?.source };
}

export function received(job: SentJob): Job {
  return { ...job, query: build(FULL, job.query), schema: job.schema && compileSchema(...job.schema) };
}

function canBeShared(job: Job): boolean {
  const { query, output, embedded = [], onErrorEvent } = job;
  // Joined output may have a character in two matches. A window, a header and the widths of columns go by earlier ones.
  const isSequential = query.selections[0]?.summary
    ? query.options.window !== undefined
    : output === 'joined' || output === 'table' || findsColumns(job);
  const statements = [...query.statements, ...(query.options.where ?? []), ...embedded];
  const hasFunctions = onErrorEvent || job.each || (job.schema && !job.schema.source);
  return !isSequential && !hasFunctions && !statements.some(({ callsCaller }) => callsCaller);
}
