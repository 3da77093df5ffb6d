import { PER_BLOCK, SET_BITS, TOKENS } from './layout';
import { Address } from './state';

/** The bytes of an entry of TOKENS. */
export const TOKEN = 2;

/**
 * Turns the masks at PER_BLOCK, up to `masksEnd`, into u16 offsets at TOKENS. Returns the address behind the last.
 * It takes eight bits at a time and does not branch on them: how many a block has is what no predictor can learn.
 */
export function writePositions(masksEnd: Address): Address {
  const step = i16x8.splat(8);
  let offset = i16x8.splat(0);
  let out = TOKENS;
  for (let mask = PER_BLOCK; mask < masksEnd; mask += 8) {
    if (load<u64>(mask) == 0) {
      offset = i16x8.add(offset, i16x8.shl(step, 3));
      continue;
    }
    out = writeEight(out, load<u8>(mask, 0), offset);
    offset = i16x8.add(offset, step);
    out = writeEight(out, load<u8>(mask, 1), offset);
    offset = i16x8.add(offset, step);
    out = writeEight(out, load<u8>(mask, 2), offset);
    offset = i16x8.add(offset, step);
    out = writeEight(out, load<u8>(mask, 3), offset);
    offset = i16x8.add(offset, step);
    out = writeEight(out, load<u8>(mask, 4), offset);
    offset = i16x8.add(offset, step);
    out = writeEight(out, load<u8>(mask, 5), offset);
    offset = i16x8.add(offset, step);
    out = writeEight(out, load<u8>(mask, 6), offset);
    offset = i16x8.add(offset, step);
    out = writeEight(out, load<u8>(mask, 7), offset);
    offset = i16x8.add(offset, step);
  }
  return out;
}

// @inline
function writeEight(out: Address, bits: u32, offset: v128): Address {
  v128.store(out, i16x8.add(v128.load8x8_u(bits << 3, SET_BITS), offset));
  return out + (popcnt(bits) << 1);
}
