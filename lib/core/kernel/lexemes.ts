// Numbers, literals and escapes. Each has a quick check for when it is valid and lies whole in the strip. Anything
// else goes a byte at a time through `resumeLexeme`, which can stop at any byte and finds the exact place of a fault.
// The walk keeps a zero byte at the strip's limit, so the quick checks fail there without a test of their own.

import {
  BACKSLASH,
  CASE_BIT,
  DOT,
  LETTER_E,
  LETTER_F,
  LETTER_N,
  LETTER_T,
  LETTER_U,
  MINUS,
  NINE,
  PLUS,
  ZERO,
} from '../support/ascii';
import { ByteClass, is } from './byte-classes';
import { Expect, Fault } from './layout';
import { splat } from './masks';
import { Address, byteAt, cursor, fail } from './state';
import { nextStop } from './stops';

/** Named for what was read last. A literal's state is the letters still due, lowest byte first. */
export const enum Lexeme {
  None,
  ScalarStart,
  Minus,
  Zero,
  Integer,
  Point,
  Fraction,
  E,
  ExponentSign,
  Exponent,
  Backslash,
  FourHexDigitsDue,
  OneHexDigitDue = FourHexDigitsDue + 3,
}

/** The results of `advance` that are not states. */
const INVALID = -1;
const ENDED_BEFORE = -2;

/** Ends the search for the end of a number that is longer than a mask. A digit stands there, which is no boundary. */
const LAST_BIT = 1 << 31;

// As little-endian words.
const TRUE = 0x65757274;
const NULL = 0x6c6c756e;
const ALSE = 0x65736c61;

/** The address behind the valid number or literal at `at`, or 0 if it needs a closer look. */
// @inline
export function endOfScalar(at: Address, first: i32): Address {
  if (first <= NINE) return endOfNumber(at, first);
  if (load<i32>(at) == TRUE) return at + 4;
  if (load<i32>(at) == NULL) return at + 4;
  if (first == LETTER_F) {
    if (load<i32>(at, 1) == ALSE) return at + 5;
  }
  return 0;
}

/** Each bit of `ends` is a byte that is no digit. The lowest is cleared as each part of the number is passed. */
// @inline
function endOfNumber(from: Address, first: i32): Address {
  let ends = nonDigitsAt(from) | (nonDigitsAt(from + 16) << 16) | LAST_BIT;
  let digits = from;
  if (first == MINUS) {
    ends &= ends - 1;
    digits++;
  }
  let end = from + ctz(ends);
  if (byteAt(digits) == ZERO) {
    if (end != digits + 1) return 0;
  }
  if (end == digits) return 0;
  let byte = byteAt(end);
  if (byte == DOT) {
    digits = end + 1;
    ends &= ends - 1;
    end = from + ctz(ends | LAST_BIT);
    if (end <= digits) return 0;
    byte = byteAt(end);
  }
  if (is(ByteClass.Boundary, byte)) return end;
  return (byte | CASE_BIT) == LETTER_E ? endOfExponent(end + 1) : 0;
}

// @inline
function endOfExponent(from: Address): Address {
  const digits = from + i32(byteAt(from) == PLUS || byteAt(from) == MINUS);
  const end = digits + ctz(nonDigitsAt(digits) | 0x10000);
  return end > digits && is(ByteClass.Boundary, byteAt(end)) ? end : 0;
}

// @inline
function nonDigitsAt(at: Address): i32 {
  return i8x16.bitmask(i8x16.add_sat_u(i8x16.sub(v128.load(at), splat(ZERO)), splat(0x80 - 10)));
}

/** The address behind the valid escape whose backslash is at `at`, or 0 if it needs a closer look. */
// @inline
export function endOfEscape(at: Address): Address {
  const letter = byteAt(at + 1);
  if (letter != LETTER_U) return is(ByteClass.ShortEscape, letter) ? at + 2 : 0;
  return isHexPair(at + 2) && isHexPair(at + 4) ? at + 6 : 0;
}

/** From a stop in a string to the first that does not begin a valid escape. */
// @inline
export function passEscapes(from: Address): Address {
  let at = from;
  while (byteAt(at) == BACKSLASH) {
    const end = endOfEscape(at);
    if (end == 0) break;
    at = nextStop(end);
  }
  return at;
}

// @inline
function isHexPair(at: Address): bool {
  return is(ByteClass.HexDigit, byteAt(at)) && is(ByteClass.HexDigit, byteAt(at + 1));
}

// @inline
export function isInString(): bool {
  const expect = cursor().expect;
  return expect == Expect.RestOfName || expect == Expect.RestOfString;
}

// @inline
export function isEscaping(): bool {
  return cursor().lexeme == Lexeme.Backslash;
}

/** Carries the cursor's lexeme on. Returns the address behind it, or 0 if the bytes ran out or it is invalid. */
export function resumeLexeme(from: Address, limit: Address): Address {
  for (let at = from; at < limit; at++) {
    const state = cursor().lexeme;
    const next = advance(state, byteAt(at));
    if (next == INVALID) {
      fail(faultOf(state), at);
      return 0;
    }
    cursor().lexeme = max(next, Lexeme.None);
    if (next == ENDED_BEFORE) return at;
    if (next == Lexeme.None) return at + 1;
  }
  return 0;
}

function advance(state: i32, byte: i32): i32 {
  const digit = is(ByteClass.Digit, byte);
  switch (state) {
    case Lexeme.ScalarStart:
      if (byte == LETTER_T) return TRUE >> 8;
      if (byte == LETTER_N) return NULL >> 8;
      if (byte == LETTER_F) return ALSE;
      if (byte == MINUS) return Lexeme.Minus;
    case Lexeme.Minus:
      return byte == ZERO ? Lexeme.Zero : digit ? Lexeme.Integer : INVALID;
    case Lexeme.Integer:
      if (digit) return state;
    case Lexeme.Zero:
      return byte == DOT ? Lexeme.Point : afterMantissa(byte);
    case Lexeme.Point:
      return digit ? Lexeme.Fraction : INVALID;
    case Lexeme.Fraction:
      return digit ? state : afterMantissa(byte);
    case Lexeme.E:
      if (byte == PLUS || byte == MINUS) return Lexeme.ExponentSign;
    case Lexeme.ExponentSign:
      return digit ? Lexeme.Exponent : INVALID;
    case Lexeme.Exponent:
      return digit ? state : afterNumber(byte);
    case Lexeme.Backslash:
      return byte == LETTER_U ? Lexeme.FourHexDigitsDue : is(ByteClass.ShortEscape, byte) ? Lexeme.None : INVALID;
  }
  if (state > Lexeme.OneHexDigitDue) return byte == (state & 0xff) ? state >> 8 : INVALID;
  if (!is(ByteClass.HexDigit, byte)) return INVALID;
  return state == Lexeme.OneHexDigitDue ? Lexeme.None : state + 1;
}

function afterMantissa(byte: i32): i32 {
  return (byte | CASE_BIT) == LETTER_E ? Lexeme.E : afterNumber(byte);
}

function afterNumber(byte: i32): i32 {
  return is(ByteClass.Boundary, byte) ? ENDED_BEFORE : INVALID;
}

function faultOf(state: i32): Fault {
  if (state < Lexeme.Backslash) return Fault.Number;
  return state <= Lexeme.OneHexDigitDue ? Fault.Escape : Fault.Literal;
}
