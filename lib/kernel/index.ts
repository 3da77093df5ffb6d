// The transducer over bytes: AssemblyScript, compiled to WebAssembly with 128-bit SIMD.
//
// The host copies a *window* of input to INPUT and calls `scan`. The window is taken in *batches* small enough to stay
// in the first-level cache, and each batch in three passes, the first two over *blocks* of 64 bytes:
//
//   stops.ts  finds the *stops*, where the text of a string may end
//   utf8.ts   checks the encoding
//   walk.ts   checks the grammar and steps the DFA, leaving *marks* (marks.ts) and captured *text* (capture.ts).
//             It has skim.ts check whatever the DFA need not see.
//
// For trusted input, fast-forward.ts skips between batches. The kernel never calls the host and never allocates. All
// that it remembers of a stream is the *cursor*, the *stack* of *frames* and the *tail*, so a scan can stop after any
// byte, and one instance serves every stream. layout.ts describes what the two sides share.
//
// The build turns each `// @inline` line into AssemblyScript's decorator, which TypeScript tools cannot parse.

import { CLOSE_BRACE, SPACE } from '../support/ascii';
import { chooseBlanks } from './blanks';
import { beginBatch, captureUpTo, resetText, textLength } from './capture';
import { fastForward } from './fast-forward';
import {
  ACCEPTING,
  BEYOND_ASCII,
  CURSOR,
  CURSOR_BYTES,
  Expect,
  Fault,
  Flag,
  INPUT,
  LIVE,
  Mark,
  NAME,
  Report,
  StateField,
} from './layout';
import { countLines } from './lines';
import { mark, markCount, NAME_PUNCTUATION, resetMarks } from './marks';
import { BLOCK, buildSplats, splat } from './masks';
import { hashOf } from './names';
import { endOfLine, sieve } from './sieve';
import {
  Address,
  byteAt,
  cursor,
  DEAD,
  fail,
  failed,
  fieldOf,
  frameAt,
  has,
  offsetOf,
  ROOT,
  report,
  reported,
  Scan,
} from './state';
import { addStop, findStops } from './stops';
import { buildTraits } from './traits';
import { endOfUtf8 } from './utf8';
import { walk } from './walk';

const BATCH = 16384;
/** While skipping pays, batches are short, so that the next skip begins sooner. Otherwise they double. */
const SHORT_BATCH = 64;
/** In bytes skipped: what a batch costs, and the most that counts towards later ones. */
const BATCH_COST = 192;
const MOST_CREDIT = 1024;
/** A character's bytes before its last. */
const CHARACTER_TAIL = 3;
/** Keeps `nameFrom` from wrapping round in an endless name. No limit lets a name this long be held. */
const FAR_BACK = -(1 << 30);

buildSplats();
buildTraits();

/** Hashes the name that the host has put at NAME. */
export function hashName(length: i32): u32 {
  return hashOf(NAME, length);
}

/** Sets what the next scans run. */
export function configure(
  flags: i32,
  program: Address,
  start: i32,
  longestSpelling: i32,
  needle: i32,
  maxDepth: i32,
): void {
  Scan.flags = flags;
  Scan.program = program;
  Scan.start = start;
  Scan.longestSpelling = longestSpelling;
  Scan.deepest = changetype<Address>(frameAt(maxDepth));
  Scan.needle = has(Flag.Trusted) && has(Flag.Lines) ? needle : 0;
  Scan.watched = has(Flag.Trace | Flag.Tape) ? LIVE : ACCEPTING;
  chooseBlanks();
}

/** Scans the first `length` bytes at INPUT, up to the first fault. */
export function scan(length: i32, isFirst: bool): void {
  if (isFirst) forgetStream();
  const end = INPUT + length;
  for (let at = end; at < end + BLOCK; at += 16) v128.store(at, splat(SPACE));
  frameAt(0).closer = ROOT;
  report(Report.Fault, Fault.None);
  report(Report.UndecidedBytes, 0);
  report(Report.AsciiUntil, length);
  resetMarks();
  resetText();
  Scan.mayHaveLines = false;

  let size = has(Flag.Trusted) ? SHORT_BATCH : BATCH;
  let credit = MOST_CREDIT;
  for (let at = INPUT; at < end && !failed(); ) {
    if (has(Flag.Trusted)) {
      const isBetweenLines = Scan.needle != 0 && cursor().expect == Expect.Document;
      const resume = isBetweenLines ? sieve(at, end) : fastForward(at, end);
      credit = min(max(credit, 0) + resume - at, MOST_CREDIT) - BATCH_COST;
      size = credit >= 0 ? SHORT_BATCH : min(size * 2, BATCH);
      at = resume;
    }
    // The sieve can only begin where a line does.
    const limit = Scan.needle != 0 ? endOfLine(min(at + size, end) - 1, end) : min(at + size, end);
    if (at < end) at = scanBatch(at, limit);
  }

  report(Report.LineFeeds, 0);
  if (Scan.mayHaveLines) countLines(end);
  if (!failed()) carryOver(length);
  report(Report.Marks, markCount());
  report(Report.TextBytes, textLength());
  report(Report.Depth, cursor().depth);
  report(Report.Expect, cursor().expect);
}

function forgetStream(): void {
  for (let at = CURSOR; at < CURSOR + CURSOR_BYTES; at += 16) v128.store(at, splat(0));
  store<i32>(INPUT - 4, 0);
}

/** Returns the address at which the next batch begins. */
function scanBatch(base: Address, end: Address): Address {
  const listEnd = findStops(base, end);
  if (listEnd > BEYOND_ASCII) {
    report(Report.AsciiUntil, min(reported(Report.AsciiUntil), offsetOf(load<Address>(BEYOND_ASCII))));
  }
  const limit = endOfUtf8(listEnd, end);
  addStop(limit);
  beginBatch(base);

  const displaced = byteAt(limit);
  store<u8>(limit, 0);
  const next = walk(base, limit);
  store<u8>(limit, displaced);

  if (limit < end && next == limit && !failed()) fail(Fault.Encoding, limit);
  captureUpTo(failed() ? INPUT + reported(Report.FaultAt) : next);
  return next;
}

/** Prepares for the next window, in which a character or a member that this one cuts will go on. */
function carryOver(length: i32): void {
  const frame = frameAt(cursor().depth);
  const expect = cursor().expect;
  let tail = CHARACTER_TAIL;

  if (expect == Expect.RestOfName && frame.state != DEAD) {
    const from = cursor().nameFrom;
    const spelled = length - from;
    const mayBeKnown = spelled <= Scan.longestSpelling;
    const otherName = fieldOf(frame.state, StateField.OtherName);
    if (mayBeKnown) tail = max(tail, spelled);
    if (has(Flag.Trace) && (mayBeKnown || otherName != DEAD)) mark(Mark.Name, from, length, 0);
    if (mayBeKnown || otherName & ACCEPTING) report(Report.UndecidedBytes, 1 + spelled);
    cursor().nameFrom = max(from - length, FAR_BACK);
  } else if (cursor().target & ACCEPTING && frame.closer == CLOSE_BRACE) {
    if (expect == Expect.Colon) report(Report.UndecidedBytes, cursor().nameLength + NAME_PUNCTUATION - 1);
    if (expect == Expect.Value) report(Report.UndecidedBytes, cursor().nameLength + NAME_PUNCTUATION);
  }
  memory.copy(INPUT - tail, INPUT + length - tail, tail);
  report(Report.TailBytes, tail);
}
