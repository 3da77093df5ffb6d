// The DFA's transitions on member names. Names are compared as UTF-8, so escapes make no difference.

import { BACKSLASH, CASE_BIT, LETTER_A, LETTER_U, NINE, ZERO } from '../support/ascii';
import { unescaped } from './byte-classes';
import { FILTER_SHIFT, HEAD_BYTES, NAME, NameField, SlotField, StateField } from './layout';
import { Address, addressOf, byteAt, Call, fieldOf } from './state';

const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;

// @inline
export function filterOf(state: i32): u64 {
  return load<u64>(addressOf(state), StateField.NameFilter);
}

/** False only if the name, which has no escape, is unknown in the filter's state. */
// @inline
export function mayBeKnown(filter: u64, from: Address, to: Address): bool {
  return ((filter >> u64(u32(((to - from) << FILTER_SHIFT) + byteAt(from)))) & 1) != 0;
}

export function stepByEscapedName(state: i32, name: Address, length: i32): i32 {
  if (length > Call.longestRawName) return fieldOf(state, StateField.OtherName);
  return stepByName(state, NAME, resolveEscapes(name, name + length));
}

/** The host calls this too, when it compiles a program. The highest bits are the best. */
// @inline
export function hashOf(name: Address, length: i32): u32 {
  let hash = headOf(name, length) * MULTIPLIER;
  if (length > HEAD_BYTES) {
    for (let at = HEAD_BYTES; at < length; at += HEAD_BYTES) {
      hash = (rotl(hash, 32) ^ headOf(name + at, length - at)) * MULTIPLIER;
    }
  }
  return u32(hash >> 32);
}

/** Where a name without escapes leads from `state`. */
// @inline
export function stepByName(state: i32, name: Address, length: i32): i32 {
  // A longer name may begin before the tail does, and is none of the program's.
  if (length > Call.longestRawName) return fieldOf(state, StateField.OtherName);
  const slots = Call.program + fieldOf(state, StateField.Slots);
  const mask = fieldOf(state, StateField.SlotMask);
  for (let probe = hashOf(name, length) >> clz(mask); ; probe++) {
    const slot = slots + (probe & mask) * SlotField.Size;
    if (load<i32>(slot, SlotField.Name) == 0) break;
    if (load<u64>(slot, SlotField.Head) != headOf(name, length)) continue;
    const known = Call.program + load<i32>(slot, SlotField.Name);
    if (load<i32>(known, NameField.Length) != length) continue;
    if (length <= HEAD_BYTES) return load<i32>(slot, SlotField.Target);
    if (isSame(known + NameField.Bytes, name, length)) return load<i32>(slot, SlotField.Target);
  }
  return fieldOf(state, StateField.OtherName);
}

// @inline
function headOf(name: Address, length: i32): u64 {
  return length < HEAD_BYTES ? load<u64>(name) & ((u64(1) << u64(length * 8)) - 1) : load<u64>(name);
}

// @inline
export function isSame(a: Address, b: Address, length: i32): bool {
  for (let at = 0; at < length; at += 16) {
    const same = sameBytes(a + at, b + at);
    if (same < 16) return at + same >= length;
  }
  return true;
}

/** How many bytes at `a` and `b` agree before the first that does not, up to 16. */
// @inline
export function sameBytes(a: Address, b: Address): i32 {
  return ctz(~i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b))));
}

/** Writes a valid raw name to NAME without its escapes, and returns its length. A lone surrogate yields bytes that no query has. */
function resolveEscapes(from: Address, to: Address): i32 {
  let out = NAME;
  for (let at = from; at < to; ) {
    if (byteAt(at) != BACKSLASH) {
      store<u8>(out++, byteAt(at++));
    } else if (byteAt(at + 1) != LETTER_U) {
      store<u8>(out++, unescaped(byteAt(at + 1)));
      at += 2;
    } else {
      let point = codeUnitAt(at);
      at += 6;
      const followed = at < to && byteAt(at) == BACKSLASH && byteAt(at + 1) == LETTER_U;
      if ((point & 0xfc00) == 0xd800 && followed && (codeUnitAt(at) & 0xfc00) == 0xdc00) {
        point = 0x10000 + ((point & 0x3ff) << 10) + (codeUnitAt(at) & 0x3ff);
        at += 6;
      }
      out = writeUtf8(out, point);
    }
  }
  return out - NAME;
}

function codeUnitAt(backslash: Address): i32 {
  let unit = 0;
  for (let at = backslash + 2; at < backslash + 6; at++) {
    const digit = byteAt(at);
    unit = (unit << 4) | (digit <= NINE ? digit - ZERO : (digit | CASE_BIT) - LETTER_A + 10);
  }
  return unit;
}

function writeUtf8(out: Address, point: i32): Address {
  const more = i32(point >= 0x80) + i32(point >= 0x800) + i32(point >= 0x10000);
  store<u8>(out, more == 0 ? point : (0xff80 >> more) | (point >> (6 * more)));
  for (let i = 1; i <= more; i++) store<u8>(out + i, 0x80 | ((point >> (6 * (more - i))) & 0x3f));
  return out + more + 1;
}
