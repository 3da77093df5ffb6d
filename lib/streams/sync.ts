import type { Chunk } from '../engine/input/decoder.js';
import { selectRun } from '../engine/jobs.js';
import type { MatchOf } from '../engine/match.js';
import type { SelectOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import type { QueryInput } from '../engine/query.js';
import { SluiceError } from '../errors.js';

/**
 * The matches in input that is already in memory, such as a broker's message. If the input is bad, the error has the
 * matches that came before the fault in its `matches` property.
 */
export function selectSync<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  input: Chunk,
  query: Q,
  options?: O,
): MatchOf<Q, O>[] {
  const run = selectRun(query, options ?? {});
  options?.signal?.throwIfAborted();
  let found: AnyMatch[] = [];
  try {
    for (const batch of run.whole(input)) {
      if (found.length === 0 && batch.length > 0) found = batch as AnyMatch[];
      else for (const match of batch) found.push(match);
    }
  } catch (error) {
    // Not enumerable, so that logging the error does not log the data.
    if (error instanceof SluiceError) Object.defineProperty(error, 'matches', { value: found, configurable: true });
    throw error;
  }
  return found as MatchOf<Q, O>[];
}
