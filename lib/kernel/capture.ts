// Copies captured input to TEXT, less the whitespace that `classify` found between tokens.

import { BLANKS, SET_BITS, TEXT } from './layout';
import { BLOCK, firstBits } from './masks';
import { Address, cursor } from './state';

/** The address of the batch's first byte, which BLANKS counts from. */
let batch: Address;
/** Input before this address has been copied or passed over. */
let settled: Address;
let out: Address;

export function resetText(): void {
  out = TEXT;
}

// @inline
export function beginBatch(base: Address): void {
  batch = base;
  settled = base;
}

// @inline
export function textLength(): i32 {
  return out - TEXT;
}

/** Brings TEXT up to the input at `to`, and returns its length. */
// @inline
export function captureUpTo(to: Address): i32 {
  if (cursor().captures > 0) out = copy(settled, to, out);
  settled = to;
  return textLength();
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
  for (let i = 0; i < length; i += 16) v128.store(out + i, v128.load(from + i));
  out += length;
}

function copy(from: Address, to: Address, start: Address): Address {
  let next = start;
  for (let at = from; at < to; ) {
    const offset = at - batch;
    const count = min(BLOCK - (offset & (BLOCK - 1)), to - at);
    const wanted = firstBits(count);
    const blanks = (load<u64>(BLANKS + (offset >> 6) * 8) >> u64(offset & (BLOCK - 1))) & wanted;
    if (blanks == 0) {
      v128.store(next, v128.load(at));
      v128.store(next, v128.load(at, 16), 16);
      v128.store(next, v128.load(at, 32), 32);
      v128.store(next, v128.load(at, 48), 48);
      next += count;
    } else {
      const kept = wanted & ~blanks;
      for (let group = 0; group < count; group += 8) {
        const bits = u32(kept >> u64(group)) & 255;
        v128.store(next, i8x16.swizzle(v128.load(at + group), v128.load64_zero(bits << 3, SET_BITS)));
        next += popcnt(bits);
      }
    }
    at += count;
  }
  return next;
}
