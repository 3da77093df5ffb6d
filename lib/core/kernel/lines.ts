// Errors name a line and a column, so lines are counted: by the walk as it passes them, or here if input is skipped.

import { LINE_FEED } from '../support/ascii';
import { INPUT, Report } from './layout';
import { BLOCK, splat } from './masks';
import { Address, offsetOf, report } from './state';

/** A lane counts up to four line feeds for each block, and holds 255. */
const STRETCH = 63 * BLOCK;

/** The block behind `end` must hold no line feed. */
export function countLines(end: Address): i32 {
  let count = 0;
  for (let stretch = INPUT; stretch < end; stretch += STRETCH) {
    const limit = min(stretch + STRETCH, end);
    let lanes = splat(0);
    for (let block = stretch; block < limit; block += BLOCK) {
      const firstHalf = i8x16.add(lineFeedsAt(block), lineFeedsAt(block + 16));
      const secondHalf = i8x16.add(lineFeedsAt(block + 32), lineFeedsAt(block + 48));
      lanes = i8x16.sub(lanes, i8x16.add(firstHalf, secondHalf));
    }
    count += sumOf(lanes);
  }
  return count;
}

export function reportLines(end: Address, count: i32): void {
  report(Report.LineFeeds, count);
  if (count == 0) return;

  let at = end - 16;
  while (!v128.any_true(lineFeedsAt(at))) at -= 16;
  report(Report.LineStart, offsetOf(at) + 32 - clz(i8x16.bitmask(lineFeedsAt(at))));
}

// @inline
function lineFeedsAt(at: Address): v128 {
  return i8x16.eq(v128.load(at), splat(LINE_FEED));
}

// @inline
function sumOf(lanes: v128): i32 {
  const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(lanes));
  return (
    i32x4.extract_lane(sums, 0) +
    i32x4.extract_lane(sums, 1) +
    i32x4.extract_lane(sums, 2) +
    i32x4.extract_lane(sums, 3)
  );
}
