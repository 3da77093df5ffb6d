// Works out the values of short numbers, which are known to be valid. Benchmarks: "by service", "nested calls".

import { DOT, MINUS, NINE, ZERO } from '../support/ascii';
import { Address, byteAt } from './state';

/** So many digits are an exact double, and so is their quotient by a power of ten, once rounded. */
const EXACT_DIGITS = 15;
const WORD_BYTES = 8;
const EACH_BYTE: u64 = 0x0101010101010101;
// Once a number's bytes are XORed with that of 0, only an exponent's letter has the first bit, and else only a point the second.
const LETTER_BIT = 6;
const POINT_BIT = 4;

/** NaN if the number is long, or has an exponent. */
// @inline
export function numberAt(from: Address, to: Address): f64 {
  const isNegative = byteAt(from) == MINUS;
  const start = from + i32(isNegative);
  const size = to - start <= WORD_BYTES ? sizeInWord(start, to - start) : sizeOf(start, to);
  return isNegative ? -size : size;
}

/** It has no loop, whose end would be mispredicted wherever lengths vary. */
// @inline
function sizeInWord(from: Address, length: i32): f64 {
  const word = (load<u64>(from) ^ (EACH_BYTE * ZERO)) << u64((WORD_BYTES - length) * 8);
  if ((word >> LETTER_BIT) & EACH_BYTE) return NaN;
  const point = (word >> POINT_BIT) & EACH_BYTE;
  if (point == 0) return f64(integerOf(word));
  // The digits before the point move up into its place. A 1 in that place is the power of ten to divide by.
  return f64(integerOf(((word & (point - 1)) << 8) | (word & ~((point << 8) - 1)))) / f64(integerOf(point));
}

/** Eight digits, the first in the lowest byte, are joined into pairs, then into fours, and then into one value. */
// @inline
function integerOf(digits: u64): i32 {
  const pairs = ((digits * (1 + (10 << 8))) >> 8) & 0x00ff00ff00ff00ff;
  const fours = ((pairs * (1 + (100 << 16))) >> 16) & 0x0000ffff0000ffff;
  return i32((fours * (1 + (u64(10000) << 32))) >> 32);
}

function sizeOf(from: Address, to: Address): f64 {
  if (to - from > EXACT_DIGITS) return NaN;
  let digits: i64 = 0;
  let scale: i64 = 0;
  for (let at = from; at < to; at++) {
    const byte = byteAt(at);
    if (byte > NINE) return NaN;
    scale = byte == DOT ? 1 : scale * 10;
    if (byte != DOT) digits = digits * 10 + i64(byte - ZERO);
  }
  return scale > 0 ? f64(digits) / f64(scale) : f64(digits);
}
