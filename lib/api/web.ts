import { dropRun, extractRun, jobFor, keepJobFor, keepRun, pathsJobFor, selectRun } from '../core/job.js';
import type { ByteStream, Paths, Query, QueryInput } from '../core/types.js';
import { webStreamFor } from '../io/web-pump.js';
import { editRun } from '../parts/edit/index.js';
import { schemas } from '../parts/schema/option.js';
import type { Schema } from '../parts/schema/public-types.js';
import { FULL } from './preset.js';
import type { DropOptions, EditOptions, ExtractOptions, Finds, StreamOptions } from './types.js';

/** Bytes in, `Match` objects out. */
export const select: Finds<[], 'web'> = (query: QueryInput, options?: object) =>
  webStreamFor<never>(selectRun, jobFor(FULL, query, options ?? {}));

/** Bytes in, the matches out as JSON, passed through as they arrive. */
export function extract(query: QueryInput, options: ExtractOptions = {}): ByteStream {
  return webStreamFor(extractRun, jobFor(FULL, query, options));
}

/** Bytes in, the same document out with only the matches and their ancestors, or only what a schema names. */
export function keep(paths: Paths | Schema, options: StreamOptions = {}): ByteStream {
  const schema = schemas.get(paths as object);
  return webStreamFor(schema?.keepRun ?? keepRun, keepJobFor(FULL, schema ? [] : (paths as Paths), options));
}

/** Bytes in, the same document out without the matches. */
export function drop(paths: Paths, options: DropOptions = {}): ByteStream {
  return webStreamFor(dropRun, pathsJobFor(FULL, paths, options));
}

/** Bytes in, the same document out, in which each match has been tested and reshaped. One that fails `where` is removed. */
export function edit(query: string | Query, options: EditOptions = {}): ByteStream {
  return webStreamFor(editRun, jobFor(FULL, query, options));
}
