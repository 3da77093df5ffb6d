// Wrappers that feed a run and pass its batches on: Node's Transforms (here, on pump.ts), Web streams (web.ts, on
// web-pump.ts), async iterables over any *source* (iterate.ts, on sources.ts and batches.ts), and a plain call (sync.ts).
//
// Each keeps three promises: backpressure reaches inside a chunk, all output comes before an error, and a source that is
// no longer wanted is closed. The *codecs* (codecs.ts) inflate for files/ and http/.

import type { Transform } from 'node:stream';
import { dropRun, extractRun, keepRun, selectRun } from '../engine/jobs.js';
import type { MatchOf, QueriesFor, TypedMatch } from '../engine/match.js';
import type { DropOptions, ExtractOptions, SelectOptions, StreamOptions } from '../engine/options.js';
import type { Paths, QueryInput } from '../engine/query-types.js';
import { Pump } from './pump.js';

/** A Transform from bytes or strings to objects of type `M`. */
export interface MatchStream<M> extends Transform {
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<M>;
}

/** Bytes in, `Match` objects out. */
export function select<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  query: Q,
  options?: O,
): MatchStream<MatchOf<Q, O>>;
export function select<V>(queries: QueriesFor<V>, options?: SelectOptions): MatchStream<TypedMatch<V>>;
export function select<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  query: Q,
  options?: O,
): MatchStream<MatchOf<Q, O>> {
  return new Pump(selectRun(query, options ?? {}), { readableObjectMode: true, signal: options?.signal }) as Transform;
}

/** Bytes in, the matches out as JSON, passed through as they arrive. */
export function extract(query: QueryInput, options: ExtractOptions = {}): Transform {
  return new Pump(extractRun(query, options), { signal: options.signal });
}

/** Bytes in, the same document out with only the matches and their ancestors. */
export function keep(paths: Paths, options: StreamOptions = {}): Transform {
  return new Pump(keepRun(paths, options), { signal: options.signal });
}

/** Bytes in, the same document out without the matches. */
export function drop(paths: Paths, options: DropOptions = {}): Transform {
  return new Pump(dropRun(paths, options), { signal: options.signal });
}
