import {
  CURSOR,
  Expect,
  Fault,
  Flag,
  FRAME_BYTES,
  INPUT,
  REFERENCE_BITS,
  REPORT,
  Report,
  STACK,
  StateField,
} from './layout';

/** A place in the kernel's memory, which stays below 2 GiB. */
export type Address = i32;

/** The reference to the dead state. */
export const DEAD = 0;

/** `Frame.closer` of the root. It lies above SKIPPING, and no byte equals it. */
export const ROOT = 0x200;
/** Added to `Frame.closer` while the container is being fast-forwarded, so that no byte equals it either. */
export const SKIPPING = 0x100;

/** What lasts from one window to the next, apart from the stack and the tail. */
@unmanaged
export class Cursor {
  expect!: Expect;
  /** Open containers. */
  depth!: i32;
  /** The state of the value that is next or under way. DEAD when there is none. */
  target!: i32;
  /** How far a number, literal or escape had come when its bytes ran out. */
  lexeme!: i32;
  /** The window offset behind the current name's opening quote. Negative if that was in an earlier window. */
  nameFrom!: i32;
  /** The bytes between the last name's quotes. */
  nameLength!: i32;
  /** Open matches, plus one for an open document under `CaptureAll`. Text is captured while there is any. */
  captures!: i32;
  nameIsEscaped!: bool;
  afterRecordSeparator!: bool;
  /** The open match has its envelope in the text, and no event. */
  isEnveloped!: bool;
  /** While fast-forwarding: the next byte is inside a string. */
  inString!: bool;
  /** While fast-forwarding: the next byte follows a backslash that escapes it. */
  escaped!: bool;
}

/** One entry of the transducer's stack: an open container. */
@unmanaged
export class Frame {
  /** The byte that ends it. */
  closer!: i32;
  /** The state that its own label led to. */
  entered!: i32;
  /** The state that its children's labels are read in: `entered`, or DEAD once no later child can matter. */
  state!: i32;
  /** In an object of trusted input: the state's names that have turned up. */
  namesSeen!: i32;
  /** While fast-forwarding: containers open inside it, which have no frames. */
  hidden!: i32;
  /** In an array: where the indices below `elementUntil` lead. */
  element!: i32;
  elementUntil!: i64;
  /** In an array with a live state: the current element's index. */
  index!: i64;
  /** With `Envelopes`: the bytes at PATH that hold the path to it. */
  pathLength!: i32;
}

/** What holds for the whole of one call. */
// biome-ignore lint/complexity/noStaticOnlyClass: static fields are how AssemblyScript shares mutable globals
export class Call {
  static flags: i32;
  /** The program's address. */
  static program: Address;
  /** No other program has ever had it. */
  static programNumber: i32;
  static start: i32;
  /** The walk tries the cache at a separator from this address on. */
  static replayFrom: Address;
  /** The frame that may have none above it. */
  static deepest: Address;
  /** The frame at which the last skim or replay has stopped. */
  static top: Address;
  /** The offset in the program of a `NameField` with the literal of the prefilter, or 0. */
  static literal: i32;
  /** No name of the program can be written in more bytes. */
  static longestRawName: i32;
  /** A value's beginning and end are reported if its state's reference has any of these bits. */
  static watched: i32;
  /** The line feeds that the walk has passed in this window. */
  static lineFeeds: i32;
  /** Fast-forwarding may have passed others, so they have to be counted anew. */
  static mayHaveLines: bool;
}

// @inline
export function cursor(): Cursor {
  return changetype<Cursor>(CURSOR);
}

// @inline
export function frameAt(depth: i32): Frame {
  return changetype<Frame>(STACK + depth * FRAME_BYTES);
}

// @inline
export function above(frame: Frame): Frame {
  return changetype<Frame>(changetype<Address>(frame) + FRAME_BYTES);
}

// @inline
export function below(frame: Frame): Frame {
  return changetype<Frame>(changetype<Address>(frame) - FRAME_BYTES);
}

// @inline
export function depthOf(frame: Frame): i32 {
  return i32(u32(changetype<Address>(frame) - STACK) / FRAME_BYTES);
}

// @inline
export function has(flag: Flag): bool {
  return (Call.flags & flag) != 0;
}

// @inline
export function addressOf(state: i32): Address {
  return Call.program + (state & ~REFERENCE_BITS);
}

// @inline
export function fieldOf(state: i32, field: StateField): i32 {
  return load<i32>(addressOf(state) + field);
}

// @inline
export function byteAt(address: Address): i32 {
  return load<u8>(address);
}

// @inline
export function offsetOf(address: Address): i32 {
  return address - INPUT;
}

// @inline
export function report(field: Report, value: i32): void {
  store<i32>(REPORT + field * 4, value);
}

// @inline
export function reported(field: Report): i32 {
  return load<i32>(REPORT + field * 4);
}

// @inline
export function failed(): bool {
  return reported(Report.Fault) != Fault.None;
}

// @inline
export function fail(fault: Fault, address: Address): void {
  report(Report.Fault, fault);
  report(Report.FaultAt, offsetOf(address));
}
