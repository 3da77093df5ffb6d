// One driver (driver.ts) feeds a run from any *source* (sources.ts), and this file shows its batches as an async iterable.
// pump.ts and web-pump.ts wrap a run as a Node stream and as a Web stream, and sync.ts as a plain call.
//
// Each keeps three promises: backpressure reaches inside a chunk, all output comes before an error, and a source that is
// no longer wanted is closed. The *codecs* (codecs.ts) inflate for files/ and http/.

import { type Job, jobFor, selectRun } from '../core/job.js';
import type { Library } from '../core/library.js';
import type { Topic } from '../core/options.js';
import type { Process } from '../core/run.js';
import type { Chunk, QueryInput, Source } from '../core/types.js';
import { batchesOf, Driver, supplyOf } from './driver.js';
import { Items } from './items.js';
import { Rest, regroup } from './regroup.js';
import { open, withInputOf } from './sources.js';

const BATCH_TOPICS: readonly Topic[] = ['source', 'run', 'values', 'text', 'batches'];

export function iterate<In, T>(
  source: Source,
  run: Process<Chunk, In>,
  { signal, query }: Job,
  convert: (item: In) => unknown,
): Items<In, T> {
  return new Items(new Driver(open(source, query.limits), run, signal), signal, convert as (item: In) => T);
}

export function matchesIn<T>(
  library: Library,
  source: Source,
  query: QueryInput,
  options: object,
): AsyncIterableIterator<T> {
  const job = jobFor(library, query, withInputOf(source, options));
  return iterate(source, selectRun(job), job, (match) => match);
}

export function valuesIn<T>(
  library: Library,
  source: Source,
  query: QueryInput,
  options: object,
): AsyncIterableIterator<T> {
  const job = jobFor(library, query, withInputOf(source, options));
  return iterate(source, selectRun(job), job, ({ value }) => value);
}

export function batchesIn<T>(
  library: Library,
  source: Source,
  query: QueryInput,
  options: object,
): AsyncIterableIterator<T[]> {
  const job = jobFor(library, query, withInputOf(source, options), BATCH_TOPICS);
  const run = selectRun(job);
  const opened = open(source, job.query.limits);
  const rest = new Rest();
  const groups = regroup(batchesOf(rest.holdingBack(opened), run, job.signal), job.size, rest);
  return new Items(supplyOf(groups, opened), job.signal, (group) => group as T[]);
}
