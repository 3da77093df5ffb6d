// The first pass over a batch: finds its tokens, 64 bytes at a time. A token is a byte that the walk has to look at:
//
// - outside strings: punctuation, the first byte of a number or literal, and a control character that is not blank;
// - both quotes of a string;
// - inside strings: the backslash that begins an escape, and any control character.

import { BACKSLASH, CARRIAGE_RETURN, LINE_FEED, QUOTE, SPACE, TAB } from '../ascii';
import { BLANKS, Expect, Flag, TOKENS } from './layout';
import { isEscaping } from './lexemes';
import {
  BLOCK,
  endsInString,
  equalTo,
  escapesIn,
  firstBits,
  isPunctuation,
  maskOf,
  splat,
  stringsIn,
  writePositions,
} from './masks';
import { Address, cursor, has } from './state';

/** Fills TOKENS and BLANKS for the bytes from `base` to `limit`. A last token points at `limit`. */
export function classify(base: Address, limit: Address): void {
  const whitespace = whitespaceByNibble();
  let inString: u64 = isInString() ? u64.MAX_VALUE : 0;
  let escaped = u64(isEscaping());
  let inScalar = u64(cursor().expect == Expect.RestOfScalar);
  let out = TOKENS;
  let blanksOut = BLANKS;
  let offset = i16x8.splat(0);

  for (let block = base; block < limit; block += BLOCK) {
    const a = v128.load(block);
    const b = v128.load(block, 16);
    const c = v128.load(block, 32);
    const d = v128.load(block, 48);

    const escapes = escapesIn(equalTo(splat(BACKSLASH), a, b, c, d), escaped);
    const quotes = equalTo(splat(QUOTE), a, b, c, d) & ~((escapes << 1) | escaped);
    const strings = stringsIn(quotes, inString);
    escaped = escapes >> 63;
    inString = endsInString(strings);

    const controls = maskOf(isControl(a), isControl(b), isControl(c), isControl(d));
    const punctuation = maskOf(isPunctuation(a), isPunctuation(b), isPunctuation(c), isPunctuation(d));
    const blanks =
      maskOf(isIn(whitespace, a), isIn(whitespace, b), isIn(whitespace, c), isIn(whitespace, d)) & ~strings;
    const scalars = ~(strings | quotes | punctuation | controls | blanks);
    const firstOfScalars = scalars & ~((scalars << 1) | inScalar);
    inScalar = scalars >> 63;

    let tokens = quotes | firstOfScalars | (punctuation & ~strings) | (escapes & strings) | (controls & ~blanks);
    if (limit - block < BLOCK) tokens &= firstBits(limit - block);
    if (tokens != 0) out = writePositions(out, tokens, offset);
    store<u64>(blanksOut, blanks);
    blanksOut += 8;
    offset = i16x8.add(offset, i16x8.splat(i16(BLOCK)));
  }
  store<u16>(out, limit - base);
}

// @inline
export function isInString(): bool {
  const expect = cursor().expect;
  return expect == Expect.RestOfName || expect == Expect.RestOfString;
}

/** Where each line is a document, a line feed is a token rather than whitespace. */
// @inline
function whitespaceByNibble(): v128 {
  const table = i8x16(i8(SPACE), 0, 0, 0, 0, 0, 0, 0, 0, i8(TAB), 0, 0, 0, i8(CARRIAGE_RETURN), 0, 0);
  return i8x16.replace_lane(table, 10, has(Flag.Lines) ? 0 : i8(LINE_FEED));
}

// @inline
function isIn(byNibble: v128, bytes: v128): v128 {
  return i8x16.eq(i8x16.swizzle(byNibble, v128.and(bytes, splat(15))), bytes);
}

/** Only the top bit of each lane is meaningful. */
// @inline
function isControl(bytes: v128): v128 {
  return i8x16.sub_sat_u(splat(0x80 + SPACE - 1), bytes);
}
