// The first pass over a batch: finds its tokens, 64 bytes at a time. A token is a byte that the walk has to look at:
//
// - outside strings: punctuation, the first byte of a number or literal, and a control character that is not blank;
// - both quotes of a string;
// - inside strings: the backslash that begins an escape, and any control character.

import { BACKSLASH, CARRIAGE_RETURN, LINE_FEED, QUOTE, SPACE, TAB } from '../support/ascii';
import { BEYOND_ASCII, BLANKS, Expect, Flag, PER_BLOCK } from './layout';
import { isEscaping } from './lexemes';
import {
  anyEqualTo,
  BLOCK,
  endsInString,
  equalTo,
  escapesIn,
  firstBits,
  hasControl,
  lowestOf,
  maskOf,
  punctuationIn,
  splat,
  stringsIn,
} from './masks';
import { writePositions } from './positions';
import { Address, cursor, has, Scan } from './state';

/**
 * Fills TOKENS, BLANKS and BEYOND_ASCII for the bytes from `base` to `limit`. A last token points at `limit`.
 * Returns the address behind the last entry of BEYOND_ASCII.
 */
export function classify(base: Address, limit: Address): Address {
  const whitespace = whitespaceByNibble();
  let inString: u64 = isInString() ? u64.MAX_VALUE : 0;
  let escaped = u64(isEscaping());
  let inScalar = u64(cursor().expect == Expect.RestOfScalar);
  let listEnd = BEYOND_ASCII;
  let slot = 0;

  for (let block = base; block < limit; block += BLOCK) {
    const a = v128.load(block);
    const b = v128.load(block, 16);
    const c = v128.load(block, 32);
    const d = v128.load(block, 48);

    // A list, since a branch on this would often be mispredicted. A character may begin before the block does.
    store<Address>(listEnd, block);
    listEnd += i32(i8x16.bitmask(v128.or(v128.or(v128.or(a, b), v128.or(c, d)), v128.load(block - 3))) != 0) << 2;

    let quotes = equalTo(splat(QUOTE), a, b, c, d) & ~escaped;
    let escapes: u64 = 0;
    if (anyEqualTo(splat(BACKSLASH), a, b, c, d)) {
      escapes = escapesIn(equalTo(splat(BACKSLASH), a, b, c, d), escaped);
      quotes &= ~(escapes << 1);
    }
    const strings = stringsIn(quotes, inString);
    escaped = escapes >> 63;
    inString = endsInString(strings);
    let tokens = quotes | (escapes & strings);

    // Compact JSON has no spaces outside strings and no control characters at all.
    const low = below(SPACE + 1, a, b, c, d);
    let blanks = low & ~strings;
    if (hasControl(lowestOf(a, b, c, d))) {
      blanks &= maskOf(isIn(whitespace, a), isIn(whitespace, b), isIn(whitespace, c), isIn(whitespace, d));
      tokens |= below(SPACE, a, b, c, d) & ~blanks;
      Scan.mayHaveLines = true;
    }
    store<u64>(slot, blanks, BLANKS);

    const punctuation = punctuationIn(a, b, c, d);
    const scalars = ~(strings | tokens | punctuation | low);
    tokens |= (punctuation & ~strings) | (scalars & ~((scalars << 1) | inScalar));
    inScalar = scalars >> 63;
    store<u64>(slot, tokens, PER_BLOCK);
    slot += 8;
  }
  const last = PER_BLOCK + slot - 8;
  if (slot > 0) store<u64>(last, load<u64>(last) & firstBits(((limit - base - 1) & (BLOCK - 1)) + 1));
  store<u16>(writePositions(PER_BLOCK + slot), limit - base);
  return listEnd;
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

// @inline
function below(bound: i32, a: v128, b: v128, c: v128, d: v128): u64 {
  const top = splat(0x7f + bound);
  return maskOf(i8x16.sub_sat_u(top, a), i8x16.sub_sat_u(top, b), i8x16.sub_sat_u(top, c), i8x16.sub_sat_u(top, d));
}
