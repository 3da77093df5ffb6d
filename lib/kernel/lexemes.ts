// Numbers, literals and escapes. Each has a quick check for when it is valid and lies whole in the batch. Anything
// else goes a byte at a time through `resumeLexeme`, which can stop at any byte and finds the exact place of a fault.
// The walk keeps a zero byte at the batch's limit, so the quick checks fail there without a test of their own.

import { CASE_BIT, DOT, LETTER_E, LETTER_F, LETTER_N, LETTER_T, LETTER_U, MINUS, PLUS, ZERO } from '../support/ascii';
import { Fault } from './layout';
import { splat } from './masks';
import { Address, byteAt, cursor, fail } from './state';
import { is, Trait } from './traits';

/** Named for what was read last. A literal's state is the letters still due, lowest byte first. */
export enum Lexeme {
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

// As little-endian words.
const TRUE = 0x65757274;
const NULL = 0x6c6c756e;
const ALSE = 0x65736c61;

/** The address behind the valid number or literal at `at`, or 0 if it needs a closer look. */
// @inline
export function endOfScalar(at: Address, first: i32): Address {
  let end: Address;
  if (first < LETTER_F) end = endOfNumber(at + i32(first == MINUS));
  else if (first == LETTER_F) end = load<i32>(at, 1) == ALSE ? at + 5 : 0;
  else end = (load<i32>(at) == TRUE) | (load<i32>(at) == NULL) ? at + 4 : 0;
  // Address 0 holds a zero, which is no boundary.
  return is(Trait.Boundary, byteAt(end)) ? end : 0;
}

// @inline
function endOfNumber(integer: Address): Address {
  let end = endOfDigits(integer);
  if (end == integer || (byteAt(integer) == ZERO && end > integer + 1)) return 0;
  if (byteAt(end) == DOT) {
    const fraction = end + 1;
    end = endOfDigits(fraction);
    if (end == fraction) return 0;
  }
  if ((byteAt(end) | CASE_BIT) != LETTER_E) return end;
  const sign = byteAt(end + 1);
  const exponent = end + 1 + i32(sign == PLUS || sign == MINUS);
  end = endOfDigits(exponent);
  return end == exponent ? 0 : end;
}

// @inline
function endOfDigits(from: Address): Address {
  let at = from;
  let others = nonDigitsAt(at);
  while (others == 0) {
    at += 16;
    others = nonDigitsAt(at);
  }
  return at + ctz(others);
}

// @inline
function nonDigitsAt(at: Address): i32 {
  return i8x16.bitmask(i8x16.add_sat_u(i8x16.sub(v128.load(at), splat(ZERO)), splat(0x80 - 10)));
}

/** Whether the backslash at `at` begins a valid escape that ends before the limit. */
// @inline
export function isWholeEscape(at: Address): bool {
  const letter = byteAt(at + 1);
  if (letter != LETTER_U) return is(Trait.ShortEscape, letter);
  return isHexPair(at + 2) && isHexPair(at + 4);
}

// @inline
function isHexPair(at: Address): bool {
  return is(Trait.HexDigit, byteAt(at)) && is(Trait.HexDigit, byteAt(at + 1));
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
  const digit = is(Trait.Digit, byte);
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
      return byte == LETTER_U ? Lexeme.FourHexDigitsDue : is(Trait.ShortEscape, byte) ? Lexeme.None : INVALID;
  }
  if (state > Lexeme.OneHexDigitDue) return byte == (state & 0xff) ? state >> 8 : INVALID;
  if (!is(Trait.HexDigit, byte)) return INVALID;
  return state == Lexeme.OneHexDigitDue ? Lexeme.None : state + 1;
}

function afterMantissa(byte: i32): i32 {
  return (byte | CASE_BIT) == LETTER_E ? Lexeme.E : afterNumber(byte);
}

function afterNumber(byte: i32): i32 {
  return is(Trait.Boundary, byte) ? ENDED_BEFORE : INVALID;
}

function faultOf(state: i32): Fault {
  if (state < Lexeme.Backslash) return Fault.Number;
  return state <= Lexeme.OneHexDigitDue ? Fault.Escape : Fault.Literal;
}
