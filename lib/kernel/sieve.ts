// Passes over trusted NDJSON without following its quotes, since no string can hold a line feed: over the rest of a
// line from which nothing more is wanted, and over lines that lack the *needle*, a text that every result's record has.

import { BACKSLASH, LETTER_U, LINE_FEED, SPACE } from '../support/ascii';
import { Expect, NameField } from './layout';
import { BLOCK, maskOf, splat } from './masks';
import { sameBytes } from './names';
import { Address, byteAt, cursor, Frame, Scan, SKIPPING } from './state';

/** The address behind the first line feed from `from` on, or `end`. */
export function endOfLine(from: Address, end: Address): Address {
  for (let at = from; at < end; at += 16) {
    const found = i8x16.bitmask(i8x16.eq(v128.load(at), splat(LINE_FEED)));
    if (found != 0) return min(at + ctz(found) + 1, end);
  }
  return end;
}

/** Returns the address of the root's closer, or 0 if this window does not show it to be the last of its line. */
export function skipRestOfLine(root: Frame, from: Address, end: Address): Address {
  let at = endOfLine(from, end) - 1;
  if (at < from || byteAt(at) != LINE_FEED) return 0;
  while (at > from && byteAt(at) <= SPACE) at--;
  if (byteAt(at) != (root.closer & ~SKIPPING)) return 0;
  root.closer &= ~SKIPPING;
  cursor().expect = Expect.Separator;
  cursor().inString = false;
  cursor().escaped = false;
  return at;
}

/** From between two records, returns the start of the first line that may hold the needle, or that `end` cuts. */
export function sieve(from: Address, end: Address): Address {
  let at = findNeedle(Scan.needle, from, end);
  while (at > from && byteAt(at - 1) != LINE_FEED) {
    const found = at - 16 < from ? 1 : i8x16.bitmask(i8x16.eq(v128.load(at - 16), splat(LINE_FEED)));
    at -= found == 0 ? 16 : 1;
  }
  if (at > from) Scan.mayHaveLines = true;
  return at;
}

/** The address of a `NameField`'s text or of a \u, which may spell a part of it, or `end`. Benchmark: "a rare string". */
export function findNeedle(field: i32, from: Address, end: Address): Address {
  const needle = Scan.program + field + NameField.Bytes;
  const length = min(load<i32>(Scan.program + field + NameField.Length), 16);
  const first = splat(byteAt(needle));
  const last = splat(byteAt(needle + length - 1));
  for (let block = from; block < end; block += BLOCK) {
    const a = suspects(block, length, first, last);
    const b = suspects(block + 16, length, first, last);
    const c = suspects(block + 32, length, first, last);
    const d = suspects(block + 48, length, first, last);
    if (!v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)))) continue;
    for (let rest = maskOf(a, b, c, d); rest != 0; rest &= rest - 1) {
      const at = block + i32(ctz(rest));
      if (byteAt(at) == BACKSLASH || sameBytes(needle, at) >= length) return min(at, end);
    }
  }
  return end;
}

// @inline
function suspects(at: Address, length: i32, first: v128, last: v128): v128 {
  const bytes = v128.load(at);
  const spelled = v128.and(i8x16.eq(bytes, first), i8x16.eq(v128.load(at + length - 1), last));
  return v128.or(spelled, v128.and(i8x16.eq(bytes, splat(BACKSLASH)), i8x16.eq(v128.load(at + 1), splat(LETTER_U))));
}
