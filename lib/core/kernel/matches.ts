// The events of a query whose matches are its results: where each begins and ends, and the labels that lead to it.

import { CASE_BIT, CLOSE_BRACE, CLOSE_BRACKET, OPEN_BRACE, OPEN_BRACKET } from '../support/ascii';
import { appendToText, captureUpTo } from './capture';
import { beforeLabels, closeEnvelope, encodePath, openEnvelope } from './envelopes';
import { emit, endOfEvents, rewindEvents } from './events';
import {
  ACCEPTING,
  EVENT_BYTES,
  EVENTS,
  EventKind,
  Flag,
  NAME_PUNCTUATION,
  SEPARATOR_SHIFT,
  Skip,
  StateField,
} from './layout';
import { Address, above, byteAt, Call, cursor, Frame, fieldOf, has, offsetOf, ROOT } from './state';

/** Where the events ended behind the last `Open` outside all matches, and behind the last series. */
let behindOpen: Address;
let behindSeries: Address;
/** With `Paths`: how many of the innermost containers have nothing but labels and each other behind their `Enter`. */
let unneeded: i32;

export function resetMatches(): void {
  behindOpen = 0;
  behindSeries = 0;
  unneeded = 0;
}

export function beginMatch(parent: Frame, target: i32, at: Address): void {
  const first = byteAt(at);
  const accepting = (target & ACCEPTING) != 0;
  const entering = (first | CASE_BIT) == OPEN_BRACE && isOnPath(target);
  if (!accepting && !entering) return;

  const offset = offsetOf(at);
  const text = captureUpTo(at);
  if (has(Flag.Envelopes)) {
    const pathLength = encodePath(parent, endOfEvents() > EVENTS ? endOfEvents() - EVENT_BYTES : 0);
    if (entering) above(parent).pathLength = pathLength;
    cursor().isEnveloped = accepting && openEnvelope(pathLength);
    if (cursor().isEnveloped) {
      rewindEvents(beforeLabels(EVENTS, endOfEvents()));
      cursor().captures++;
      return;
    }
  }
  // `keep` writes the root even if it has no match.
  unneeded = accepting || (parent.closer == ROOT && has(Flag.Records)) ? 0 : unneeded + 1;
  if (has(Flag.Paths) && parent.closer == CLOSE_BRACKET) {
    emit(EventKind.Index, offset, i32(parent.index), i32(parent.index >> 32));
  }
  if (accepting) {
    if (has(Flag.CaptureAll) && cursor().captures == 1 && parent.closer == CLOSE_BRACE) {
      emit(EventKind.Lead, offset, text - cursor().nameLength - NAME_PUNCTUATION, 0);
    }
    emit(EventKind.Open, offset, text, fieldOf(target, StateField.Number));
    if (cursor().captures++ == 0) behindOpen = endOfEvents();
  }
  if (entering) emit(EventKind.Enter, offset, text, i32(first == OPEN_BRACKET));
}

export function endMatch(target: i32, end: Address, isContainer: bool): void {
  if (isContainer && isOnPath(target)) {
    if (unneeded == 0) emit(EventKind.Leave, offsetOf(end), captureUpTo(end), 0);
    else rewindEvents(beforeLabels(EVENTS, beforeLabels(EVENTS, endOfEvents()) - EVENT_BYTES));
    unneeded = max(unneeded - 1, 0);
  }
  if (target & ACCEPTING) {
    const text = captureUpTo(end);
    const separator = Call.flags >> SEPARATOR_SHIFT;
    if (cursor().isEnveloped) closeEnvelope();
    else if (separator != 0 && endOfEvents() == behindOpen) closeInSeries(offsetOf(end), text, separator);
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
  if (endOfEvents() == behindSeries + EVENT_BYTES) {
    rewindEvents(behindSeries - EVENT_BYTES);
    size += load<i32>(endOfEvents(), 12);
  }
  emit(EventKind.Close, offset, text, size);
  appendToText(separator);
  behindSeries = endOfEvents();
}
