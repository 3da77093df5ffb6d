// Serves the tape of the buffering modes, which is built from text that has been validated already.

import { BACKSLASH, QUOTE } from '../support/ascii';
import { HELD, PER_BLOCK, Report, TOKENS } from './layout';
import { BLOCK, endsInString, equalTo, escapesIn, firstBits, punctuationIn, splat, stringsIn } from './masks';
import { writePositions } from './positions';
import { report } from './state';

const IN_STRING = 1;
const ESCAPED = 2;

/**
 * Writes to TOKENS the offsets of the punctuation outside strings in the first `length` bytes at HELD, and returns
 * their number. `resume` is 0, or `Report.Resume` after the whole window that came before.
 */
export function delimit(length: i32, resume: i32): i32 {
  const end = HELD + length;
  let inString: u64 = resume & IN_STRING ? u64.MAX_VALUE : 0;
  let escaped = u64((resume & ESCAPED) != 0);
  let mask = PER_BLOCK;

  for (let block = HELD; block < end; block += BLOCK) {
    const a = v128.load(block);
    const b = v128.load(block, 16);
    const c = v128.load(block, 32);
    const d = v128.load(block, 48);
    const escapes = escapesIn(equalTo(splat(BACKSLASH), a, b, c, d), escaped);
    const strings = stringsIn(equalTo(splat(QUOTE), a, b, c, d) & ~((escapes << 1) | escaped), inString);
    escaped = escapes >> 63;
    inString = endsInString(strings);

    store<u64>(mask, punctuationIn(a, b, c, d) & ~strings & firstBits(min(end - block, BLOCK)));
    mask += 8;
  }
  report(Report.Resume, (inString ? IN_STRING : 0) | (escaped ? ESCAPED : 0));
  return (writePositions(mask) - TOKENS) / 2;
}
