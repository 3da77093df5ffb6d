// Writes matches to TEXT as finished lines of `{"path":[…],"value":…}`, and takes back the events that the host would
// have needed to do so. A match whose path is long or has an escape is left to the host. Benchmark: "tiny records with paths".

import { CLOSE_BRACE, CLOSE_BRACKET, COMMA, LINE_FEED, OPEN_BRACKET, QUOTE, ZERO } from '../support/ascii';
import { appendManyToText, appendToText, appendWordToText, textLength } from './capture';
import { EVENT_BYTES, EventKind, INPUT, PATH, PATH_BYTES, Report, TEXT_BYTES, WINDOW } from './layout';
import { Address, byteAt, Frame, ROOT, report, reported } from './state';

/** Stands for the length of a path that is left to the host. */
const NOT_ENCODED = -1;

// As little-endian words.
const BRACE_PATH_COLON: u64 = 0x3a2268746170227b;
const QUOTE_VALUE_QUOTE_COLON: u64 = 0x3a2265756c617622;
/** Of `{"path":[`. */
const OPENING_BYTES = 9;
const MOST_DIGITS = 10;

/**
 * Puts a child's label and a comma behind its parent's path at PATH, and returns the length of it all. `last` is the
 * window's last event, or 0.
 */
export function encodePath(parent: Frame, last: Address): i32 {
  if (parent.closer == ROOT) {
    store<u64>(PATH, BRACE_PATH_COLON);
    store<u8>(PATH + OPENING_BYTES - 1, OPEN_BRACKET);
    return OPENING_BYTES;
  }
  if (parent.pathLength == NOT_ENCODED) return NOT_ENCODED;
  const end =
    parent.closer == CLOSE_BRACKET ? encodeIndex(parent.pathLength, parent.index) : encodeName(parent.pathLength, last);
  if (end == NOT_ENCODED) return NOT_ENCODED;
  store<u8>(PATH + end, COMMA);
  return end + 1;
}

/** Returns false if the text has no room for it and the rest of the window. */
export function openEnvelope(pathLength: i32): bool {
  if (pathLength == NOT_ENCODED || textLength() + PATH_BYTES * 2 + WINDOW > TEXT_BYTES) return false;
  appendManyToText(PATH, max(pathLength - 1, OPENING_BYTES));
  appendToText(CLOSE_BRACKET);
  appendToText(COMMA);
  appendWordToText(QUOTE_VALUE_QUOTE_COLON);
  return true;
}

// @inline
export function closeEnvelope(): void {
  appendToText(CLOSE_BRACE);
  appendToText(LINE_FEED);
  report(Report.Envelopes, reported(Report.Envelopes) + 1);
}

/** The address of the first of the label events that end at `end`, none of which lies before `first`. */
// @inline
export function beforeLabels(first: Address, end: Address): Address {
  let at = end;
  while (
    at > first &&
    (load<i32>(at - EVENT_BYTES) == EventKind.Name || load<i32>(at - EVENT_BYTES) == EventKind.Index)
  )
    at -= EVENT_BYTES;
  return at;
}

// @inline
function encodeIndex(from: i32, index: i64): i32 {
  if (index > i32.MAX_VALUE || from + MOST_DIGITS >= PATH_BYTES) return NOT_ENCODED;
  let end = from + 1;
  for (let power: i64 = 10; power <= index; power *= 10) end++;
  for (let at = end - 1, rest = u32(index); at >= from; at--, rest /= 10) store<u8>(PATH + at, ZERO + (rest % 10));
  return end;
}

// @inline
function encodeName(from: i32, event: Address): i32 {
  if (event == 0 || load<i32>(event) != EventKind.Name) return NOT_ENCODED;
  const name = load<i32>(event, 4);
  const length = load<i32>(event, 8) - name;
  if (name < 0 || load<i32>(event, 12) != 0 || from + length + 2 >= PATH_BYTES) return NOT_ENCODED;
  store<u8>(PATH + from, QUOTE);
  for (let i = 0; i <= length; i++) store<u8>(PATH + from + 1 + i, byteAt(INPUT + name + i));
  return from + length + 2;
}
