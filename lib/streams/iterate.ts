import { selectRun } from '../engine/jobs.js';
import type { MatchOf } from '../engine/match.js';
import type { SelectOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import type { QueryInput } from '../engine/query.js';
import { batchesOf } from './batches.js';
import { Items } from './items.js';
import { open, type Source } from './sources.js';

/** The matches in a source. Leaving the loop closes the source. */
export function matches<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  source: Source,
  query: Q,
  options?: O,
): AsyncIterableIterator<MatchOf<Q, O>> {
  return iterate(source, query, options ?? {}, (match) => match as MatchOf<Q, O>);
}

/** The values of the matches in a source. `T` is taken on trust. Leaving the loop closes the source. */
export function values<T = unknown>(
  source: Source,
  query: QueryInput,
  options: SelectOptions = {},
): AsyncIterableIterator<T> {
  return iterate(source, query, options, ({ value }) => value as T);
}

function iterate<T>(
  source: Source,
  query: QueryInput,
  options: SelectOptions,
  convert: (match: AnyMatch) => T,
): Items<T> {
  const run = selectRun(query, options);
  const opened = open(source);
  return new Items(opened, batchesOf(opened, run, options.signal), options.signal, convert);
}
