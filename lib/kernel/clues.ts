// Looks for a guard's clues in the values that have just been read. In doubt, a clue counts as found.

import { BACKSLASH, DOT, MINUS, NINE, QUOTE, ZERO } from '../support/ascii';
import { ClueField, ClueKind, NameField } from './layout';
import { Address, byteAt, Call } from './state';
import { findLiteral } from './substring';

/** So many digits are an exact double, and so is their quotient by a power of ten, once rounded. */
const EXACT_DIGITS = 15;
/** A result of `compare` and `order`, beside -1, 0 and 1. */
const UNKNOWN = 2;

/** Beside the clues' bits: a value is not surely within the bounds of one of its clues. */
const DOUBT = 1 << 30;

export enum Within {
  No,
  Maybe,
  /** Between the bounds and equal to neither, or equal to both. So it does not matter whether they are inclusive. */
  Surely,
}

/** The bits of those clues in a list that the value from `from` to `to` may be, and `DOUBT`. */
export function cluesIn(list: i32, from: Address, to: Address): i32 {
  let found = 0;
  for (let clue = Call.program + list; load<i32>(clue + ClueField.Bit) != 0; clue += ClueField.Size) {
    const answer = within(clue, from, to);
    if (answer != Within.No) found |= load<i32>(clue + ClueField.Bit);
    if (answer != Within.Surely) found |= DOUBT;
  }
  return found;
}

// @inline
function within(clue: Address, from: Address, to: Address): Within {
  const kind = load<i32>(clue + ClueField.Kind);
  const first = byteAt(from);
  if (kind == ClueKind.Number) {
    if (first == QUOTE || first > NINE) return Within.No;
    const value = numberAt(from, to);
    return between(order(value, load<f64>(clue + ClueField.Low)), order(value, load<f64>(clue + ClueField.High)));
  }
  if (kind == ClueKind.Anything) return Within.Surely;
  const low = load<i32>(clue + ClueField.Low);
  if (kind == ClueKind.Literal) return first == low ? Within.Surely : Within.No;
  if (first != QUOTE) return Within.No;
  const high = load<i32>(clue + ClueField.High);
  if (kind == ClueKind.Needles) {
    return mayHave(low, from, to) && (high == 0 || mayHave(high, from, to)) ? Within.Maybe : Within.No;
  }
  const toLow = compare(from + 1, to - 1, low);
  return toLow == -1 ? Within.No : between(toLow, high == 0 ? -1 : compare(from + 1, to - 1, high));
}

function mayHave(literal: i32, from: Address, to: Address): bool {
  return findLiteral(literal, from, to, true) < to;
}

// @inline
function between(toLow: i32, toHigh: i32): Within {
  if (toLow == -1 || toHigh == 1) return Within.No;
  return toLow + toHigh == 0 ? Within.Surely : Within.Maybe;
}

// @inline
function order(value: f64, bound: f64): i32 {
  return value < bound ? -1 : value > bound ? 1 : value == bound ? 0 : UNKNOWN;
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
  const length = load<i32>(Call.program + bound + NameField.Length);
  const bytes = Call.program + bound + NameField.Bytes;
  for (let i = 0; i < min(to - from, length); i++) {
    const byte = byteAt(from + i);
    if (byte == BACKSLASH) return UNKNOWN;
    if (byte != byteAt(bytes + i)) return byte < byteAt(bytes + i) ? -1 : 1;
  }
  return i32(to - from > length) - i32(to - from < length);
}
