import type { SelectOptions } from '../engine/options.js';
import type { PartialValue } from '../engine/output/growing.js';
import { partialsRun } from '../engine/partials.js';
import type { Query } from '../engine/query-types.js';
import { Driver } from './batches.js';
import { Items } from './items.js';
import { open, type Source } from './sources.js';

export type PartialsOptions = Omit<SelectOptions, 'paths' | 'offsets' | 'events'>;

/**
 * Yields the open match after each chunk that has changed it, and once more, with `done`, when it is complete. A
 * container is the same object each time, grown in place. `T` is taken on trust. Leaving the loop closes the source.
 */
export function partials<T = unknown>(
  source: Source,
  query: Query | string,
  options: PartialsOptions = {},
): AsyncIterableIterator<PartialValue<T>> {
  const run = partialsRun(query, options);
  return new Items(new Driver(open(source), run, options.signal), options.signal, (item) => item as PartialValue<T>);
}
