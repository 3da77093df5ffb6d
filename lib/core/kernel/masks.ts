// A block is 64 bytes in four vectors. A mask has one bit for each, the first byte's being the lowest.

import { CASE_BIT, CLOSE_BRACE, OPEN_BRACE, SPACE } from '../support/ascii';
import { SPLATS } from './layout';

export const BLOCK = 64;
const EVEN_BITS: u64 = 0x5555555555555555;
/** Makes the closing brace the highest of the signed bytes. */
const LIFT = 0x7f - CLOSE_BRACE;

export function buildSplats(): void {
  for (let byte = 0; byte < 256; byte++) v128.store(SPLATS + byte * 16, i8x16.splat(i8(byte)));
}

/** Gathers the results of four comparisons. */
// @inline
export function maskOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = u32(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const high = u32(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return u64(low) | (u64(high) << 32);
}

// @inline
export function equalTo(wanted: v128, a: v128, b: v128, c: v128, d: v128): u64 {
  return maskOf(i8x16.eq(a, wanted), i8x16.eq(b, wanted), i8x16.eq(c, wanted), i8x16.eq(d, wanted));
}

/** From a table, because V8 builds a vector constant anew in three instructions wherever it is used. */
// @inline
export function splat(byte: i32): v128 {
  return v128.load(byte * 16, SPLATS);
}

/** Cheaper than `equalTo`, for bytes that most blocks lack. */
// @inline
export function anyEqualTo(wanted: v128, a: v128, b: v128, c: v128, d: v128): bool {
  const firstHalf = v128.or(i8x16.eq(a, wanted), i8x16.eq(b, wanted));
  return i8x16.bitmask(v128.or(firstHalf, v128.or(i8x16.eq(c, wanted), i8x16.eq(d, wanted)))) != 0;
}

/** 1 if the block has `wanted` an odd number of times. */
// @inline
export function parityOf(wanted: v128, a: v128, b: v128, c: v128, d: v128): i32 {
  const firstHalf = v128.xor(i8x16.eq(a, wanted), i8x16.eq(b, wanted));
  return popcnt(i8x16.bitmask(v128.xor(firstHalf, v128.xor(i8x16.eq(c, wanted), i8x16.eq(d, wanted))))) & 1;
}

// @inline
export function lowestOf(a: v128, b: v128, c: v128, d: v128): v128 {
  return i8x16.min_u(i8x16.min_u(a, b), i8x16.min_u(c, d));
}

// @inline
export function hasControl(bytes: v128): bool {
  return i8x16.bitmask(i8x16.sub_sat_u(splat(0x7f + SPACE), bytes)) != 0;
}

/** Finds `brace` and the square bracket that faces the same way. */
// @inline
export function bracketsIn(brace: i32, a: v128, b: v128, c: v128, d: v128): u64 {
  return equalTo(splat(brace), folded(a), folded(b), folded(c), folded(d));
}

/** Whether the block has one of `[\]{|}`, which fold to a single range. */
// @inline
export function mayHaveBracketOrBackslash(a: v128, b: v128, c: v128, d: v128): bool {
  const highest = i8x16.max_s(i8x16.max_s(lifted(a), lifted(b)), i8x16.max_s(lifted(c), lifted(d)));
  return i8x16.bitmask(i8x16.gt_s(highest, splat(OPEN_BRACE + LIFT - 1))) != 0;
}

// @inline
function folded(bytes: v128): v128 {
  return v128.or(bytes, splat(CASE_BIT));
}

// @inline
function lifted(bytes: v128): v128 {
  return i8x16.add(folded(bytes), splat(LIFT));
}

/** The bits below bit `count`, which is from 1 to 64. */
// @inline
export function firstBits(count: i32): u64 {
  return u64.MAX_VALUE >> u64(BLOCK - count);
}

/** The backslashes that begin an escape: every other one of a run. `escaped` is 1 if the first byte is escaped. */
// @inline
export function escapesIn(backslashes: u64, escaped: u64): u64 {
  const runs = backslashes & ~escaped;
  // Adding a run's first bit ripples through the run and clears it.
  const evenRuns = runs & ~(runs + (runs & ~(runs << 1) & EVEN_BITS));
  return runs & ~(evenRuns ^ EVEN_BITS);
}

/** Each opening quote and the bytes up to its closing one. `inString` is all ones if a string is open already. */
// @inline
export function stringsIn(quotes: u64, inString: u64): u64 {
  let parity = quotes ^ (quotes << 1);
  parity ^= parity << 2;
  parity ^= parity << 4;
  parity ^= parity << 8;
  parity ^= parity << 16;
  return parity ^ (parity << 32) ^ inString;
}

/** All ones if the block ends inside a string. */
// @inline
export function endsInString(strings: u64): u64 {
  return u64(i64(strings) >> 63);
}
