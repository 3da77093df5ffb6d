// Passes over trusted NDJSON without following its quotes, since no string can hold a line feed: over the rest of a
// line from which nothing more is wanted, and over lines that lack the *literal*, a text that every result's record has.
// That is faster than any other skip, so these bytes earn credit here as well as in the caller.

import { LINE_FEED, SPACE } from '../support/ascii';
import { Expect } from './layout';
import { splat } from './masks';
import { Address, byteAt, Call, cursor, Frame, SKIPPING } from './state';
import { earn } from './strips';
import { findLiteral } from './substring';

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
  earn(at - from);
  return at;
}

/** From between two records, returns the start of the first line that may hold the literal, or that `end` cuts. */
export function prefilter(from: Address, end: Address): Address {
  let at = findLiteral(Call.literal, from, end, false);
  while (at > from && byteAt(at - 1) != LINE_FEED) {
    const found = at - 16 < from ? 1 : i8x16.bitmask(i8x16.eq(v128.load(at - 16), splat(LINE_FEED)));
    at -= found == 0 ? 16 : 1;
  }
  if (at > from) Call.mayHaveLines = true;
  earn(at - from);
  return at;
}
