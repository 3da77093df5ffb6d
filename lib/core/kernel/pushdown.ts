// Predicate pushdown: looks for the atoms of a necessary condition in the values that have just been read. It only ever
// rules a node out, so an atom counts as found wherever that is hard to tell. Benchmark: the group "Expressions".

import { BACKSLASH, NINE, QUOTE } from '../support/ascii';
import { AtomField, AtomKind, NameField } from './layout';
import { isSame } from './names';
import { Address, byteAt, Call } from './state';
import { nextStop } from './stops';
import { findLiteral } from './substring';

/** Brings the bits of the atoms that hold up to date with the value from `from` to `to`. `number` may be NaN. */
export function meetAtoms(before: i32, list: i32, from: Address, to: Address, number: f64): i32 {
  let met = before;
  for (let atom = Call.program + list; load<i32>(atom, AtomField.Clause) != 0; atom += AtomField.Size) {
    const bit = load<i32>(atom, AtomField.Clause);
    const kind = load<i32>(atom, AtomField.Kind);
    if (kind == AtomKind.Negated) met &= ~bit;
    if (mayBe(atom, kind, from, to, number)) met |= bit;
  }
  return met;
}

// @inline
function mayBe(atom: Address, kind: AtomKind, from: Address, to: Address, number: f64): bool {
  const first = byteAt(from);
  if (kind == AtomKind.Number) {
    if (first == QUOTE || first > NINE) return false;
    return !(number < load<f64>(atom + AtomField.Low) || number > load<f64>(atom + AtomField.High));
  }
  if (kind == AtomKind.Anything) return true;
  const low = load<i32>(atom + AtomField.Low);
  if (kind == AtomKind.Keyword) return first == low;
  if (kind == AtomKind.Negated) return load<i32>(Call.program + low, NameField.Length) > 0 && !isText(low, from, to);
  if (first != QUOTE) return false;
  if (kind == AtomKind.OneString) return isText(low, from + 1, to - 1) || nextStop(from + 1) != to - 1;
  const high = load<i32>(atom + AtomField.High);
  if (kind == AtomKind.Substrings) return mayHave(low, from, to) && (high == 0 || mayHave(high, from, to));
  return compare(from + 1, to - 1, low) >= 0 && (high == 0 || compare(from + 1, to - 1, high) <= 0);
}

// @inline
function isText(field: i32, from: Address, to: Address): bool {
  const text = Call.program + field;
  return load<i32>(text, NameField.Length) == to - from && isSame(text + NameField.Bytes, from, to - from);
}

function mayHave(literal: i32, from: Address, to: Address): bool {
  return findLiteral(literal, from, to, true) < to;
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
