// Fast-forwarding through trusted input, after Gienieczko, Murlak and Paperman, "Supporting Descendants in
// SIMD-Accelerated JSONPath". It runs between batches and follows only quotes and brackets.
//
// - Children and siblings: a frame whose state is DEAD is skipped to its closer.
// - To a label: a frame whose state has one name is skipped to the next string that may spell it, among its own
//   members or, in a waiting state, at any depth. The walk reads that member and hands back.
// - Leaves: a frame none of whose children can be a match is skipped to the comma before its next container.

import { BACKSLASH, CASE_BIT, CLOSE_BRACE, COMMA, LETTER_U, OPEN_BRACE, QUOTE, ZERO } from '../ascii';
import { isInString } from './classify';
import { Expect, Flag, INPUT, NameField, Skip, StateField } from './layout';
import { isEscaping, Lexeme } from './lexemes';
import { BLOCK, endsInString, equalTo, escapesIn, firstBits, splat, stringsIn } from './masks';
import { sameBytes } from './names';
import { Address, below, byteAt, cursor, DEAD, depthOf, Frame, fieldOf, frameAt, has, Scan, SKIPPING } from './state';

/** Passes over whatever cannot matter from `at` on. Returns the address at which the walk resumes, or `end`. */
export function fastForward(at: Address, end: Address): Address {
  if (cursor().captures > 0 || cursor().depth == 0) return at;
  const frame = frameAt(cursor().depth);
  if (cursor().expect == Expect.Anything) return skipContainer(frame, at, end);
  if (frame.closer & SKIPPING) return at;

  const state = frame.state;
  const skips = fieldOf(state, StateField.Skips);
  const isObject = frame.closer == CLOSE_BRACE;
  // Containers that are skipped leave no marks, so a trace rules out looking inside them.
  const waiting = (skips & Skip.Waiting) != 0 && !has(Flag.Trace);
  const unitary = isObject && (skips & Skip.Siblings) != 0 && fieldOf(state, StateField.NameCount) <= 1;
  if (state != DEAD && !waiting && !unitary) {
    return skips & (isObject ? Skip.MemberLeaves : Skip.ElementLeaves) ? skipLeaves(frame, at, end) : at;
  }
  if (cursor().target != DEAD && !(waiting && cursor().target == state)) return at;

  // A name that is under way may be the one sought, so the search starts at its quote.
  const rewind = state != DEAD && cursor().expect == Expect.RestOfName;
  if (rewind && cursor().nameFrom <= 0) return at;
  cursor().inString = !rewind && isInString();
  cursor().escaped = !rewind && isEscaping();
  abandonValue(Expect.Anything);
  return skipContainer(collapse(frame, state == DEAD || waiting), rewind ? INPUT + cursor().nameFrom - 1 : at, end);
}

function abandonValue(expect: Expect): void {
  cursor().expect = expect;
  cursor().target = DEAD;
  cursor().lexeme = Lexeme.None;
}

/** Makes the outermost of the frames that can be skipped together the top of the stack. */
function collapse(top: Frame, inheritsState: bool): Frame {
  let frame = top;
  while (inheritsState && depthOf(frame) > 1 && frame.entered == top.state) {
    const parent = below(frame);
    if (parent.state != top.state || parent.closer & SKIPPING) break;
    frame = parent;
  }
  frame.hidden = cursor().depth - depthOf(frame);
  frame.closer |= SKIPPING;
  cursor().depth = depthOf(frame);
  return frame;
}

function skipContainer(frame: Frame, from: Address, end: Address): Address {
  const soleName = fieldOf(frame.state, StateField.SoleName);
  const name = Scan.program + soleName;
  const anyDepth = (fieldOf(frame.state, StateField.Skips) & Skip.Waiting) != 0;
  const initial = splat(byteAt(name + NameField.Bytes));
  let inString: u64 = cursor().inString ? u64.MAX_VALUE : 0;
  let escaped = u64(cursor().escaped);
  // Wide enough that no run of opening brackets in one window wraps it.
  let hidden = i64(u32(frame.hidden));
  cursor().inString = false;
  cursor().escaped = false;
  // A string that the window's end cuts short then looks as if an escape might complete the name.
  store<u8>(end, BACKSLASH);

  for (let block = from; block < end; block += BLOCK) {
    const a = v128.load(block);
    const b = v128.load(block, 16);
    const c = v128.load(block, 32);
    const d = v128.load(block, 48);
    const count = min(end - block, BLOCK);
    const present = firstBits(count);

    const backslashes = equalTo(splat(BACKSLASH), a, b, c, d);
    const escapes = escapesIn(backslashes, escaped);
    const quotes = equalTo(splat(QUOTE), a, b, c, d) & ~((escapes << 1) | escaped) & present;
    const strings = stringsIn(quotes, inString);
    escaped = (escapes >> u64(count - 1)) & 1;
    inString = endsInString(strings);

    const outside = ~strings & present;
    const opens = equalTo(splat(OPEN_BRACE), fold(a), fold(b), fold(c), fold(d)) & outside;
    const closes = equalTo(splat(CLOSE_BRACE), fold(a), fold(b), fold(c), fold(d)) & outside;
    // What follows the block's last byte is not known here, so a quote there is always a candidate.
    const candidates = soleName
      ? quotes & strings & (((equalTo(initial, a, b, c, d) | backslashes) >> 1) | (1 << 63))
      : 0;

    if (candidates == 0 && i64(popcnt(closes)) <= hidden) {
      hidden += i64(popcnt(opens) - popcnt(closes));
      continue;
    }
    for (let events = opens | closes | candidates; events != 0; events &= events - 1) {
      const bit = ctz(events);
      const at = block + i32(bit);
      if ((candidates >> bit) & 1) {
        if ((hidden > 0 && !anyDepth) || !maySpell(name, at + 1, end)) continue;
        frame.hidden = i32(hidden);
        cursor().expect = Expect.Name;
        return at;
      }
      hidden += i64((opens >> bit) & 1) * 2 - 1;
      if (hidden < 0) {
        frame.closer &= ~SKIPPING;
        cursor().expect = Expect.Separator;
        return at;
      }
    }
  }
  frame.hidden = i32(hidden);
  cursor().inString = inString != 0;
  cursor().escaped = escaped != 0;
  return end;
}

/** False only if the string that begins at `at` is certain not to be `name`. */
// @inline
function maySpell(name: Address, at: Address, end: Address): bool {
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
function skipLeaves(frame: Frame, from: Address, end: Address): Address {
  let inString: u64 = isInString() ? u64.MAX_VALUE : 0;
  let escaped = u64(isEscaping());
  let lastComma = from;
  let commaCount: i64 = 0;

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
    const opens = equalTo(splat(OPEN_BRACE), fold(a), fold(b), fold(c), fold(d));
    const brackets = (opens | equalTo(splat(CLOSE_BRACE), fold(a), fold(b), fold(c), fold(d))) & outside;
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

// @inline
function fold(bytes: v128): v128 {
  return v128.or(bytes, splat(CASE_BIT));
}
