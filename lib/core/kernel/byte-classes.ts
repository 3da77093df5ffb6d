import {
  BACKSLASH,
  CARRIAGE_RETURN,
  CASE_BIT,
  CLOSE_BRACE,
  COLON,
  COMMA,
  LETTER_A,
  LETTER_B,
  LETTER_F,
  LETTER_N,
  LETTER_R,
  LETTER_T,
  LINE_FEED,
  MINUS,
  NINE,
  OPEN_BRACE,
  QUOTE,
  SLASH,
  SPACE,
  TAB,
  ZERO,
} from '../support/ascii';
import { BYTE_CLASSES } from './layout';

export const enum ByteClass {
  Digit = 1,
  HexDigit = 2,
  /** Makes a whole escape with the backslash before it. */
  ShortEscape = 4,
  /** May follow a number or literal. */
  Boundary = 8,
  ValueStart = 16,
}

// @inline
export function is(byteClass: ByteClass, byte: i32): bool {
  return (load<u8>(byte, BYTE_CLASSES) & byteClass) != 0;
}

export function buildByteClasses(): void {
  for (let byte = 0; byte < 0x80; byte++) {
    const folded = byte | CASE_BIT;
    const digit = byte >= ZERO && byte <= NINE;
    const blank = byte == SPACE || byte == TAB || byte == LINE_FEED || byte == CARRIAGE_RETURN;
    const opener = folded == OPEN_BRACE || byte == QUOTE;
    const literal = byte == LETTER_T || byte == LETTER_F || byte == LETTER_N;
    let classes = 0;
    if (digit) classes |= ByteClass.Digit;
    if (digit || (folded >= LETTER_A && folded <= LETTER_F)) classes |= ByteClass.HexDigit;
    if (unescaped(byte) != 0) classes |= ByteClass.ShortEscape;
    if (blank || opener || folded == CLOSE_BRACE || byte == COMMA || byte == COLON) classes |= ByteClass.Boundary;
    if (opener || digit || literal || byte == MINUS) classes |= ByteClass.ValueStart;
    store<u8>(byte, classes, BYTE_CLASSES);
  }
}

/** What a backslash and `letter` stand for, or 0. */
export function unescaped(letter: i32): i32 {
  if (letter == QUOTE || letter == BACKSLASH || letter == SLASH) return letter;
  if (letter == LETTER_B) return 0x08;
  if (letter == LETTER_F) return 0x0c;
  if (letter == LETTER_N) return LINE_FEED;
  if (letter == LETTER_R) return CARRIAGE_RETURN;
  return letter == LETTER_T ? TAB : 0;
}
