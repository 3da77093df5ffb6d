// Makes lines of JSON out of the usual kind of server-sent event, so that many events can be scanned in one call.

import { CARRIAGE_RETURN, COLON, LINE_FEED, OPEN_BRACE, SPACE } from '../support/ascii';
import { INPUT } from './layout';
import { splat } from './masks';
import { Address, byteAt } from './state';

// As little-endian words.
const DATA = 0x61746164;
const EVEN = 0x6e657665;
const T_COLON = 0x3a74;
const ID = 0x6469;
const ERRO = 0x6f727265;
const DATA_PREFIX = 5;
const EVENT_PREFIX = 6;

/**
 * Returns the length of the whole events at the start of the window that each have one line of data, which is an object.
 * In those, all but that object and the line ends has become spaces. With `mayHaveFields` they may also have an id, or
 * a type other than an error, and with `mayHaveComments` a comment.
 */
export function blankEvents(length: i32, mayHaveFields: bool, mayHaveComments: bool): i32 {
  const end = INPUT + length;
  let done = INPUT;
  let hasData = false;
  store<u8>(end, LINE_FEED);
  for (let at = INPUT; at < end; ) {
    const lineEnd = endOfField(at);
    const lineFeed = lineEnd + i32(byteAt(lineEnd) == CARRIAGE_RETURN);
    if (lineFeed >= end || byteAt(lineFeed) != LINE_FEED) break;
    if (lineEnd == at) {
      if (!hasData) break;
      hasData = false;
      done = lineFeed + 1;
    } else if (load<i32>(at) == DATA && byteAt(at + 4) == COLON) {
      if (hasData || byteAt(valueAt(at + DATA_PREFIX)) != OPEN_BRACE) break;
      hasData = true;
      blank(at, at + DATA_PREFIX);
    } else if (byteAt(at) == COLON ? mayHaveComments : mayHaveFields && isOtherField(at)) {
      blank(at, lineEnd);
    } else {
      break;
    }
    at = lineFeed + 1;
  }
  return done - INPUT;
}

function isOtherField(at: Address): bool {
  if (load<u16>(at) == ID && byteAt(at + 2) == COLON) return true;
  return load<i32>(at) == EVEN && load<u16>(at, 4) == T_COLON && load<i32>(valueAt(at + EVENT_PREFIX)) != ERRO;
}

function valueAt(behindColon: Address): Address {
  return behindColon + i32(byteAt(behindColon) == SPACE);
}

function endOfField(from: Address): Address {
  let at = from;
  while (lineEndsAt(at) == 0) at += 16;
  return at + ctz(lineEndsAt(at));
}

// @inline
function lineEndsAt(at: Address): i32 {
  const bytes = v128.load(at);
  return i8x16.bitmask(v128.or(i8x16.eq(bytes, splat(LINE_FEED)), i8x16.eq(bytes, splat(CARRIAGE_RETURN))));
}

function blank(from: Address, to: Address): void {
  for (let at = from; at < to; at++) store<u8>(at, SPACE);
}
