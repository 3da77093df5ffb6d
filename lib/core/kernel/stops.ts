// The first pass over a strip finds its *stops*, the bytes at which a run of a string's text ends: quotes, backslashes
// and control characters. It need not know what is inside a string, so it has no state and no branch.

import { BACKSLASH, QUOTE, SPACE } from '../support/ascii';
import { BEYOND_ASCII, INPUT, STOPS } from './layout';
import { BLOCK, splat } from './masks';
import { Address } from './state';

/** The stop at address `a` is bit `a & 7` of the byte at this offset from `a >> 3`. */
const BY_ADDRESS = STOPS - (INPUT >> 3);
/** How many bits of a u64 are left, at least, once it is shifted to an address. */
const REACH = 56;

/** Fills STOPS and BEYOND_ASCII for the bytes from `base` to `end`. Returns the address behind the latter's last entry. */
export function findStops(base: Address, end: Address): Address {
  let listEnd = BEYOND_ASCII;
  for (let block = base & ~7; block < end; block += BLOCK) {
    const a = v128.load(block);
    const b = v128.load(block, 16);
    const c = v128.load(block, 32);
    const d = v128.load(block, 48);
    const low = stopsIn(a) | (stopsIn(b) << 16);
    const high = stopsIn(c) | (stopsIn(d) << 16);
    const anyByte = v128.or(v128.or(v128.or(a, b), v128.or(c, d)), v128.load(block - 3));
    store<i32>(block >> 3, low, BY_ADDRESS);
    store<i32>(block >> 3, high, BY_ADDRESS + 4);

    // A list, since a branch on this would often be mispredicted. A character may begin before the block does.
    store<Address>(listEnd, block);
    listEnd += i32(i8x16.bitmask(anyByte) != 0) << 2;
  }
  // What lies before the strip may have been skipped, and must not be checked.
  store<Address>(BEYOND_ASCII, max(load<Address>(BEYOND_ASCII), base));
  return listEnd;
}

// @inline
export function addStop(at: Address): void {
  store<u8>(at >> 3, i32(load<u8>(at >> 3, BY_ADDRESS)) | (1 << (at & 7)), BY_ADDRESS);
}

/** A mask of the stops from `at` on, which shows those of `REACH` bytes at least. */
// @inline
export function stopsFrom(at: Address): u64 {
  return load<u64>(u32(at) >> 3, BY_ADDRESS) >> u64(u32(at & 7));
}

/** The first stop from `from` on. The strip's limit is one. */
// @inline
export function nextStop(from: Address): Address {
  let at = from;
  let stops = stopsFrom(at);
  if (stops == 0) {
    do {
      at += REACH;
      stops = stopsFrom(at);
    } while (stops == 0);
  }
  return at + i32(ctz(stops));
}

/** Swapping the quote with the space puts it next to the control characters. */
// @inline
function stopsIn(bytes: v128): i32 {
  const low = i8x16.sub_sat_u(splat(0x80 + SPACE), v128.xor(bytes, splat(QUOTE ^ SPACE)));
  return i8x16.bitmask(v128.or(low, i8x16.eq(bytes, splat(BACKSLASH))));
}
