import { LINE_FEED } from './ascii.js';

/** No line feed is looked for further back than this. */
const NEAR = 8192;

/**
 * Where to cut input that goes on behind `to`. Predicate pushdown needs the whole record in one window, so
 * this is the start of a line if one is near. Benchmark: "a rare string".
 */
export function cutBefore(bytes: Uint8Array, from: number, to: number): number {
  const near = Math.max(from, to - NEAR);
  const found = bytes.subarray(near, to).lastIndexOf(LINE_FEED);
  return found < 0 ? to : near + found + 1;
}
