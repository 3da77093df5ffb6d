// Queries on files. scan.ts runs one: read-plan.ts chooses what to read, with the help of an index (stored-index.ts and
// spans.ts), and pool.ts has the threads that read it (shard.ts). build.ts writes an index.

import { Readable } from 'node:stream';
import { FULL } from '../api/preset.js';
import { type Job, jobFor, pathsJobFor } from '../core/job.js';
import type { Topic } from '../core/options.js';
import type { AnyMatch } from '../core/output/values.js';
import { type AnyPaths, explain } from '../core/query.js';
import { decode } from '../core/support/bytes.js';
import type { QueryInput } from '../core/types.js';
import { supplyOf } from '../io/driver.js';
import { Items } from '../io/items.js';
import { regroup } from '../io/regroup.js';
import { outlineRun } from '../parts/outline/outline.js';
import { Columns } from '../parts/tables/columns.js';
import { buildIndex } from './build.js';
import { isAboutFile, withFile } from './errors.js';
import { explainFile } from './explain.js';
import { canBeReadTwice, expand } from './inputs.js';
import { checkReading, type Manner } from './options.js';
import type { Files } from './public-types.js';
import type { FileInput } from './read-plan.js';
import { FileScan } from './scan.js';
import type { FileOpener } from './snapshots.js';
import { type Kind, type OutputOf, soughtBy, type Work, workFor } from './work.js';

const FILE_TOPICS: readonly Topic[] = ['source', 'run', 'values', 'text', 'batches', 'files'];

export function filesIn(paths: readonly string[], manner: Manner): Files {
  const run = <K extends Kind>(kind: K, job: Job) =>
    scanOf<OutputOf<K>>(paths, job, (each) => workFor(kind, each), manner);

  function iterate<T>(query: QueryInput, options: object | undefined, convert: (match: AnyMatch) => unknown) {
    const job = fileJobFor(query, options);
    // Closing waits for a read that is under way, and then stops the threads.
    return new Items(supplyOf(run('select', job).batches()), job.signal, convert as (match: AnyMatch) => T);
  }

  return {
    values: (query, options) => iterate(query, options, ({ value }) => value),
    matches: (query, options) => iterate(query, options, (match) => match),
    batches(query, options) {
      const job = fileJobFor(query, options);
      return new Items(
        supplyOf(regroup(run('select', job).batches(), job.size)),
        job.signal,
        (group) => group as never,
      );
    },
    extract: (query, options) => readableOf(run('extract', fileJobFor(query, options)).batches()),
    count: async (query, options) => Number(decode((await all(run('count', fileJobFor(query, options))))[0]!)),
    outline: async (options) =>
      all(scanOf(paths, fileJobFor([], options, pathsJobFor), (job) => ({ process: outlineRun(job) }), manner)),
    async explain(query, options) {
      const job = fileJobFor(query, options);
      checkReading(job, paths.length);
      const lines = [explain(job.query)];
      for (const path of await expand(paths)) lines.push(await explainFile(path, soughtBy(job.query), job));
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

export function fileJobFor(
  query: AnyPaths,
  given: { readonly input?: unknown } = {},
  resolve: typeof pathsJobFor = jobFor as never,
): Job {
  const job = resolve(FULL, query, given, FILE_TOPICS);
  return given.input === undefined ? { ...job, input: 'concat' } : job;
}

export function scanOf<Out>(
  inputs: readonly FileInput[],
  given: Job,
  createWork: (job: Job) => Work<Out>,
  manner: Manner,
): FileScan<Out> {
  const { onInvalid, onFileError = manner.onFileError } = given;
  const job: Job = {
    ...given,
    onFileError,
    recovers: onFileError !== undefined,
    onInvalid: onInvalid && ((error) => onInvalid(withFile(error, scan.name))),
  };
  checkReading(job, inputs.length);
  const work = createWork(job);
  const prepare = async (found: readonly FileInput[], opener: FileOpener) => {
    if (!found.every(canBeReadTwice)) return undefined;
    const columns = new Columns(job.query.limits);
    // The second pass meets every fault again, and reports it in its place.
    const first = { ...job, columns, onInvalid: onInvalid && (() => {}), onFileError: onFileError && (() => {}) };
    try {
      for await (const _ of new FileScan(found, createWork(first), first, manner).pass(found, opener));
    } catch (error) {
      if (!isAboutFile(error)) throw error;
    }
    columns.isFixed = true;
    return createWork({ ...job, columns });
  };
  const scan: FileScan<Out> = new FileScan(inputs, work, job, manner, work.findsColumns ? prepare : undefined);
  return scan;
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
