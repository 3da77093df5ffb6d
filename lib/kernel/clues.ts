// Looks for a guard's clues in the values that have just been read. In doubt, a clue counts as found.

import { BACKSLASH, DOT, MINUS, NINE, QUOTE, ZERO } from '../support/ascii';
import { ClueField, ClueKind, NameField } from './layout';
import { findNeedle } from './sieve';
import { Address, byteAt, Scan } from './state';

/** So many digits are an exact double, and so is their quotient by a power of ten, once rounded. */
const EXACT_DIGITS = 15;
/** A result of `compare`. */
const UNKNOWN = 2;

/** The bits of those clues in a list that the value from `from` to `to` may be. */
export function cluesIn(list: i32, from: Address, to: Address): i32 {
  let found = 0;
  for (let clue = Scan.program + list; load<i32>(clue + ClueField.Bit) != 0; clue += ClueField.Size) {
    if (mayBe(clue, from, to)) found |= load<i32>(clue + ClueField.Bit);
  }
  return found;
}

// @inline
function mayBe(clue: Address, from: Address, to: Address): bool {
  const kind = load<i32>(clue + ClueField.Kind);
  const first = byteAt(from);
  if (kind == ClueKind.Number) {
    if (first == QUOTE || first > NINE) return false;
    const value = numberAt(from, to);
    return !(value < load<f64>(clue + ClueField.Low) || value > load<f64>(clue + ClueField.High));
  }
  if (kind == ClueKind.Anything) return true;
  const low = load<i32>(clue + ClueField.Low);
  if (kind == ClueKind.Literal) return first == low;
  if (first != QUOTE) return false;
  const high = load<i32>(clue + ClueField.High);
  if (kind == ClueKind.Needles) return findNeedle(low, from, to) < to && (high == 0 || findNeedle(high, from, to) < to);
  return compare(from + 1, to - 1, low) != -1 && (high == 0 || compare(from + 1, to - 1, high) != 1);
}

/** NaN if it takes more than digits and a point. */
function numberAt(from: Address, to: Address): f64 {
  if (to - from > EXACT_DIGITS) return NaN;
  const isNegative = byteAt(from) == MINUS;
  let digits: i64 = 0;
  let scale: i64 = 0;
  for (let at = from + i32(isNegative); at < to; at++) {
    const byte = byteAt(at);
    if (byte > NINE) return NaN;
    scale = byte == DOT ? 1 : scale * 10;
    if (byte != DOT) digits = digits * 10 + i64(byte - ZERO);
  }
  const size = scale > 0 ? f64(digits) / f64(scale) : f64(digits);
  return isNegative ? -size : size;
}

/** How a string's spelling stands to a `NameField`: -1, 0, 1, or UNKNOWN at an escape. UTF-8 sorts by code point. */
function compare(from: Address, to: Address, bound: i32): i32 {
  const length = load<i32>(Scan.program + bound + NameField.Length);
  const bytes = Scan.program + bound + NameField.Bytes;
  for (let i = 0; i < min(to - from, length); i++) {
    const byte = byteAt(from + i);
    if (byte == BACKSLASH) return UNKNOWN;
    if (byte != byteAt(bytes + i)) return byte < byteAt(bytes + i) ? -1 : 1;
  }
  return i32(to - from > length) - i32(to - from < length);
}
