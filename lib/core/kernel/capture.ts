// Copies captured input to TEXT, less the whitespace between its tokens.

import { TEXT } from './layout';
import { Address, cursor } from './state';

/** Input before this address has been copied or passed over. */
let settled: Address;
let out: Address;

export function resetText(): void {
  out = TEXT;
}

// @inline
export function beginStrip(base: Address): void {
  settled = base;
}

// @inline
export function textLength(): i32 {
  return out - TEXT;
}

/** Brings TEXT up to the input at `to`, and returns its length. */
// @inline
export function captureUpTo(to: Address): i32 {
  if (cursor().captures > 0) appendManyToText(settled, to - settled);
  settled = to;
  return textLength();
}

/** The length that TEXT will have once it is brought up to `at`. It copies nothing. */
// @inline
export function textAt(at: Address): i32 {
  return textLength() + (cursor().captures > 0 ? at - settled : 0);
}

// @inline
export function beginCapture(at: Address): void {
  if (cursor().captures++ == 0) settled = at;
}

/** Only the end of the outermost capture has to copy. */
// @inline
export function endCapture(end: Address): void {
  if (--cursor().captures == 0) appendManyToText(settled, end - settled);
}

/** Blanks may begin before `settled`: the skim passes one behind a colon, and may then hand the member to the walk. */
// @inline
export function leaveOut(from: Address, to: Address): void {
  if (cursor().captures == 0) return;
  if (from > settled) appendManyToText(settled, from - settled);
  settled = to;
}

// @inline
export function rewindText(length: i32): void {
  out = TEXT + length;
}

// @inline
export function appendToText(byte: i32): void {
  store<u8>(out++, byte);
}

// @inline
export function appendWordToText(word: u64): void {
  store<u64>(out, word);
  out += 8;
}

// @inline
export function appendManyToText(from: Address, length: i32): void {
  const to = out;
  let done = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
    done += 32;
  } while (done < length);
  out = to + length;
}
