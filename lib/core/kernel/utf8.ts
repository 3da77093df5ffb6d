// Checks UTF-8 (RFC 3629) by judging each byte against the three before it, which the tail keeps across windows.
// In the vectors here, only the top bit of each lane is meaningful.

import { BEYOND_ASCII } from './layout';
import { splat } from './masks';
import { Address } from './state';

/** The address of the first byte that cannot stand where it does, or `limit`. Reads the list that `findStops` made. */
export function endOfUtf8(listEnd: Address, limit: Address): Address {
  const doubtfulEnd = keepDoubtful(listEnd);
  for (let entry = BEYOND_ASCII; entry < doubtfulEnd; entry += 4) {
    const block = load<Address>(entry);
    const firstHalf = v128.or(faultsAt(block), faultsAt(block + 16));
    const secondHalf = v128.or(faultsAt(block + 32), faultsAt(block + 48));
    if (i8x16.bitmask(v128.or(firstHalf, secondHalf)) != 0) return min(firstFault(block), limit);
  }
  return limit;
}

/**
 * Takes out of the list the blocks that have only valid characters of up to three bytes, whose leads allow any continuation.
 * That is half the work of the full check. Benchmarks: "Chinese" gains, and "Devanagari" pays for both checks.
 */
// @inline
function keepDoubtful(listEnd: Address): Address {
  let end = BEYOND_ASCII;
  for (let entry = BEYOND_ASCII; entry < listEnd; entry += 4) {
    const block = load<Address>(entry);
    store<Address>(end, block);
    // V8 puts all the loads of an unbranched stretch first, and would run out of registers for a whole block.
    if (
      i8x16.bitmask(v128.or(v128.or(doubtsAt(block), doubtsAt(block + 16)), isUnusualLead(v128.load(block - 3)))) != 0
    )
      end += 4;
    else if (i8x16.bitmask(v128.or(doubtsAt(block + 32), doubtsAt(block + 48))) != 0) end += 4;
  }
  return end;
}

// @inline
function doubtsAt(at: Address): v128 {
  const bytes = v128.load(at);
  const due = v128.or(atLeast(0xc0, v128.load(at - 1)), atLeast(0xe0, v128.load(at - 2)));
  return v128.or(v128.xor(due, isContinuationBelow(0xc0, bytes)), isUnusualLead(bytes));
}

/** C0, C1, E0, E1, ED, and F0 on. */
// @inline
function isUnusualLead(bytes: v128): v128 {
  const mayBeOverlong = i8x16.eq(v128.and(bytes, splat(0xde)), splat(0xc0));
  return v128.or(mayBeOverlong, v128.or(i8x16.eq(bytes, splat(0xed)), atLeast(0xf0, bytes)));
}

function firstFault(block: Address): Address {
  let at = block;
  while (i8x16.bitmask(faultsAt(at)) == 0) at += 16;
  return at + ctz(i8x16.bitmask(faultsAt(at)));
}

// @inline
function faultsAt(at: Address): v128 {
  const bytes = v128.load(at);
  const previous = v128.load(at - 1);

  const due = v128.or(
    atLeast(0xc0, previous),
    v128.or(atLeast(0xe0, v128.load(at - 2)), atLeast(0xf0, v128.load(at - 3))),
  );
  const misplaced = v128.xor(due, isContinuationBelow(0xc0, bytes));
  const neverValid = v128.or(atLeast(0xf5, bytes), i8x16.eq(v128.and(bytes, splat(0xfe)), splat(0xc0)));

  // Four lead bytes allow only part of the range for the second byte. For each second byte, name the leads that
  // forbid it: E0 and F0 for an overlong form, ED for a surrogate, F4 for a value beyond U+10FFFF.
  const badThreeByteLead = v128.xor(splat(0xed), v128.and(isContinuationBelow(0xa0, bytes), splat(0xed ^ 0xe0)));
  const badFourByteLead = v128.xor(splat(0xf4), v128.and(isContinuationBelow(0x90, bytes), splat(0xf4 ^ 0xf0)));
  const outOfRange = v128.or(i8x16.eq(previous, badThreeByteLead), i8x16.eq(previous, badFourByteLead));

  return v128.or(v128.or(misplaced, neverValid), outOfRange);
}

// @inline
function atLeast(bound: i32, bytes: v128): v128 {
  return i8x16.sub_sat_u(bytes, splat(bound - 0x80));
}

/** Continuation bytes start at 0x80, which is the smallest signed byte. */
// @inline
function isContinuationBelow(bound: i32, bytes: v128): v128 {
  return i8x16.gt_s(splat(bound), bytes);
}
