import type { Chunk } from '../engine/input/decoder.js';
import { dropRun, extractRun, keepRun, selectRun } from '../engine/jobs.js';
import type { MatchOf, QueriesFor, TypedMatch } from '../engine/match.js';
import type { DropOptions, ExtractOptions, SelectOptions, StreamOptions } from '../engine/options.js';
import type { Paths, QueryInput } from '../engine/query-types.js';
import { webPump } from './web-pump.js';

/** Bytes over an ArrayBuffer, as the platform's streams want them, in a spelling that older TypeScript reads too. */
type ByteStream = TransformStream<Chunk, ReturnType<Uint8Array['slice']>>;

/** Bytes in, `Match` objects out. */
export function select<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  query: Q,
  options?: O,
): TransformStream<Chunk, MatchOf<Q, O>>;
export function select<V>(queries: QueriesFor<V>, options?: SelectOptions): TransformStream<Chunk, TypedMatch<V>>;
export function select<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  query: Q,
  options?: O,
): TransformStream<Chunk, MatchOf<Q, O>> {
  return webPump(selectRun(query, options ?? {}), options?.signal) as TransformStream<Chunk, MatchOf<Q, O>>;
}

/** Bytes in, the matches out as JSON, passed through as they arrive. */
export function extract(query: QueryInput, options: ExtractOptions = {}): ByteStream {
  return webPump(extractRun(query, options), options.signal) as ByteStream;
}

/** Bytes in, the same document out with only the matches and their ancestors. */
export function keep(paths: Paths, options: StreamOptions = {}): ByteStream {
  return webPump(keepRun(paths, options), options.signal) as ByteStream;
}

/** Bytes in, the same document out without the matches. */
export function drop(paths: Paths, options: DropOptions = {}): ByteStream {
  return webPump(dropRun(paths, options), options.signal) as ByteStream;
}
