// The transducer over bytes: AssemblyScript, compiled to WebAssembly with 128-bit SIMD.
//
// The host copies a *window* of input to INPUT and calls `scan`. The window is one *strip*, unless trusted input is
// skipped between several. Each strip takes three passes, the first two over *blocks* of 64 bytes:
//
//   stops.ts  finds the *stops*, where the text of a string may end
//   utf8.ts   checks the encoding
//   walk.ts   checks the grammar and steps the DFA. Where the layout repeats, cache.ts does that for it, many
//             bytes at a time. Where it does not, skim.ts checks whatever the DFA need not see.
//
// The walk leaves captured *text* (capture.ts) and *events* (events.ts). Where the DFA's matches are the results, each
// match has events (matches.ts). Otherwise each node that the evaluator reads gets a row of its tape (nodes.ts).
//
// sse.ts prepares a window of server-sent events. For trusted input, fast-forward.ts skips between strips, for as
// long as strips.ts finds that it pays.
//
// The kernel never calls the host and never allocates. All that it remembers of a stream is the *cursor*, the *stack* of
// *frames* and the *tail*, so a scan can stop after any byte, and one instance serves every stream. layout.ts describes
// what the two sides share.
//
// The build turns each `// @inline` line into AssemblyScript's decorator, which TypeScript tools cannot parse.

import { CLOSE_BRACE, SPACE } from '../support/ascii';
import { chooseBlanks } from './blanks';
import { buildByteClasses } from './byte-classes';
import { prepareCache } from './cache';
import { beginStrip, captureUpTo, resetText, textLength } from './capture';
import { emit, eventCount, rewindEvents } from './events';
import { fastForward } from './fast-forward';
import {
  ACCEPTING,
  BEYOND_ASCII,
  CURSOR,
  CURSOR_BYTES,
  EVENTS,
  EventKind,
  Expect,
  Fault,
  Flag,
  INPUT,
  LIVE,
  NAME,
  NAME_PUNCTUATION,
  Report,
  StateField,
  WINDOW,
} from './layout';
import { countLines, reportLines } from './lines';
import { BLOCK, buildSplats, splat } from './masks';
import { resetMatches } from './matches';
import { hashOf } from './names';
import { reportNodes, resetNodes } from './nodes';
import { endOfLine, prefilter } from './prefilter';
import {
  Address,
  byteAt,
  Call,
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
  SKIPPING,
} from './state';
import { addStop, findStops } from './stops';
import { earn, maySkip, nextStripSize, resetStrips } from './strips';
import { endOfUtf8 } from './utf8';
import { walk } from './walk';

/** In a shorter strip, entering the cache costs more than it saves. */
const CACHED_STRIP = 4096;
/** A character's bytes before its last. */
const CHARACTER_TAIL = 3;
/** Keeps `nameFrom` from wrapping round in an endless name. No limit lets a name this long be held. */
const FAR_BACK = -(1 << 30);

export { blankEvents } from './sse';

buildSplats();
buildByteClasses();

/** Hashes the name that the host has put at NAME. */
export function hashName(length: i32): u32 {
  return hashOf(NAME, length);
}

/** Sets what the next scans run. */
export function configure(
  flags: i32,
  program: Address,
  programNumber: i32,
  start: i32,
  longestRawName: i32,
  literal: i32,
  maxDepth: i32,
): void {
  Call.flags = flags;
  Call.program = program;
  Call.programNumber = programNumber;
  Call.start = start;
  Call.longestRawName = longestRawName;
  Call.deepest = changetype<Address>(frameAt(maxDepth));
  Call.literal = has(Flag.Prefilter) && has(Flag.Lines) ? literal : 0;
  Call.watched = has(Flag.Paths | Flag.Tape) ? LIVE : ACCEPTING;
  chooseBlanks();
}

/** Scans the first `length` bytes at INPUT, up to the first fault. The last three say where the tape goes on. */
export function scan(length: i32, isFirst: bool, node: i32, text: i32, offset: f64): void {
  if (isFirst) forgetStream();
  const end = INPUT + length;
  for (let at = end; at < end + BLOCK; at += 16) v128.store(at, splat(SPACE));
  frameAt(0).closer = ROOT;
  report(Report.Fault, Fault.None);
  report(Report.UndecidedBytes, 0);
  report(Report.AsciiUntil, length);
  report(Report.DocumentAt, -1);
  report(Report.Envelopes, 0);
  rewindEvents(EVENTS);
  resetMatches();
  resetNodes(node, text, offset);
  resetText();
  Call.lineFeeds = 0;
  Call.mayHaveLines = false;

  resetStrips();
  let size = WINDOW;
  for (let at = INPUT; at < end && !failed(); ) {
    if (has(Flag.Trusted)) {
      if (maySkip()) {
        const isBetweenLines = Call.literal != 0 && cursor().expect == Expect.Document;
        const resume = isBetweenLines ? prefilter(at, end) : fastForward(at, end);
        earn(resume - at);
        at = resume;
      }
      size = nextStripSize();
    }
    // The prefilter can only begin where a line does.
    const limit = Call.literal != 0 ? endOfLine(min(at + size, end) - 1, end) : min(at + size, end);
    if (at < end) at = scanStrip(at, limit);
  }

  reportLines(end, Call.mayHaveLines || failed() ? countLines(end) : Call.lineFeeds);
  if (!failed()) carryOver(length);
  report(Report.Events, eventCount());
  reportNodes();
  report(Report.TextBytes, textLength());
  report(Report.Depth, cursor().depth);
  report(Report.Expect, cursor().expect);
}

function forgetStream(): void {
  for (let at = CURSOR; at < CURSOR + CURSOR_BYTES; at += 16) v128.store(at, splat(0));
  store<i32>(INPUT - 4, 0);
}

/** Returns the address at which the next strip begins. */
function scanStrip(base: Address, end: Address): Address {
  const listEnd = findStops(base, end);
  if (listEnd > BEYOND_ASCII) {
    report(Report.AsciiUntil, min(reported(Report.AsciiUntil), offsetOf(load<Address>(BEYOND_ASCII))));
  }
  const limit = endOfUtf8(listEnd, end);
  addStop(limit);
  beginStrip(base);
  const mayReplay = !has(Flag.Uncached) && (!has(Flag.Trusted) || end - base >= CACHED_STRIP);
  Call.replayFrom = mayReplay && prepareCache(end - base) ? base : i32.MAX_VALUE;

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
    const written = length - from;
    const mayBeKnown = written <= Call.longestRawName && fieldOf(frame.state, StateField.NameCount) > 0;
    const otherName = fieldOf(frame.state, StateField.OtherName);
    if (mayBeKnown) tail = max(tail, written);
    if (has(Flag.Paths) && (mayBeKnown || otherName != DEAD)) emit(EventKind.Name, from, length, 0);
    if (mayBeKnown || otherName & ACCEPTING) report(Report.UndecidedBytes, 1 + written);
    cursor().nameFrom = max(from - length, FAR_BACK);
  } else if (cursor().target != DEAD && (frame.closer & ~SKIPPING) == CLOSE_BRACE) {
    if (expect == Expect.Colon || expect == Expect.Value) carryName(expect == Expect.Value);
  }
  memory.copy(INPUT - tail, INPUT + length - tail, tail);
  report(Report.TailBytes, tail);
}

/** The window ends between a member's name and its value. */
function carryName(hasColon: bool): void {
  const from = cursor().nameFrom;
  const length = cursor().nameLength;
  if (cursor().target & ACCEPTING) report(Report.UndecidedBytes, length + NAME_PUNCTUATION - i32(!hasColon));
  if (has(Flag.Tape) && has(Flag.Paths) && from >= 0) emit(EventKind.Name, from, from + length, 0);
  cursor().nameFrom = FAR_BACK;
}
