import type { Path } from '../support/labels.js';
import type { NameOf } from './query.js';

/** A selected value. With named queries, `query` says which one selected it. */
export type Match<Name extends string = never, T = unknown> = {
  value: T;
  /** With `paths: true`. */
  path?: Path;
  /** With `offsets: true`: where the value begins in the UTF-8 input. */
  start?: number;
  /** With `offsets: true`: the offset behind its last byte. */
  end?: number;
} & ([Name] extends [never] ? { query?: undefined } : { query: Name });

/** The `Match` that a query and its options give. */
export type MatchOf<Q, O> = Match<NameOf<Q>> &
  (O extends { paths: true } ? { path: Path } : unknown) &
  (O extends { offsets: true } ? { start: number; end: number } : unknown);
