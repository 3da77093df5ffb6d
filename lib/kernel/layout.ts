// Every address, table and bit field that the kernel and its host share. Both import this file, so it must stay valid
// as TypeScript and as AssemblyScript. Sizes and field offsets are in bytes.

/** The most input that one call takes. */
export const WINDOW = 65536;
/** Room behind a region, for vector loads and stores that run past its end. */
const SLACK = 128;
/** The longest spelling of a name in a query: each of 2^16 code units as a \u escape. */
const LONGEST_NAME = 6 * 65536;

// Memory. CURSOR, the tail and STACK are one stream's state, which the host swaps. The rest is scratch or constant.

/** What a call leaves for the host: an i32 for each `Report`. */
export const REPORT = 64;
/** Where the stream stands. Opaque to the host. */
export const CURSOR = REPORT + 64;
/** Its last part: with `Envelopes`, the spelling of the path to the value at hand. */
export const PATH = CURSOR + 64;
export const PATH_BYTES = 192;
export const CURSOR_BYTES = 64 + PATH_BYTES;
/** For each byte value, its `ByteClass` bits. */
export const BYTE_CLASSES = CURSOR + CURSOR_BYTES;
/** For each byte value, a vector full of it. */
export const SPLATS = BYTE_CLASSES + 256;
/** For each value of a byte's low four bits: the blank that has it, or else a byte that does not. */
export const BLANKS = SPLATS + 256 * 16;
/** The addresses of the strip's blocks whose encoding needs a check. */
export const BEYOND_ASCII = BLANKS + 64;
/** A name with its escapes resolved. */
export const NAME = BEYOND_ASCII + WINDOW / 16 + SLACK;
/** The window. The tail lies just before it: the last bytes of earlier input, for a character or name that was cut. */
export const INPUT = NAME + LONGEST_NAME + SLACK + LONGEST_NAME + SLACK;
/** A bit for each byte of the window, set if it is a stop. */
export const STOPS = INPUT + WINDOW + SLACK;
/** The captured bytes of the window, and the separators of its series or its envelopes. */
export const TEXT = STOPS + WINDOW / 8 + SLACK;
export const TEXT_BYTES = WINDOW * 8;
export const MOST_SERIES_BYTES = WINDOW * 2;
/** What happened in the window: at most four events for each byte. */
export const EVENTS = TEXT + TEXT_BYTES + SLACK;
export const EVENT_BYTES = 16;
/** A frame for the root and one for each open container. The host puts programs behind it. */
export const STACK = EVENTS + (WINDOW + 4) * 4 * EVENT_BYTES;
export const FRAME_BYTES = 48;

/** The options of a scan, as bits. */
export enum Flag {
  /** Any number of documents may follow each other. */
  Concatenated = 1,
  /** Each line is a document. */
  Lines = 2,
  /** What cannot match may be passed over unchecked. */
  Trusted = 4,
  /** Nothing inside a match matters. */
  Outermost = 8,
  /** EventKind the labels and containers that may lead to a match. */
  Paths = 16,
  /** EventKind where each document begins and ends. */
  Records = 32,
  /** Capture whole documents rather than matches. Needs `Records`. */
  CaptureAll = 64,
  /** EventKind nodes for a tape, in place of matches. `Paths` then adds only their names. */
  Tape = 128,
  /** With `Paths`, where matches cannot nest: most have no events, and stand in the text as lines with their paths. */
  Envelopes = 256,
}

/**
 * Above the flags stands a separator byte, or 0. With one, matches that lie whole in the window and have no other event
 * between them become a *series*: they share one `Open` and one `Close`, and the separator follows each in the text.
 */
export const SEPARATOR_SHIFT = 16;

/** Indices into REPORT. */
export enum Report {
  Events,
  TextBytes,
  /** How many bytes at the end of all captured text spell the name of a member that may yet turn out to be a match. */
  UndecidedBytes,
  TailBytes,
  Depth,
  Expect,
  Fault,
  /** An offset into the window. */
  FaultAt,
  LineFeeds,
  /** The offset in the window behind its last line feed. */
  LineStart,
  /** Whatever was checked before this offset is ASCII. */
  AsciiUntil,
}

/** What the grammar allows next. */
export enum Expect {
  Document,
  FirstName,
  Name,
  RestOfName,
  Colon,
  FirstElement,
  Value,
  RestOfString,
  RestOfScalar,
  /** Not a place to stop: a value has just ended. */
  ValueEnd,
  Separator,
  /** The document is complete. */
  Nothing,
  /** Fast-forwarding through trusted input. */
  Anything,
}

export enum Fault {
  None,
  /** A byte that `Expect` does not allow. */
  Grammar,
  Number,
  Literal,
  Escape,
  Encoding,
  Depth,
}

/** An event is four i32: its kind, then `a`, `b` and `c`. Offsets are into the window or into TEXT. */
export enum EventKind {
  /** A match begins at window offset `a` and text offset `b`. `c` is the number of the DFA state. */
  Open,
  /** The innermost open match ends before window offset `a` and text offset `b`. `c` is the size of a series. */
  Close,
  /** With `CaptureAll`, before `Open`: the text from offset `b` on is the match's name. `b` may be negative. */
  Lead,
  /** The next value's name is written from window offset `a` to `b`. A negative `a` continues the last such event. `c` is 1 if it has an escape. */
  Name,
  /** The next value's index: low word `b`, high word `c`. */
  Index,
  /** A container begins, at text offset `b`. `c` is 1 for an array. */
  Enter,
  /** It ends before text offset `b`. */
  Leave,
  /** A document begins. `c` is 1 if a record separator came before it. */
  BeginRecord,
  /** It ends before text offset `b`. */
  EndRecord,
  /**
   * With `Tape`: a container in a live state, or any value in an accepting one, begins at window offset `a` and text
   * offset `b`. `c` is the number of the DFA state. `NodeWord`s follow, in the room of a second event.
   */
  Node,
  /** A `Node` that is whole in the window and has its `Demands`, and each value with clues in it is surely within them. */
  SureNode,
  /** The innermost open node ends before window offset `a` and text offset `b`. */
  End,
}

export enum NodeWord {
  /** An element's index, in 48 bits, or the bytes between the quotes of a member's name. */
  Label = 4,
  /** The value's first byte, and above it the label's high bits. */
  First = 5,
  /** As `a` and `b` of an `End`, if no event would come between the two. Otherwise the first is -1. */
  EndOffset = 6,
  EndText = 7,
  Count = 8,
}

/** With `Tape`: which values in a state have their text captured. */
export enum Capture {
  Nothing,
  Scalars,
  Everything,
}

// A program is a DFA laid out in memory. Its pointers are offsets from its start, so it runs at any address.

/** A reference to a state is its offset with these bits set. The dead state lies at offset 0, and 0 refers to it. */
export const ACCEPTING = 1;
export const LIVE = 2;
export const REFERENCE_BITS = 7;

/** A name's bit in a filter is its length shifted by this, plus the byte behind its opening quote, modulo 64. */
export const FILTER_SHIFT = 3;

export enum StateField {
  /** u64: the bit of each known name is set. See `FILTER_SHIFT`. */
  NameFilter = 0,
  OtherName = 8,
  /** An open-addressed hash table of `SlotField`s, never more than half full. */
  Slots = 12,
  SlotMask = 16,
  NameCount = 20,
  /** The name, if there is just one. */
  SoleName = 24,
  /** `ClassField`s, ascending, and one more whose `From` no index reaches. */
  Classes = 28,
  ClassCount = 32,
  Number = 36,
  /** `Skip` bits. */
  Skips = 40,
  Capture = 44,
  /** With `Tape`: a node in this state leaves no events if the window has all of it, and it lacks one of these bits. */
  Demands = 48,
  /** `ClueField`s, and one more whose `Bit` is 0; or 0 for none. */
  Clues = 52,
  Size = 56,
}

/** A value that lies within the bounds earns the node that it is in a bit. */
export enum ClueField {
  Bit = 0,
  Kind = 4,
  /** An f64, a `NameField`, or a literal's first byte. */
  Low = 8,
  /** An f64, or a `NameField` or 0. */
  High = 16,
  Size = 24,
}

export enum ClueKind {
  Anything,
  Number,
  String,
  Literal,
  /** A string that has the texts of `Low` and `High` in it, in either case. */
  Needles,
}

export enum Skip {
  Siblings = 1,
  MemberLeaves = 2,
  ElementLeaves = 4,
  Waiting = 8,
  Children = 16,
}

export enum SlotField {
  /** A `NameField`, or 0 for an empty slot. */
  Name = 0,
  Target = 4,
  /** Its first `HEAD_BYTES`, filled up with zeros. */
  Head = 8,
  Size = 16,
}

export const HEAD_BYTES = 8;

export enum NameField {
  Length = 0,
  /** UTF-8, followed by a quote. */
  Bytes = 4,
}

export enum ClassField {
  /** i64 */
  From = 0,
  /** i64 */
  Period = 8,
  OtherPhase = 16,
  /** `PhaseField`s, ascending. */
  Phases = 20,
  PhaseCount = 24,
  Size = 32,
}

export enum PhaseField {
  /** i64 */
  Phase = 0,
  Target = 8,
  Size = 16,
}
