// The transducer's output: events for the host to read after the call.

import { CASE_BIT, CLOSE_BRACE, CLOSE_BRACKET, OPEN_BRACE, OPEN_BRACKET } from '../support/ascii';
import { appendToText, captureUpTo, rewindText } from './capture';
import { cluesIn } from './clues';
import { beforeLabels, closeEnvelope, encodePath, openEnvelope } from './envelopes';
import {
  ACCEPTING,
  Capture,
  EVENT_BYTES,
  EVENTS,
  EventKind,
  Flag,
  INPUT,
  NodeWord,
  SEPARATOR_SHIFT,
  Skip,
  StateField,
} from './layout';
import { Address, above, byteAt, Call, cursor, Frame, fieldOf, has, offsetOf } from './state';

/** Two quotes and a colon. */
export const NAME_PUNCTUATION = 3;

let next: Address;
/** What `next` was behind the last `Open` outside all matches, and behind the last series. */
let behindOpen: Address;
let behindSeries: Address;
/** What it was behind the last `Node`, if that is still open. */
let behindNode: Address;
/** The `Node` of the open node that has demands, if this window has it, and the bits that have been earned since. */
let guarded: Address;
let earned: i32;
/** With `Envelopes`: how many of the innermost containers have nothing but labels and each other behind their `Enter`. */
let unneeded: i32;

export function resetEvents(): void {
  next = EVENTS;
  behindOpen = 0;
  behindSeries = 0;
  behindNode = 0;
  guarded = 0;
  unneeded = 0;
}

export function eventCount(): i32 {
  return (next - EVENTS) / EVENT_BYTES;
}

// @inline
export function emit(kind: EventKind, a: i32, b: i32, c: i32): void {
  store<i32>(next, kind);
  store<i32>(next, a, 4);
  store<i32>(next, b, 8);
  store<i32>(next, c, 12);
  next += EVENT_BYTES;
}

/** A watched value begins at `at`, as a child of `parent`. */
// @inline
export function beginValue(parent: Frame, target: i32, at: Address): void {
  if (has(Flag.Tape)) beginNode(parent, target, at);
  else beginMatch(parent, target, at);
}

/** A watched value ends before `end`. */
// @inline
export function endValue(target: i32, end: Address, isContainer: bool): void {
  if (has(Flag.Tape)) endNode(target, end, isContainer);
  else endMatch(target, end, isContainer);
}

function beginNode(parent: Frame, target: i32, at: Address): void {
  const first = byteAt(at);
  const isContainer = (first | CASE_BIT) == OPEN_BRACE;
  if (!isContainer && (target & ACCEPTING) == 0) return;
  const label = parent.closer == CLOSE_BRACKET ? parent.index : i64(cursor().nameLength);
  const node = next;
  emit(EventKind.Node, offsetOf(at), captureUpTo(at), fieldOf(target, StateField.Number));
  store<i32>(node, i32(label), NodeWord.Label * 4);
  store<i32>(node, first | (i32(label >> 32) << 8), NodeWord.First * 4);
  store<i32>(node, -1, NodeWord.EndOffset * 4);
  next = node + NodeWord.Count * 4;
  behindNode = next;
  cursor().captures += i32(isCaptured(target, isContainer));
  if (fieldOf(target, StateField.Demands) != 0) {
    guarded = node;
    earned = 0;
  }
}

// @inline
function endNode(target: i32, end: Address, isContainer: bool): void {
  if (!isContainer && (target & ACCEPTING) == 0) return;
  const node = next - NodeWord.Count * 4;
  const isCapturing = isCaptured(target, isContainer);
  if (guarded != 0) {
    // A container shows by its last byte that it is no scalar, and a scalar in a guarded node has the last event.
    const clues = fieldOf(target, StateField.Clues);
    if (clues != 0) earned |= cluesIn(clues, isContainer ? end - 1 : INPUT + load<i32>(node, 4), end);
    const demands = fieldOf(target, StateField.Demands);
    if (demands & ~earned && cursor().captures == i32(isCapturing)) {
      turnAway();
      return;
    }
    if (demands != 0 && demands == earned) store<i32>(guarded, EventKind.SureNode);
  }
  const text = captureUpTo(end);
  if (next == behindNode) {
    store<i32>(node, offsetOf(end), NodeWord.EndOffset * 4);
    store<i32>(node, text, NodeWord.EndText * 4);
    behindNode = 0;
  } else {
    emit(EventKind.End, offsetOf(end), text, 0);
  }
  cursor().captures -= i32(isCapturing);
}

/** Takes back the events and the text of the guarded node. */
// @inline
function turnAway(): void {
  rewindText(load<i32>(guarded, 8));
  next = guarded;
  behindNode = 0;
  guarded = 0;
  cursor().captures = 0;
}

// @inline
function isCaptured(target: i32, isContainer: bool): bool {
  return fieldOf(target, StateField.Capture) > (isContainer ? Capture.Scalars : Capture.Nothing);
}

function beginMatch(parent: Frame, target: i32, at: Address): void {
  const first = byteAt(at);
  const accepting = (target & ACCEPTING) != 0;
  const entering = (first | CASE_BIT) == OPEN_BRACE && isOnPath(target);
  if (!accepting && !entering) return;

  const offset = offsetOf(at);
  const text = captureUpTo(at);
  if (has(Flag.Envelopes)) {
    const pathLength = encodePath(parent, next > EVENTS ? next - EVENT_BYTES : 0);
    if (entering) above(parent).pathLength = pathLength;
    cursor().isEnveloped = accepting && openEnvelope(pathLength);
    if (cursor().isEnveloped) {
      next = beforeLabels(EVENTS, next);
      cursor().captures++;
      return;
    }
    unneeded = entering ? unneeded + 1 : 0;
  }
  if (has(Flag.Paths) && parent.closer == CLOSE_BRACKET) {
    emit(EventKind.Index, offset, i32(parent.index), i32(parent.index >> 32));
  }
  if (accepting) {
    if (has(Flag.CaptureAll) && cursor().captures == 1 && parent.closer == CLOSE_BRACE) {
      emit(EventKind.Lead, offset, text - cursor().nameLength - NAME_PUNCTUATION, 0);
    }
    emit(EventKind.Open, offset, text, fieldOf(target, StateField.Number));
    if (cursor().captures++ == 0) behindOpen = next;
  }
  if (entering) emit(EventKind.Enter, offset, text, i32(first == OPEN_BRACKET));
}

function endMatch(target: i32, end: Address, isContainer: bool): void {
  if (isContainer && isOnPath(target)) {
    if (unneeded == 0) emit(EventKind.Leave, offsetOf(end), captureUpTo(end), 0);
    else next = beforeLabels(EVENTS, beforeLabels(EVENTS, next) - EVENT_BYTES);
    unneeded = max(unneeded - 1, 0);
  }
  if (target & ACCEPTING) {
    const text = captureUpTo(end);
    const separator = Call.flags >> SEPARATOR_SHIFT;
    if (cursor().isEnveloped) closeEnvelope();
    else if (separator != 0 && next == behindOpen) closeInSeries(offsetOf(end), text, separator);
    else emit(EventKind.Close, offsetOf(end), text, 0);
    cursor().captures--;
  }
}

/** A match in which nothing else can lie has no use for `Enter` and `Leave`. */
// @inline
function isOnPath(target: i32): bool {
  if (!has(Flag.Paths) || (target & ACCEPTING) == 0) return has(Flag.Paths);
  return !has(Flag.Envelopes) && (fieldOf(target, StateField.Skips) & Skip.Children) == 0;
}

// @inline
function closeInSeries(offset: i32, text: i32, separator: i32): void {
  let size = 1;
  if (next == behindSeries + EVENT_BYTES) {
    next = behindSeries - EVENT_BYTES;
    size += load<i32>(next, 12);
  }
  emit(EventKind.Close, offset, text, size);
  appendToText(separator);
  behindSeries = next;
}

export function beginRecord(at: Address): void {
  emit(EventKind.BeginRecord, offsetOf(at), captureUpTo(at), i32(cursor().afterRecordSeparator));
  cursor().afterRecordSeparator = false;
  if (has(Flag.CaptureAll)) cursor().captures++;
}

export function endRecord(end: Address): void {
  emit(EventKind.EndRecord, offsetOf(end), captureUpTo(end), 0);
  if (has(Flag.CaptureAll)) cursor().captures--;
}
