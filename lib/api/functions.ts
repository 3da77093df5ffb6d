// The functions that the Node and Web entry points have in common.

import { build, QUERY_TOPICS } from '../core/compiled-query.js';
import { jobFor, pathsJobFor } from '../core/job.js';
import type { QueryOptions } from '../core/options.js';
import type { Part, Statement } from '../core/part.js';
import { compileQuery, handleFor } from '../core/query.js';
import type {
  Chunk,
  Feed,
  Fields,
  FieldsOf,
  FollowOptions,
  FollowTarget,
  NameOf,
  Query,
  QueryInput,
  Source,
  WithEach,
} from '../core/types.js';
import { batchesOf } from '../io/driver.js';
import { followWith } from '../io/feed/follow.js';
import { batchesIn, iterate, matchesIn, valuesIn } from '../io/iterate.js';
import { open, withInputOf } from '../io/sources.js';
import { selectNow } from '../io/sync.js';
import { JPATH, jpathStatement } from '../parts/jpath/index.js';
import { outlineRun } from '../parts/outline/outline.js';
import type { OutlineRow } from '../parts/outline/public-types.js';
import { partialsRun } from '../parts/partials/index.js';
import type { PartialValue } from '../parts/partials/public-types.js';
import { XPATH, type XpathStatement } from '../parts/xpath/index.js';
import { FULL } from './preset.js';
import type {
  Aggregates,
  BatchOptions,
  CompileOptions,
  Finds,
  JpathOptions,
  Members,
  PartialsOptions,
  RecordOptions,
  SelectOptions,
  StreamOptions,
  ValueOf,
  XpathOptions,
} from './types.js';

/** Compiles RFC 9535 JSONPath. Throws a `QueryError` for a query that is invalid, or that the mode does not allow. */
export function compile<
  const Q extends QueryInput,
  const F extends Fields = FieldsOf<Q>,
  const G extends Fields = Fields,
  const A extends Aggregates = Aggregates,
>(query: Q, options: CompileOptions & RecordOptions<F, G, A> = {}): Query<NameOf<Q>, Members<F, G, A>> {
  return handleFor(compileQuery(FULL, query, options));
}

/** Compiles JPath. The result is a query, and a `where` that passes what it finds something in. */
export function jpath<const F extends Fields = Fields>(text: string, options: JpathOptions<F> = {}): Query<never, F> {
  if (typeof text !== 'string') throw new TypeError('A JPath query must be a string.');
  const { matchers, ...rest } = options;
  return compileIn(JPATH, rest, () => jpathStatement(text, matchers));
}

/** Compiles XPath 1.0. The result is a query, and a `where` whose context node is the match. */
export function xpath<const F extends Fields = Fields>(text: string, options: XpathOptions<F> = {}): Query<never, F> {
  if (typeof text !== 'string') throw new TypeError('An XPath query must be a string.');
  return compileIn(XPATH, options, ({ variables }): XpathStatement => ({ language: 'xpath', text, variables }));
}

function compileIn<Q extends Query>(part: Part, given: object, statementFor: (options: QueryOptions) => Statement): Q {
  FULL.learn(part);
  FULL.checkNames(given);
  const options = FULL.resolve<QueryOptions>({ ...given, mode: 'buffered' }, QUERY_TOPICS);
  return handleFor(build(FULL, { statements: [statementFor(options)], names: undefined, options }));
}

/**
 * The matches in input that is already in memory, such as a broker's message. If the input is bad, the error has the
 * matches that came before the fault in its `matches` property.
 */
export const selectSync: Finds<[input: Chunk], 'array'> = (input: Chunk, query: QueryInput, options?: object) =>
  selectNow<never>(FULL, input, query, options ?? {});

/** The matches in a source. Leaving the loop closes the source. */
export const matches: Finds<[source: Source], 'iterable'> = (source: Source, query: QueryInput, options?: object) =>
  matchesIn<never>(FULL, source, query, options ?? {});

/** The values of the matches in a source. `T` is taken on trust. Leaving the loop closes the source. */
export function values<T>(
  source: Source,
  query: QueryInput,
  options: WithEach<SelectOptions, T>,
): AsyncIterableIterator<T>;
export function values<
  T = unknown,
  const F extends Fields = Fields,
  const G extends Fields = Fields,
  const A extends Aggregates = Aggregates,
>(
  source: Source,
  query: Query<string, F> | QueryInput,
  options?: SelectOptions<F, G, A>,
): AsyncIterableIterator<ValueOf<T, F, G, A>>;
export function values(source: Source, query: QueryInput, options: object = {}): AsyncIterableIterator<unknown> {
  return valuesIn(FULL, source, query, options);
}

/** The same values in arrays, none of them empty. Before an error, the last, short one comes out. */
export function batches<T>(
  source: Source,
  query: QueryInput,
  options: WithEach<BatchOptions, T>,
): AsyncIterableIterator<T[]>;
export function batches<
  T = unknown,
  const F extends Fields = Fields,
  const G extends Fields = Fields,
  const A extends Aggregates = Aggregates,
>(
  source: Source,
  query: Query<string, F> | QueryInput,
  options?: BatchOptions<F, G, A>,
): AsyncIterableIterator<ValueOf<T, F, G, A>[]>;
export function batches(source: Source, query: QueryInput, options: object = {}): AsyncIterableIterator<unknown> {
  return batchesIn(FULL, source, query, options);
}

/**
 * Yields the open match after each chunk that has changed it, and once more, with `done`, when it is complete. A
 * container is the same object each time, grown in place. `T` is taken on trust. Leaving the loop closes the source.
 */
export function partials<T = unknown>(
  source: Source,
  query: Query | string,
  options: PartialsOptions = {},
): AsyncIterableIterator<PartialValue<T>> {
  const job = jobFor(FULL, query, withInputOf(source, options));
  return iterate(source, partialsRun(job), job, (item) => item);
}

/** The paths in a source, each with the number and the types of its values, from `$` down. */
export async function outline(source: Source, options: StreamOptions = {}): Promise<OutlineRow[]> {
  const job = pathsJobFor(FULL, [], withInputOf(source, options));
  const run = outlineRun(job);
  let rows: OutlineRow[] = [];
  for await (const batch of batchesOf(open(source, job.query.limits), run, job.signal)) rows = rows.concat(batch);
  return rows;
}

/** A source that reconnects, and goes on where the last connection has ended. Throws at once for a bad option. */
export function follow(target: FollowTarget, options: FollowOptions = {}): Feed {
  return followWith(FULL, target, options);
}
