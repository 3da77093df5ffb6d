// Decides, for trusted input, whether to try a skip and how long the next strip is.
//
// Skipping needs short strips, so that the next skip begins soon. But each strip has a fixed cost, and only a long one
// can use the cache. Where the skips are short, it is faster to read everything. So skipped bytes earn *credit* and each
// strip costs some. A window that has run out of it begins no more skips.

import { Expect, WINDOW } from './layout';
import { cursor, frameAt, SKIPPING } from './state';

const SHORT_STRIP = 64;
/** Bounds the search for a skip that is under way. */
const MAX_SEARCHED_DEPTH = 32;

/** These are in bytes skipped. The first credit lets a few strips pass before a window's first long skip. */
const STRIP_COST = 768;
const FIRST_CREDIT = 4 * STRIP_COST;
const MOST_CREDIT = 16 * STRIP_COST;

let credit: i32;
/** The length of the next strip while skips are tried. It doubles until one succeeds. */
let size: i32;

export function resetStrips(): void {
  credit = FIRST_CREDIT;
  size = SHORT_STRIP;
}

/** A skip that is under way has to go on, whatever it costs. */
export function maySkip(): bool {
  if (cursor().expect != Expect.Anything) return credit >= 0;
  size = SHORT_STRIP;
  return true;
}

export function earn(skipped: i32): void {
  if (skipped == 0) return;
  credit = min(credit + skipped, MOST_CREDIT);
  size = SHORT_STRIP;
}

export function nextStripSize(): i32 {
  credit = max(credit, 0) - STRIP_COST;
  if (credit < 0 && !mayReturnToSkip()) return WINDOW;
  const next = size;
  size = min(size * 2, WINDOW);
  return next;
}

/** When a skip has handed a member to the walk, the strip ends behind that member. A long one would be wasted. */
function mayReturnToSkip(): bool {
  if (cursor().depth > MAX_SEARCHED_DEPTH) return true;
  for (let depth = cursor().depth; depth > 0; depth--) {
    if (frameAt(depth).closer & SKIPPING) return true;
  }
  return false;
}
