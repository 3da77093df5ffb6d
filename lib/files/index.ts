// Queries on files. scan.ts runs one: parts.ts chooses what to read, with the help of an index (stored-index.ts and
// spans.ts), and pool.ts has the threads that read it (part.ts). build.ts writes an index.

import { Readable } from 'node:stream';
import { explain } from '../engine/explain.js';
import type { MatchOf, Members, Row } from '../engine/match.js';
import type {
  Aggregates,
  BatchOptions,
  ExtractOptions,
  Fields,
  RunOptions,
  SelectOptions,
  StreamOptions,
} from '../engine/options.js';
import { COLUMNS, RECOVERS } from '../engine/options.js';
import { Columns } from '../engine/output/columns.js';
import { compileQuery } from '../engine/query.js';
import type { Query, QueryInput } from '../engine/query-types.js';
import { supplyOf } from '../streams/batches.js';
import { checkSize, regroup } from '../streams/groups.js';
import { Items } from '../streams/items.js';
import { decode } from '../support/bytes.js';
import { resolveLimits } from '../support/limits.js';
import { type OutlineRow, outlineRun } from '../survey/outline.js';
import { buildIndex } from './build.js';
import { isAboutFile, withFile } from './errors.js';
import { explainFile } from './explain.js';
import { canBeReadTwice, expand } from './inputs.js';
import { type Job, jobFor, type Kind, necessaryForQuery, type OutputOf } from './jobs.js';
import { checkReading, type FilesOptions, type Manner, mannerOf, pathsOf, type ReadOptions } from './options.js';
import type { FileInput } from './parts.js';
import { FileScan } from './scan.js';
import type { FileOpener } from './snapshots.js';

type WithFile<O> = O extends { offsets: true } ? { file: string } : unknown;

/** Files to query. Each call opens them anew. `input` is `'concat'` by default, and compressed files are inflated. */
export interface Files {
  values<
    T = unknown,
    const F extends Fields = Fields,
    const G extends Fields = Fields,
    const A extends Aggregates = Aggregates,
  >(
    query: Query<string, F> | QueryInput,
    options?: SelectOptions<F, G, A> & ReadOptions,
  ): AsyncIterableIterator<T & Row<Members<F, G, A>>>;
  /** With `offsets`, a match has its `file` too. */
  matches<const Q extends QueryInput, const O extends SelectOptions & ReadOptions = SelectOptions>(
    query: Q,
    options?: O,
  ): AsyncIterableIterator<MatchOf<Q, O> & WithFile<O>>;
  batches<
    T = unknown,
    const F extends Fields = Fields,
    const G extends Fields = Fields,
    const A extends Aggregates = Aggregates,
  >(
    query: Query<string, F> | QueryInput,
    options?: BatchOptions<F, G, A> & ReadOptions,
  ): AsyncIterableIterator<(T & Row<Members<F, G, A>>)[]>;
  extract(query: QueryInput, options?: ExtractOptions & ReadOptions): Readable;
  count(query: QueryInput, options?: SelectOptions & ReadOptions): Promise<number>;
  outline(options?: StreamOptions & ReadOptions): Promise<OutlineRow[]>;
  /** Says how the query will run, and how much of each file it will read and why. */
  explain(query: QueryInput, options?: SelectOptions & ReadOptions): Promise<string>;
  /** Writes `FILE.sluice` beside each file, or adds to it what the file has gained. */
  index(options?: { readonly signal?: AbortSignal | undefined }): Promise<void>;
}

export function files(paths: string | URL | readonly (string | URL)[], options: FilesOptions = {}): Files {
  return filesIn(pathsOf(paths), mannerOf(options));
}

type Options = RunOptions & ReadOptions;

export function filesIn(paths: readonly string[], manner: Manner): Files {
  const run = <K extends Kind>(kind: K, query: QueryInput, options: Options = {}) =>
    scanOf<OutputOf<K>>(paths, (settled) => jobFor(kind, query, settled), options, manner);

  function iterate<In, T>(
    batches: AsyncGenerator<readonly In[], void>,
    options: Options | undefined,
    convert: (item: In) => unknown,
  ) {
    // Closing waits for a read that is under way, and then stops the threads.
    return new Items(supplyOf(batches), options?.signal, convert as (item: In) => T);
  }

  return {
    values: (query, options) => iterate(run('select', query, options).batches(), options, ({ value }) => value),
    matches: (query, options) => iterate(run('select', query, options).batches(), options, (match) => match),
    batches(query, options) {
      const size = checkSize(options?.size);
      return iterate(regroup(run('select', query, options).batches(), size), options, (group) => group);
    },
    extract: (query, options) => readableOf(run('extract', query, options).batches()),
    count: async (query, options) => Number(decode((await all(run('count', query, options)))[0]!)),
    outline: async (options = {}) =>
      all(scanOf(paths, (settled) => ({ process: outlineRun(settled) }), options, manner)),
    async explain(query, options = {}) {
      const settled = { ...options, input: options.input ?? 'concat' };
      checkReading(settled, paths.length);
      const compiled = compileQuery(query, options);
      const lines = [explain(compiled)];
      for (const path of await expand(paths))
        lines.push(
          await explainFile(path, { necessary: necessaryForQuery(compiled), limits: compiled.limits }, settled),
        );
      return lines.join('\n');
    },
    async index({ signal } = {}) {
      for (const path of await expand(paths)) {
        signal?.throwIfAborted();
        await buildIndex(path, manner, signal).catch((error) => Promise.reject(withFile(error, path)));
      }
    },
  };
}

export function scanOf<Out>(
  inputs: readonly FileInput[],
  createJob: (options: Options) => Job<Out>,
  given: Options,
  manner: Manner,
): FileScan<Out> {
  const { onInvalid, onFileError = manner.onFileError } = given;
  const options: Options = {
    ...given,
    onFileError,
    [RECOVERS]: onFileError !== undefined,
    input: given.input ?? 'concat',
    onInvalid: typeof onInvalid === 'function' ? (error) => onInvalid(withFile(error, scan.name)) : onInvalid,
  };
  checkReading(options, inputs.length);
  const job = createJob(options);
  const prepare = async (found: readonly FileInput[], opener: FileOpener) => {
    if (!found.every(canBeReadTwice)) return undefined;
    return createJob({ ...options, [COLUMNS]: await columnsIn(found, opener, createJob, options, manner) });
  };
  const scan: FileScan<Out> = new FileScan(inputs, job, options, manner, job.findsColumns ? prepare : undefined);
  return scan;
}

/** The first pass for a table without fields. The second meets every fault again, and reports it in its place. */
async function columnsIn(
  inputs: readonly FileInput[],
  opener: FileOpener,
  createJob: (options: Options) => Job<unknown>,
  given: Options,
  manner: Manner,
): Promise<Columns> {
  const columns = new Columns(resolveLimits(given.limits));
  const quiet = { onInvalid: given.onInvalid && (() => {}), onFileError: given.onFileError && (() => {}) };
  const options = { ...given, ...quiet, [COLUMNS]: columns };
  try {
    for await (const _ of new FileScan(inputs, createJob(options), options, manner).pass(inputs, opener));
  } catch (error) {
    if (!isAboutFile(error)) throw error;
  }
  columns.isFixed = true;
  return columns;
}

async function all<Out>(scan: FileScan<Out>): Promise<Out[]> {
  let items: Out[] = [];
  for await (const batch of scan.batches()) items = items.concat(batch);
  return items;
}

/** With no room to read ahead, it has nothing buffered that a fault could destroy. */
function readableOf(batches: AsyncGenerator<readonly Uint8Array[], void>): Readable {
  async function* chunks() {
    for await (const batch of batches) yield* batch;
  }
  return Readable.from(chunks(), { objectMode: false, highWaterMark: 0 });
}
