import { selectRun } from '../engine/jobs.js';
import type { MatchOf, Members, QueriesFor, Row, TypedMatch } from '../engine/match.js';
import type { Aggregates, BatchOptions, Fields, SelectOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import type { Query, QueryInput } from '../engine/query-types.js';
import { batchesOf, Driver, supplyOf } from './batches.js';
import { checkSize, regroup } from './groups.js';
import { Items } from './items.js';
import { open, type Source } from './sources.js';

/** The matches in a source. Leaving the loop closes the source. */
export function matches<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  source: Source,
  query: Q,
  options?: O,
): AsyncIterableIterator<MatchOf<Q, O>>;
export function matches<V>(
  source: Source,
  queries: QueriesFor<V>,
  options?: SelectOptions,
): AsyncIterableIterator<TypedMatch<V>>;
export function matches<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  source: Source,
  query: Q,
  options?: O,
): AsyncIterableIterator<MatchOf<Q, O>> {
  return new Items(drive(source, query, options ?? {}), options?.signal, (match) => match as MatchOf<Q, O>);
}

/** The values of the matches in a source. `T` is taken on trust. Leaving the loop closes the source. */
export function values<
  T = unknown,
  const F extends Fields = Fields,
  const G extends Fields = Fields,
  const A extends Aggregates = Aggregates,
>(
  source: Source,
  query: Query<string, F> | QueryInput,
  options: SelectOptions<F, G, A> = {},
): AsyncIterableIterator<T & Row<Members<F, G, A>>> {
  return new Items(drive(source, query, options), options.signal, ({ value }) => value as T & Row<Members<F, G, A>>);
}

/** The same values in arrays, none of them empty. Before an error, the last, short one comes out. */
export function batches<
  T = unknown,
  const F extends Fields = Fields,
  const G extends Fields = Fields,
  const A extends Aggregates = Aggregates,
>(
  source: Source,
  query: Query<string, F> | QueryInput,
  options: BatchOptions<F, G, A> = {},
): AsyncIterableIterator<(T & Row<Members<F, G, A>>)[]> {
  const size = checkSize(options.size);
  const run = selectRun(query, options);
  const opened = open(source);
  const groups = regroup(batchesOf(opened, run, options.signal), size);
  return new Items(supplyOf(groups, opened), options.signal, (group) => group as (T & Row<Members<F, G, A>>)[]);
}

function drive(source: Source, query: QueryInput, options: SelectOptions): Driver<AnyMatch> {
  const run = selectRun(query, options);
  return new Driver(open(source), run, options.signal);
}
