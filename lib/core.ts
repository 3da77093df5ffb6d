// The core alone: the low-latency subset of JSONPath, on any runtime that has Web streams.

import { dropRun, extractRun, jobFor, keepJobFor, keepRun, pathsJobFor, selectRun } from './core/job.js';
import { Library } from './core/library.js';
import { compileQuery, handleFor } from './core/query.js';
import type {
  BatchOptions,
  ByteStream,
  Chunk,
  CompileOptions,
  DropOptions,
  ExtractOptions,
  Feed,
  Finds,
  FollowOptions,
  FollowTarget,
  NameOf,
  Paths,
  Query,
  QueryInput,
  SelectOptions,
  Source,
  StreamOptions,
  WithEach,
} from './core/types.js';
import { followWith } from './io/feed/follow.js';
import { batchesIn, matchesIn, valuesIn } from './io/iterate.js';
import { selectNow } from './io/sync.js';
import { webStreamFor } from './io/web-pump.js';

export {
  type ErrorCode,
  InputError,
  LimitError,
  QueryError,
  type Rule,
  type SchemaViolation,
  SluiceError,
} from './core/support/errors.js';
export { type Labels as Path, normalizedPath } from './core/support/labels.js';
export type { PublicLimits as Limits } from './core/support/limits.js';
export type {
  BatchOptions,
  CompileOptions,
  DropOptions,
  ExtractOptions,
  Feed,
  FollowOptions,
  FollowTarget,
  Match,
  Paths,
  Query,
  QueryInput,
  Replacer,
  SelectOptions,
  Source,
  StandardSchema,
  StreamOptions,
  TypedMatch,
} from './core/types.js';

const CORE = /* @__PURE__ */ new Library(
  [],
  "This is 'json-sluice/core'. For the other features, import from 'json-sluice/web'.",
);

/** Compiles JSONPath. Throws a `QueryError` for a query that is invalid, has a filter, or would have to hold input back. */
export function compile<const Q extends QueryInput>(query: Q, options: CompileOptions = {}): Query<NameOf<Q>> {
  return handleFor(compileQuery(CORE, query, options));
}

/**
 * The matches in input that is already in memory, such as a broker's message. If the input is bad, the error has the
 * matches that came before the fault in its `matches` property.
 */
export const selectSync: Finds<[input: Chunk], 'array'> = (input: Chunk, query: QueryInput, options?: object) =>
  selectNow<never>(CORE, input, query, options ?? {});

/** The matches in a source. Leaving the loop closes the source. */
export const matches: Finds<[source: Source], 'iterable'> = (source: Source, query: QueryInput, options?: object) =>
  matchesIn<never>(CORE, source, query, options ?? {});

/** The values of the matches in a source. `T` is taken on trust. Leaving the loop closes the source. */
export function values<T>(
  source: Source,
  query: QueryInput,
  options: WithEach<SelectOptions, T>,
): AsyncIterableIterator<T>;
export function values<T = unknown>(
  source: Source,
  query: QueryInput,
  options?: SelectOptions,
): AsyncIterableIterator<T>;
export function values(source: Source, query: QueryInput, options: object = {}): AsyncIterableIterator<unknown> {
  return valuesIn(CORE, source, query, options);
}

/** The same values in arrays, none of them empty. Before an error, the last, short one comes out. */
export function batches<T>(
  source: Source,
  query: QueryInput,
  options: WithEach<BatchOptions, T>,
): AsyncIterableIterator<T[]>;
export function batches<T = unknown>(
  source: Source,
  query: QueryInput,
  options?: BatchOptions,
): AsyncIterableIterator<T[]>;
export function batches(source: Source, query: QueryInput, options: object = {}): AsyncIterableIterator<unknown> {
  return batchesIn(CORE, source, query, options);
}

/** Bytes in, `Match` objects out. */
export const select: Finds<[], 'web'> = (query: QueryInput, options?: object) =>
  webStreamFor<never>(selectRun, jobFor(CORE, query, options ?? {}));

/** Bytes in, the matches out as JSON, passed through as they arrive. */
export function extract(query: QueryInput, options: ExtractOptions = {}): ByteStream {
  return webStreamFor(extractRun, jobFor(CORE, query, options));
}

/** Bytes in, the same document out with only the matches and their ancestors. */
export function keep(paths: Paths, options: StreamOptions = {}): ByteStream {
  return webStreamFor(keepRun, keepJobFor(CORE, paths, options));
}

/** Bytes in, the same document out without the matches. */
export function drop(paths: Paths, options: DropOptions = {}): ByteStream {
  return webStreamFor(dropRun, pathsJobFor(CORE, paths, options));
}

/** A source that reconnects, and goes on where the last connection has ended. Throws at once for a bad option. */
export function follow(target: FollowTarget, options: FollowOptions = {}): Feed {
  return followWith(CORE, target, options);
}
