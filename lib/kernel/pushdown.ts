// Predicate pushdown: looks for the atoms of a necessary condition in the values that have just been read. It only ever
// rules a node out, so an atom counts as found wherever that is hard to tell. Benchmark: the group "Expressions".

import { BACKSLASH, DOT, MINUS, NINE, QUOTE, ZERO } from '../support/ascii';
import { AtomField, AtomKind, NameField } from './layout';
import { Address, byteAt, Call } from './state';
import { findLiteral } from './substring';

/** So many digits are an exact double, and so is their quotient by a power of ten, once rounded. */
const EXACT_DIGITS = 15;

/** The clauses of those atoms in a list that the value from `from` to `to` may be, as bits. */
export function clausesMetBy(list: i32, from: Address, to: Address): i32 {
  let clauses = 0;
  for (let atom = Call.program + list; load<i32>(atom + AtomField.Clause) != 0; atom += AtomField.Size) {
    if (mayBe(atom, from, to)) clauses |= load<i32>(atom + AtomField.Clause);
  }
  return clauses;
}

// @inline
function mayBe(atom: Address, from: Address, to: Address): bool {
  const kind = load<i32>(atom + AtomField.Kind);
  const first = byteAt(from);
  if (kind == AtomKind.Number) {
    if (first == QUOTE || first > NINE) return false;
    const value = numberAt(from, to);
    return !(value < load<f64>(atom + AtomField.Low) || value > load<f64>(atom + AtomField.High));
  }
  if (kind == AtomKind.Anything) return true;
  const low = load<i32>(atom + AtomField.Low);
  if (kind == AtomKind.Keyword) return first == low;
  if (first != QUOTE) return false;
  const high = load<i32>(atom + AtomField.High);
  if (kind == AtomKind.Substrings) return mayHave(low, from, to) && (high == 0 || mayHave(high, from, to));
  return compare(from + 1, to - 1, low) >= 0 && (high == 0 || compare(from + 1, to - 1, high) <= 0);
}

function mayHave(literal: i32, from: Address, to: Address): bool {
  return findLiteral(literal, from, to, true) < to;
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

/** How a string stands to a `NameField`: -1 or 1, or 0 if it is equal or has an escape. UTF-8 sorts by code point. */
function compare(from: Address, to: Address, bound: i32): i32 {
  const length = load<i32>(Call.program + bound + NameField.Length);
  const bytes = Call.program + bound + NameField.Bytes;
  for (let i = 0; i < min(to - from, length); i++) {
    const byte = byteAt(from + i);
    if (byte == BACKSLASH) return 0;
    if (byte != byteAt(bytes + i)) return byte < byteAt(bytes + i) ? -1 : 1;
  }
  return i32(to - from > length) - i32(to - from < length);
}
