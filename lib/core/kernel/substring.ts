// Looks for a text in raw JSON, by its first and last bytes. Benchmarks: "a rare string", "a pattern".

import { BACKSLASH, CASE_BIT, LETTER_U } from '../support/ascii';
import { NameField } from './layout';
import { BLOCK, maskOf, splat } from './masks';
import { Address, byteAt, Call } from './state';

/**
 * The address of a `NameField`'s text or of a \u, which may encode a part of it, or `end`. If `isCaseless`, bytes count as
 * the same where only the case bit differs, be they letters or not.
 */
// @inline
export function findLiteral(field: i32, from: Address, end: Address, isCaseless: bool): Address {
  const literal = Call.program + field + NameField.Bytes;
  const length = min(load<i32>(Call.program + field + NameField.Length), 16);
  const first = fold(splat(byteAt(literal)), isCaseless);
  const last = fold(splat(byteAt(literal + length - 1)), isCaseless);
  for (let block = from; block < end; block += BLOCK) {
    const a = suspects(block, length, first, last, isCaseless);
    const b = suspects(block + 16, length, first, last, isCaseless);
    const c = suspects(block + 32, length, first, last, isCaseless);
    const d = suspects(block + 48, length, first, last, isCaseless);
    if (!v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)))) continue;
    for (let rest = maskOf(a, b, c, d); rest != 0; rest &= rest - 1) {
      const at = block + i32(ctz(rest));
      const same = i8x16.eq(fold(v128.load(literal), isCaseless), fold(v128.load(at), isCaseless));
      if (byteAt(at) == BACKSLASH || ctz(~i8x16.bitmask(same)) >= length) return min(at, end);
    }
  }
  return end;
}

// @inline
function suspects(at: Address, length: i32, first: v128, last: v128, isCaseless: bool): v128 {
  const bytes = v128.load(at);
  const ends = fold(v128.load(at + length - 1), isCaseless);
  const written = v128.and(i8x16.eq(fold(bytes, isCaseless), first), i8x16.eq(ends, last));
  return v128.or(written, v128.and(i8x16.eq(bytes, splat(BACKSLASH)), i8x16.eq(v128.load(at + 1), splat(LETTER_U))));
}

// @inline
function fold(bytes: v128, isCaseless: bool): v128 {
  return isCaseless ? v128.or(bytes, splat(CASE_BIT)) : bytes;
}
