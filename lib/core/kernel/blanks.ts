// Whitespace between tokens. Compact JSON has none, so it is looked for only where the byte that is due is missing.

import { CARRIAGE_RETURN, LINE_FEED, SPACE, TAB } from '../support/ascii';
import { leaveOut } from './capture';
import { BLANKS, Flag } from './layout';
import { splat } from './masks';
import { Address, byteAt, Call, has } from './state';

/** Where each line is a document, a line feed is a token rather than a blank. */
export function chooseBlanks(): void {
  v128.store(BLANKS, splat(0xff));
  store<u8>(BLANKS + (SPACE & 15), SPACE);
  store<u8>(BLANKS + TAB, TAB);
  store<u8>(BLANKS + CARRIAGE_RETURN, CARRIAGE_RETURN);
  store<u8>(BLANKS + LINE_FEED, has(Flag.Lines) ? 0 : LINE_FEED);
  store<u8>(BLANKS + 15, 0);
}

// @inline
export function isBlank(byte: i32): bool {
  return byteAt(BLANKS + (byte & 15)) == byte;
}

/** The address behind the blanks that begin at `from`, which are left out of the captured text. */
// @inline
export function passBlanks(from: Address): Address {
  let at = from + 1;
  if (byteAt(from) == LINE_FEED) Call.lineFeeds++;
  if (byteAt(at) == SPACE) at += ctz(~(spacesAt(at) | (spacesAt(at + 16) << 16)));
  leaveOut(from, at);
  return at;
}

// @inline
function spacesAt(at: Address): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), splat(SPACE)));
}
