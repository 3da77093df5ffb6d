// The transducer's output: marks for the host to read after the call.

import { CASE_BIT, CLOSE_BRACE, CLOSE_BRACKET, OPEN_BRACE, OPEN_BRACKET } from '../support/ascii';
import { appendToText, captureUpTo } from './capture';
import { ACCEPTING, Capture, Flag, MARK_BYTES, MARKS, Mark, NodeWord, SEPARATOR_SHIFT, StateField } from './layout';
import { Address, byteAt, cursor, Frame, fieldOf, has, offsetOf, Scan } from './state';

/** Two quotes and a colon. */
export const NAME_PUNCTUATION = 3;

let next: Address;
/** What `next` was behind the last `Open` outside all matches, and behind the last series. */
let behindOpen: Address;
let behindSeries: Address;
/** What it was behind the last `Node`, if that is still open. */
let behindNode: Address;

export function resetMarks(): void {
  next = MARKS;
  behindOpen = 0;
  behindSeries = 0;
  behindNode = 0;
}

export function markCount(): i32 {
  return (next - MARKS) / MARK_BYTES;
}

// @inline
export function mark(kind: Mark, a: i32, b: i32, c: i32): void {
  store<i32>(next, kind);
  store<i32>(next, a, 4);
  store<i32>(next, b, 8);
  store<i32>(next, c, 12);
  next += MARK_BYTES;
}

/** A watched value begins at `at`, as a child of `parent`. */
// @inline
export function markValueStart(parent: Frame, target: i32, at: Address): void {
  if (has(Flag.Tape)) markNodeStart(parent, target, at);
  else markMatchStart(parent, target, at);
}

/** A watched value ends before `end`. */
// @inline
export function markValueEnd(target: i32, end: Address, isContainer: bool): void {
  if (has(Flag.Tape)) markNodeEnd(target, end, isContainer);
  else markMatchEnd(target, end, isContainer);
}

function markNodeStart(parent: Frame, target: i32, at: Address): void {
  const first = byteAt(at);
  const isContainer = (first | CASE_BIT) == OPEN_BRACE;
  if (!isContainer && (target & ACCEPTING) == 0) return;
  const label = parent.closer == CLOSE_BRACKET ? parent.index : i64(cursor().nameLength);
  const node = next;
  mark(Mark.Node, offsetOf(at), captureUpTo(at), fieldOf(target, StateField.Number));
  store<i32>(node, i32(label), NodeWord.Label * 4);
  store<i32>(node, first | (i32(label >> 32) << 8), NodeWord.First * 4);
  store<i32>(node, -1, NodeWord.EndOffset * 4);
  next = node + NodeWord.Count * 4;
  behindNode = next;
  cursor().captures += i32(isCaptured(target, isContainer));
}

function markNodeEnd(target: i32, end: Address, isContainer: bool): void {
  if (!isContainer && (target & ACCEPTING) == 0) return;
  const text = captureUpTo(end);
  if (next == behindNode) {
    const node = next - NodeWord.Count * 4;
    store<i32>(node, offsetOf(end), NodeWord.EndOffset * 4);
    store<i32>(node, text, NodeWord.EndText * 4);
    behindNode = 0;
  } else {
    mark(Mark.End, offsetOf(end), text, 0);
  }
  cursor().captures -= i32(isCaptured(target, isContainer));
}

// @inline
function isCaptured(target: i32, isContainer: bool): bool {
  return fieldOf(target, StateField.Capture) > (isContainer ? Capture.Scalars : Capture.Nothing);
}

function markMatchStart(parent: Frame, target: i32, at: Address): void {
  const first = byteAt(at);
  const accepting = (target & ACCEPTING) != 0;
  const entering = has(Flag.Trace) && (first | CASE_BIT) == OPEN_BRACE;
  if (!accepting && !entering) return;

  const offset = offsetOf(at);
  const text = captureUpTo(at);
  if (has(Flag.Trace) && parent.closer == CLOSE_BRACKET) {
    mark(Mark.Index, offset, i32(parent.index), i32(parent.index >> 32));
  }
  if (accepting) {
    if (has(Flag.CaptureAll) && cursor().captures == 1 && parent.closer == CLOSE_BRACE) {
      mark(Mark.Lead, offset, text - cursor().nameLength - NAME_PUNCTUATION, 0);
    }
    mark(Mark.Open, offset, text, fieldOf(target, StateField.Number));
    if (cursor().captures++ == 0) behindOpen = next;
  }
  if (entering) mark(Mark.Enter, offset, text, i32(first == OPEN_BRACKET));
}

function markMatchEnd(target: i32, end: Address, isContainer: bool): void {
  if (isContainer && has(Flag.Trace)) mark(Mark.Leave, offsetOf(end), captureUpTo(end), 0);
  if (target & ACCEPTING) {
    const text = captureUpTo(end);
    const separator = Scan.flags >> SEPARATOR_SHIFT;
    if (separator != 0 && next == behindOpen) closeInSeries(offsetOf(end), text, separator);
    else mark(Mark.Close, offsetOf(end), text, 0);
    cursor().captures--;
  }
}

// @inline
function closeInSeries(offset: i32, text: i32, separator: i32): void {
  let size = 1;
  if (next == behindSeries + MARK_BYTES) {
    next = behindSeries - MARK_BYTES;
    size += load<i32>(next, 12);
  }
  mark(Mark.Close, offset, text, size);
  appendToText(separator);
  behindSeries = next;
}

export function markRecordStart(at: Address): void {
  mark(Mark.BeginRecord, offsetOf(at), captureUpTo(at), i32(cursor().afterRecordSeparator));
  cursor().afterRecordSeparator = false;
  if (has(Flag.CaptureAll)) cursor().captures++;
}

export function markRecordEnd(end: Address): void {
  mark(Mark.EndRecord, offsetOf(end), captureUpTo(end), 0);
  if (has(Flag.CaptureAll)) cursor().captures--;
}
