import {
  CURSOR,
  CURSOR_BYTES,
  EVENT_BYTES,
  Expect,
  Fault,
  Flag,
  FRAME_BYTES,
  INPUT,
  LIVE,
  NO_NODE,
  Report,
  STACK,
  StateField,
} from '../kernel/layout.js';
import { LINE_FEED, SPACE } from '../support/ascii.js';
import { NO_BYTES, NO_SLAB, slabOf } from '../support/bytes.js';
import type { Place, SluiceError } from '../support/errors.js';
import { describeFault, describeTruncation, LOOK_BACK, type Situation } from './faults.js';
import { kernel, type Resident } from './kernel.js';
import { type Machine, type Program, programOf } from './program.js';

/** What the server-sent events that are scanned together may have beside their data. Nobody gets to see it. */
export interface UsualEvents {
  readonly mayHaveFields: boolean;
  readonly mayHaveComments: boolean;
}

export const START: Place = { offset: 0, line: 1, column: 1 };
export const EVENT_WORDS = EVENT_BYTES / 4;

/** Up to this many bytes, a loop copies sooner than a call does. */
const SHORT = 16;
const ONE_SPACE = Uint8Array.of(SPACE);
const NO_FLOATS = new Float64Array(0);
const NO_EVENTS = new Int32Array(0);

/**
 * One stream's turn at the kernel: scans windows of input and shows what the kernel made of the last one.
 *
 * `events` and `text` are views of the kernel's memory until another stream scans, and copies from then on. So user
 * code may run between reads of them, but nothing may keep them.
 */
export class Scanner implements Resident {
  events: Int32Array = NO_EVENTS;
  eventCount = 0;
  /** With `Flag.Tape`: the window's nodes, in their two tables. Unlike the rest, they must be read before any other stream scans. */
  nodes: Int32Array = NO_EVENTS;
  floats: Float64Array = NO_FLOATS;
  nodeCount = 0;
  /** See `Report.OpenNode`. */
  openNode = NO_NODE;
  /** The tape that the next window's nodes and text will be appended to. */
  tape = { size: 0, text: { length: 0 } };
  text = NO_SLAB;
  textLength = 0;
  /** See `Report.UndecidedBytes`. */
  undecidedBytes = 0;
  /** See `Report.Envelopes`. */
  envelopeCount = 0;
  /** Set if the window ended in a fault. Everything before it has its events. */
  fault: SluiceError | undefined;
  window = NO_BYTES;
  windowPlace = START;
  /** Where the next window begins. */
  place = START;
  /** The offset at which the last document has begun. */
  documentAt = 0;

  readonly #kernel = kernel();
  readonly #program: Program;
  /** A reference to the state of each document's root. */
  #start: number;
  readonly #flags: number;
  readonly #maxDepth: number;
  readonly #tolerated: readonly string[];
  /** See the `Scene` of a fault. */
  #firstContinuation = Infinity;
  #depth = 0;
  #expect = Expect.Document;
  #tailBytes = LOOK_BACK;
  /** The flags that the kernel has been given. */
  #configured = 0;
  /** There is no state to keep yet. */
  #isAtStart = true;
  /** The kernel's state while another stream has its turn. */
  #saved: { cursor: Uint8Array; tail: Uint8Array; stack: Uint8Array } | undefined;

  constructor(machine: Machine, flags: number, maxDepth: number, tolerated: readonly string[] = []) {
    this.#tolerated = tolerated;
    this.#program = programOf(machine);
    this.#start = this.#program.start;
    this.#flags = flags;
    this.#maxDepth = maxDepth;
  }

  get isAtRest(): boolean {
    return this.#depth === 0 && this.#expect === Expect.Document;
  }

  /** Before the first scan: each document is read as if it were a value that has led to this state. */
  startIn(state: number): void {
    this.#start = (state * StateField.Size) | LIVE;
  }

  /** So many more bytes have gone by on this line than have been scanned. */
  adjust(bytes: number): void {
    const { offset, line, column } = this.place;
    this.place = { offset: offset + bytes, line, column: column + bytes };
  }

  /** Scans at most WINDOW bytes. */
  scan(window: Uint8Array): void {
    this.#copyIn(window, this.#flags);
    this.fault = this.#run(window) ? undefined : this.#describeFault();
  }

  /** The same without an error, which is slow to make. Returns how many of the bytes come before any fault. */
  probe(window: Uint8Array): number {
    this.#copyIn(window, this.#flags);
    return this.#run(window) ? window.length : this.#kernel.report[Report.FaultAt]!;
  }

  /**
   * Between documents: scans whole lines, or with `events` the usual events that the window begins with. Returns their
   * length. If they have a fault, it is as if nothing had been scanned, and the length is negative.
   */
  attempt(window: Uint8Array, events?: UsualEvents): number {
    const { place } = this;
    this.#copyIn(window, this.#flags | Flag.Lines);
    const length = events
      ? this.#kernel.exports.blankEvents(window.length, events.mayHaveFields, events.mayHaveComments)
      : window.length;
    if (length === 0 || this.#run(window.subarray(0, length))) return length;
    this.consumed();
    this.restart(place);
    return -length;
  }

  #copyIn(window: Uint8Array, flags: number): void {
    const kernel = this.#kernel;
    const frames = Math.min(this.#depth + window.length, this.#maxDepth) + 2;
    if (kernel.resident !== this || frames > kernel.frames || flags !== this.#configured) this.#moveIn(frames, flags);
    const { bytes } = kernel;
    if (window.length > SHORT) bytes.set(window, INPUT);
    else for (let at = 0; at < window.length; at++) bytes[INPUT + at] = window[at]!;
  }

  /** Returns whether the window has no fault. */
  #run(window: Uint8Array): boolean {
    const kernel = this.#kernel;
    kernel.exports.scan(window.length, this.#isAtStart, this.tape.size, this.tape.text.length, this.place.offset);
    this.#isAtStart = false;

    const { report } = kernel;
    this.events = kernel.events;
    this.eventCount = report[Report.Events]!;
    this.nodes = kernel.nodes;
    this.floats = kernel.floats;
    this.nodeCount = report[Report.Nodes]!;
    this.openNode = report[Report.OpenNode]!;
    this.text = kernel.text;
    this.textLength = report[Report.TextBytes]!;
    this.undecidedBytes = report[Report.UndecidedBytes]!;
    this.envelopeCount = report[Report.Envelopes]!;
    this.#tailBytes = report[Report.TailBytes]!;
    this.#depth = report[Report.Depth]!;
    this.#expect = report[Report.Expect]!;

    const { offset, line, column } = this.place;
    if (report[Report.DocumentAt]! >= 0) this.documentAt = offset + report[Report.DocumentAt]!;
    const lineFeeds = report[Report.LineFeeds]!;
    for (let at = report[Report.AsciiUntil]!; at < window.length && this.#firstContinuation === Infinity; at++) {
      if ((window[at]! & 0xc0) === 0x80) this.#firstContinuation = offset + at;
    }
    this.window = window;
    this.windowPlace = this.place;
    this.place = {
      offset: offset + window.length,
      line: line + lineFeeds,
      column: window.length + (lineFeeds > 0 ? 1 - report[Report.LineStart]! : column),
    };
    return report[Report.Fault] === Fault.None;
  }

  /** The last scan: the input has ended. */
  finish(): void {
    const { place } = this;
    this.consumed();
    this.windowPlace = place;
    // Only a number at the root is complete because the input ends. To the kernel, a space means the same.
    if (this.#depth === 0 && this.#expect === Expect.RestOfScalar) this.scan(ONE_SPACE);
    const mayBeEmpty = (this.#flags & (Flag.Concatenated | Flag.Lines)) !== 0;
    const whole = this.#expect === Expect.Nothing || (this.#expect === Expect.Document && mayBeEmpty);
    const fault = whole ? undefined : describeTruncation(this.#situation(place));
    this.restart(place);
    this.fault = fault;
  }

  /** Forgets the input so far, and expects a document at `place`. */
  restart(place: Place): void {
    this.fault = undefined;
    this.documentAt = place.offset;
    this.#isAtStart = true;
    this.#saved = undefined;
    this.#depth = 0;
    this.#expect = Expect.Document;
    this.place = place;
  }

  /** Another input begins. */
  forget(): void {
    this.#firstContinuation = Infinity;
  }

  /** The events and text have been read, and the window's owner may have it back. */
  consumed(): void {
    this.nodeCount = 0;
    this.openNode = NO_NODE;
    this.eventCount = 0;
    this.textLength = 0;
    this.window = NO_BYTES;
  }

  /** The place of an offset in the last window. */
  placeAt(at: number): Place {
    let { offset, line, column } = this.windowPlace;
    for (const byte of this.window.subarray(0, at)) {
      column = byte === LINE_FEED ? 1 : column + 1;
      if (byte === LINE_FEED) line++;
    }
    return { offset: offset + at, line, column };
  }

  evict(): void {
    const { bytes } = this.#kernel;
    this.#saved = this.#isAtStart
      ? undefined
      : {
          cursor: bytes.slice(CURSOR, CURSOR + CURSOR_BYTES),
          tail: bytes.slice(INPUT - this.#tailBytes, INPUT),
          stack: bytes.slice(STACK + FRAME_BYTES, STACK + (this.#depth + 1) * FRAME_BYTES),
        };
    this.events = this.eventCount > 0 ? this.events.slice(0, this.eventCount * EVENT_WORDS) : NO_EVENTS;
    this.text = this.textLength > 0 ? slabOf(this.text.bytes.slice(0, this.textLength)) : NO_SLAB;
    this.#kernel.resident = undefined;
  }

  #moveIn(frames: number, flags: number): void {
    // Eviction comes first: loading may move memory that the resident's views point into.
    if (this.#kernel.resident !== this) this.#kernel.resident?.evict();
    const address = this.#kernel.load(this.#program.image, frames);
    const { bytes, exports } = this.#kernel;
    const { number, longestRawName, literal } = this.#program;
    this.#configured = flags;
    exports.configure(flags, address, number, this.#start, longestRawName, literal, this.#maxDepth);
    this.#kernel.resident = this;
    if (!this.#saved) return;
    const { cursor, tail, stack } = this.#saved;
    bytes.set(cursor, CURSOR);
    bytes.set(tail, INPUT - tail.length);
    bytes.set(stack, STACK + FRAME_BYTES);
    this.#saved = undefined;
  }

  #situation(place: Place): Situation {
    return {
      expect: this.#expect,
      depth: this.#depth,
      lines: (this.#flags & Flag.Lines) !== 0,
      isSingle: (this.#flags & (Flag.Lines | Flag.Concatenated)) === 0,
      tolerated: this.#tolerated,
      documentAt: this.documentAt,
      place,
    };
  }

  #describeFault(): SluiceError {
    const { bytes, report } = this.#kernel;
    const at = report[Report.FaultAt]!;
    return describeFault({
      fault: report[Report.Fault]!,
      ...this.#situation(this.placeAt(at)),
      firstContinuation: this.#firstContinuation,
      byte: bytes[INPUT + at]!,
      before: bytes.slice(INPUT + at - LOOK_BACK, INPUT + at),
    });
  }
}
