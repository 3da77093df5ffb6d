import type { Chunk } from '../engine/input/decoder.js';
import { dropRun, extractRun, keepRun, selectRun } from '../engine/jobs.js';
import type { MatchOf } from '../engine/match.js';
import type { ExtractOptions, SelectOptions, StreamOptions } from '../engine/options.js';
import type { Paths, QueryInput } from '../engine/query.js';
import { webPump } from './web-pump.js';

/** Bytes in, `Match` objects out. */
export function select<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  query: Q,
  options?: O,
): TransformStream<Chunk, MatchOf<Q, O>> {
  return webPump(selectRun(query, options ?? {}), options?.signal) as TransformStream<Chunk, MatchOf<Q, O>>;
}

/** Bytes in, the matches out as JSON, passed through as they arrive. */
export function extract(query: QueryInput, options: ExtractOptions = {}): TransformStream<Chunk, Uint8Array> {
  return webPump(extractRun(query, options), options.signal);
}

/** Bytes in, the same document out with only the matches and their ancestors. */
export function keep(paths: Paths, options: StreamOptions = {}): TransformStream<Chunk, Uint8Array> {
  return webPump(keepRun(paths, options), options.signal);
}

/** Bytes in, the same document out without the matches. */
export function drop(paths: Paths, options: StreamOptions = {}): TransformStream<Chunk, Uint8Array> {
  return webPump(dropRun(paths, options), options.signal);
}
