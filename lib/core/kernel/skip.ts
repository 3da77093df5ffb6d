// The loops that pass over trusted input. They follow quotes and brackets, and check nothing.

import { BACKSLASH, CLOSE_BRACE, COMMA, LETTER_U, OPEN_BRACE, QUOTE, SPACE, ZERO } from '../support/ascii';
import { Expect, NameField, Skip, StateField } from './layout';
import { isEscaping, isInString, Lexeme } from './lexemes';
import {
  anyEqualTo,
  BLOCK,
  bracketsIn,
  endsInString,
  equalTo,
  escapesIn,
  firstBits,
  hasControl,
  lowestOf,
  mayHaveBracketOrBackslash,
  parityOf,
  splat,
  stringsIn,
} from './masks';
import { sameBytes } from './names';
import { Address, byteAt, Call, cursor, DEAD, Frame, fieldOf, SKIPPING } from './state';

/** Returns the address of the frame's closer, of a string that may be its state's one name, or `end`. */
export function skipContainer(frame: Frame, from: Address, end: Address): Address {
  // Two copies of the loop, so that the common one carries nothing for a name.
  return fieldOf(frame.state, StateField.SoleName)
    ? skipBlocks(frame, from, end, true)
    : skipBlocks(frame, from, end, false);
}

/** The spaces behind the window are neither quotes nor brackets, so its last block needs no care. */
// @inline
function skipBlocks(frame: Frame, from: Address, end: Address, seeking: bool): Address {
  const name = Call.program + fieldOf(frame.state, StateField.SoleName);
  const length = seeking ? u64(min(load<i32>(name + NameField.Length), BLOCK - 1)) : 0;
  const initial = splat(byteAt(name + NameField.Bytes));
  let inString: u64 = cursor().inString ? u64.MAX_VALUE : 0;
  let escaped = u64(cursor().escaped);
  let afterOpeningQuote: u64 = 0;
  let lowest = splat(SPACE);
  let stop: Address = 0;
  // Wide enough that no run of opening brackets in one window wraps it.
  let hidden = i64(u32(frame.hidden));
  cursor().inString = false;
  cursor().escaped = false;
  // A string that the window's end cuts short then looks as if an escape might complete the name.
  store<u8>(end, BACKSLASH);

  for (let block = from; block <= end; block += BLOCK) {
    // A tighter loop for the blocks that have no backslash and nothing to stop at. The block at `end` has a backslash.
    // In one without brackets, only the parity of the quotes counts. Benchmarks: "rare descendant", "one field".
    if (escaped == 0) {
      for (; ; block += BLOCK) {
        const a = v128.load(block);
        const b = v128.load(block, 16);
        const c = v128.load(block, 32);
        const d = v128.load(block, 48);
        lowest = i8x16.min_u(lowest, lowestOf(a, b, c, d));
        if (seeking) {
          const quotes = equalTo(splat(QUOTE), a, b, c, d);
          if (((quotes << 1) | afterOpeningQuote) & equalTo(initial, a, b, c, d) & fittingIn(quotes, length)) break;
        }
        if (mayHaveBracketOrBackslash(a, b, c, d)) {
          if (anyEqualTo(splat(BACKSLASH), a, b, c, d)) break;
          const strings = stringsIn(equalTo(splat(QUOTE), a, b, c, d), inString);
          const left = hidden - i64(popcnt(bracketsIn(CLOSE_BRACE, a, b, c, d) & ~strings));
          if (left < 0) break;
          hidden = left + i64(popcnt(bracketsIn(OPEN_BRACE, a, b, c, d) & ~strings));
          inString = endsInString(strings);
        } else {
          inString ^= -u64(parityOf(splat(QUOTE), a, b, c, d));
        }
        if (seeking) afterOpeningQuote = u64(byteAt(block + BLOCK - 1) == QUOTE) & inString;
      }
    }

    const a = v128.load(block);
    const b = v128.load(block, 16);
    const c = v128.load(block, 32);
    const d = v128.load(block, 48);

    lowest = i8x16.min_u(lowest, lowestOf(a, b, c, d));
    let quotes = equalTo(splat(QUOTE), a, b, c, d) & ~escaped;
    let fitting = fittingIn(quotes, length);
    let backslashes: u64 = 0;
    if (anyEqualTo(splat(BACKSLASH), a, b, c, d)) {
      backslashes = equalTo(splat(BACKSLASH), a, b, c, d);
      const escapes = escapesIn(backslashes, escaped);
      quotes &= ~(escapes << 1);
      fitting = u64.MAX_VALUE;
      escaped = end - block < BLOCK ? (((escapes << 1) | escaped) >> u64(end - block)) & 1 : escapes >> 63;
    } else {
      escaped = 0;
    }
    const strings = stringsIn(quotes, inString);
    inString = endsInString(strings);
    const opens = bracketsIn(OPEN_BRACE, a, b, c, d) & ~strings;
    const closes = bracketsIn(CLOSE_BRACE, a, b, c, d) & ~strings;

    /** The first bytes of the strings that may be the name. */
    let candidates: u64 = 0;
    if (seeking) {
      const opening = quotes & strings;
      candidates = ((opening << 1) | afterOpeningQuote) & fitting & (equalTo(initial, a, b, c, d) | backslashes);
      afterOpeningQuote = opening >> 63;
    }
    if (candidates != 0 || i64(popcnt(closes)) > hidden) {
      stop = findStop(frame, block, end, hidden, opens, closes, candidates);
      if (stop != 0) break;
    }
    hidden += i64(popcnt(opens) - popcnt(closes));
  }
  if (hasControl(lowest)) Call.mayHaveLines = true;
  if (stop != 0) return stop;
  frame.hidden = i32(hidden);
  cursor().inString = inString != 0;
  cursor().escaped = escaped != 0;
  return end;
}

/** Takes a block's brackets and candidates in order. Returns where the walk resumes, or 0. */
// @inline
function findStop(
  frame: Frame,
  block: Address,
  end: Address,
  depth: i64,
  opens: u64,
  closes: u64,
  candidates: u64,
): Address {
  let hidden = depth;
  for (let events = closes | opens | candidates; events != 0; events &= events - 1) {
    const bit = ctz(events);
    const at = block + i32(bit);
    if ((candidates >> bit) & 1) {
      if (hidden > 0 && (fieldOf(frame.state, StateField.Skips) & Skip.Waiting) == 0) continue;
      if (!mayBeName(Call.program + fieldOf(frame.state, StateField.SoleName), at, end)) continue;
      frame.hidden = i32(hidden);
      cursor().expect = Expect.Name;
      return at - 1;
    }
    hidden += i64((opens >> bit) & 1) * 2 - 1;
    if (hidden < 0) {
      frame.closer &= ~SKIPPING;
      cursor().expect = Expect.Separator;
      return at;
    }
  }
  return 0;
}

/** False only if the string that begins at `at` is certain not to be `name`. */
// @inline
function mayBeName(name: Address, at: Address, end: Address): bool {
  const same = sameBytes(name + NameField.Bytes, at);
  if (same == 16 || same > load<i32>(name + NameField.Length) || at + same >= end) return true;
  // The name's own backslashes and quotes must be escaped in the input, and throw the comparison off.
  if (i8x16.bitmask(i8x16.eq(v128.load(at), splat(BACKSLASH))) & ((1 << same) - 1)) return true;
  const differing = at + same;
  if (byteAt(differing) != BACKSLASH) return false;
  // Text in which every letter is escaped is common, and an ASCII letter's escape begins with \u0.
  const beyondAscii = differing + 2 < end && byteAt(differing + 1) == LETTER_U && byteAt(differing + 2) != ZERO;
  return !beyondAscii || byteAt(name + NameField.Bytes + same) >= 0x80;
}

/** Stops at a comma, so that the walk sees the next container's label. Without one, nothing is skipped. */
export function skipLeaves(frame: Frame, from: Address, end: Address): Address {
  let inString: u64 = isInString() ? u64.MAX_VALUE : 0;
  let escaped = u64(isEscaping());
  let lastComma = from;
  let commaCount: i64 = 0;
  Call.mayHaveLines = true;

  for (let block = from; block < end; block += BLOCK) {
    const a = v128.load(block);
    const b = v128.load(block, 16);
    const c = v128.load(block, 32);
    const d = v128.load(block, 48);
    const escapes = escapesIn(equalTo(splat(BACKSLASH), a, b, c, d), escaped);
    const strings = stringsIn(equalTo(splat(QUOTE), a, b, c, d) & ~((escapes << 1) | escaped), inString);
    escaped = escapes >> 63;
    inString = endsInString(strings);

    const outside = ~strings & firstBits(min(end - block, BLOCK));
    const brackets = (bracketsIn(OPEN_BRACE, a, b, c, d) | bracketsIn(CLOSE_BRACE, a, b, c, d)) & outside;
    const commas = equalTo(splat(COMMA), a, b, c, d) & outside & (brackets - 1) & ~brackets;
    if (commas != 0) lastComma = block + i32(63 - clz(commas));
    commaCount += i64(popcnt(commas));
    if (brackets != 0) break;
  }
  if (commaCount == 0) return from;
  // The walk counts the last comma itself. It has not counted the first element if it has not reached it.
  frame.index += commaCount - i64(cursor().expect != Expect.FirstElement);
  abandonValue(Expect.Separator);
  return lastComma;
}

export function abandonValue(expect: Expect): void {
  cursor().expect = expect;
  cursor().target = DEAD;
  cursor().lexeme = Lexeme.None;
}

/** Where a string's text would have to begin to be `length` bytes long, as far as this block can tell up to 63. */
// @inline
function fittingIn(quotes: u64, length: u64): u64 {
  return ~(~quotes >> length) | 1;
}
