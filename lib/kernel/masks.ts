// A block is 64 bytes in four vectors. A mask has one bit for each, the first byte's being the lowest.

import { CASE_BIT, CLOSE_BRACE, COLON, COMMA, OPEN_BRACE } from '../ascii';
import { SET_BITS } from './layout';
import { Address } from './state';

export const BLOCK = 64;
const EVEN_BITS: u64 = 0x5555555555555555;

export function buildSetBits(): void {
  for (let mask = 0; mask < 256; mask++) {
    let out = SET_BITS + mask * 8;
    for (let rest = mask; rest != 0; rest &= rest - 1) store<u8>(out++, ctz(rest));
  }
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

// @inline
export function splat(byte: i32): v128 {
  return i8x16.splat(i8(byte));
}

/** Finds `{}[]:,` by their low nibbles. Two control characters pass as well, and are faults wherever they stand. */
// @inline
export function isPunctuation(bytes: v128): v128 {
  const byNibble = i8x16(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, i8(COLON), i8(OPEN_BRACE), i8(COMMA), i8(CLOSE_BRACE), 0, 0);
  return i8x16.eq(i8x16.swizzle(byNibble, v128.and(bytes, splat(15))), v128.or(bytes, splat(CASE_BIT)));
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

/** Writes `offset` plus the position of each set bit as a u16, and returns the address behind the last. */
// @inline
export function writePositions(out: Address, mask: u64, offset: v128): Address {
  // Eight bits at a time and without a branch: how many tokens a block has is what a predictor cannot learn.
  const quarter = i16x8.splat(16);
  const second = i16x8.add(offset, quarter);
  const third = i16x8.add(second, quarter);
  const half = writeSixteen(writeSixteen(out, u32(mask), offset), u32(mask >> 16), second);
  return writeSixteen(writeSixteen(half, u32(mask >> 32), third), u32(mask >> 48), i16x8.add(third, quarter));
}

// @inline
function writeSixteen(out: Address, bits: u32, base: v128): Address {
  return writeEight(writeEight(out, bits & 255, base), (bits >> 8) & 255, i16x8.add(base, i16x8.splat(8)));
}

// @inline
function writeEight(out: Address, bits: u32, base: v128): Address {
  v128.store(out, i16x8.add(v128.load8x8_u(bits << 3, SET_BITS), base));
  return out + (popcnt(bits) << 1);
}
