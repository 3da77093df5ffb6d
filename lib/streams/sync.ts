import type { Chunk } from '../engine/input/decoder.js';
import { selectRun } from '../engine/jobs.js';
import type { MatchOf, QueriesFor, TypedMatch } from '../engine/match.js';
import type { SelectOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import { isCompiled } from '../engine/query.js';
import type { QueryInput } from '../engine/query-types.js';
import type { Run } from '../engine/run.js';
import { Cache } from '../support/cache.js';
import { InputError, SluiceError } from '../support/errors.js';
import { mistakeIn } from './sources.js';

const MAX_IDLE_RUNS = 32;
const NO_OPTIONS: SelectOptions = {};

/** Setting a run up costs more than a small message does, so one that has ended well is kept for the next call. */
const idle = new Cache<QueryInput, { readonly options: SelectOptions; run: Run<AnyMatch> | undefined }>(MAX_IDLE_RUNS);

/**
 * The matches in input that is already in memory, such as a broker's message. If the input is bad, the error has the
 * matches that came before the fault in its `matches` property.
 */
export function selectSync<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  input: Chunk,
  query: Q,
  options?: O,
): MatchOf<Q, O>[];
export function selectSync<V>(input: Chunk, queries: QueriesFor<V>, options?: SelectOptions): TypedMatch<V>[];
export function selectSync<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  input: Chunk,
  query: Q,
  options?: O,
): MatchOf<Q, O>[] {
  const given = options ?? NO_OPTIONS;
  const known = idle.get(query);
  const slot = known && isSame(known.options, given) ? known : undefined;
  const run = slot?.run ?? selectRun(query, given);
  if (slot) slot.run = undefined;
  options?.signal?.throwIfAborted();
  let found: AnyMatch[] = [];
  try {
    for (const batch of run.whole(input)) {
      if (found.length === 0 && batch.length > 0) found = batch as AnyMatch[];
      else for (const match of batch) found.push(match);
    }
  } catch (caught) {
    const error = (caught instanceof InputError && typeof input === 'string' && mistakeIn(input)) || caught;
    // Not enumerable, so that logging the error does not log the data.
    if (error instanceof SluiceError) Object.defineProperty(error, 'matches', { value: found, configurable: true });
    throw error;
  }
  if (slot) slot.run = run;
  else if (!run.isFinished && isReusable(query, given)) idle.set(query, { options: { ...given }, run });
  return found as MatchOf<Q, O>[];
}

/** An object may have changed by the next call, and `take` counts across inputs. */
function isReusable(query: QueryInput, options: SelectOptions): boolean {
  const isFixed = typeof query === 'string' || isCompiled(query);
  return isFixed && options.take === undefined && Object.values(options).every((value) => Object(value) !== value);
}

function isSame(known: SelectOptions, given: SelectOptions): boolean {
  for (const name in known) if (known[name as never] !== given[name as never]) return false;
  for (const name in given) if (known[name as never] !== given[name as never]) return false;
  return true;
}
