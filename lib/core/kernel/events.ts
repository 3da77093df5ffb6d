// The list of events that the host reads after the call.

import { captureUpTo } from './capture';
import { EVENT_BYTES, EVENTS, EventKind, Flag } from './layout';
import { Address, cursor, has, offsetOf } from './state';

let next: Address;

// @inline
export function endOfEvents(): Address {
  return next;
}

/** Takes back the events from `address` on. */
// @inline
export function rewindEvents(address: Address): void {
  next = address;
}

// @inline
export function emit(kind: EventKind, a: i32, b: i32, c: i32): void {
  store<i32>(next, kind);
  store<i32>(next, a, 4);
  store<i32>(next, b, 8);
  store<i32>(next, c, 12);
  next += EVENT_BYTES;
}

export function eventCount(): i32 {
  return (next - EVENTS) / EVENT_BYTES;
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
