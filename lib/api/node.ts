import type { Transform } from 'node:stream';
import { dropRun, extractRun, type Job, jobFor, keepJobFor, keepRun, pathsJobFor, selectRun } from '../core/job.js';
import type { Process } from '../core/run.js';
import type { Chunk, Paths, Query, QueryInput } from '../core/types.js';
import { Pump } from '../io/pump.js';
import { editRun } from '../parts/edit/index.js';
import { schemas } from '../parts/schema/option.js';
import type { Schema } from '../parts/schema/public-types.js';
import { FULL } from './preset.js';
import type { DropOptions, EditOptions, ExtractOptions, Finds, StreamOptions } from './types.js';

/** A Transform from bytes or strings to objects of type `M`. */
export interface MatchStream<M> extends Transform {
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<M>;
}

declare module '../core/types.js' {
  interface Containers<M> {
    node: MatchStream<M>;
  }
}

/** Bytes in, `Match` objects out. */
export const select: Finds<[], 'node'> = (query: QueryInput, options?: object) =>
  streamFor(selectRun, jobFor(FULL, query, options ?? {}), true) as MatchStream<never>;

/** Bytes in, the matches out as JSON, passed through as they arrive. */
export function extract(query: QueryInput, options: ExtractOptions = {}): Transform {
  return streamFor(extractRun, jobFor(FULL, query, options));
}

/** Bytes in, the same document out with only the matches and their ancestors, or only what a schema names. */
export function keep(paths: Paths | Schema, options: StreamOptions = {}): Transform {
  const schema = schemas.get(paths as object);
  return streamFor(schema?.keepRun ?? keepRun, keepJobFor(FULL, schema ? [] : (paths as Paths), options));
}

/** Bytes in, the same document out without the matches. */
export function drop(paths: Paths, options: DropOptions = {}): Transform {
  return streamFor(dropRun, pathsJobFor(FULL, paths, options));
}

/** Bytes in, the same document out, in which each match has been tested and reshaped. One that fails `where` is removed. */
export function edit(query: string | Query, options: EditOptions = {}): Transform {
  return streamFor(editRun, jobFor(FULL, query, options));
}

function streamFor(createRun: (job: Job) => Process<Chunk, unknown>, job: Job, readableObjectMode = false): Transform {
  return new Pump(createRun(job), { readableObjectMode, signal: job.signal });
}
