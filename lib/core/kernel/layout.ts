// Every address, table and bit field that the kernel and its host share. Both import this file, so it must stay valid
// as TypeScript and as AssemblyScript. Sizes and field offsets are in bytes.

/** The most input that one call takes. */
export const WINDOW = 65536;
/** Room behind a region, for vector loads and stores that run past its end. */
const SLACK = 128;
/** The most bytes that a name in a query can be written in: each of 2^16 code units as a \u escape. */
const LONGEST_NAME = 6 * 65536;

// Memory. CURSOR, the tail and STACK are one stream's state, which the host swaps. The rest is scratch or constant.

/** What a call leaves for the host: an i32 for each `Report`. */
export const REPORT = 64;
/** Where the stream stands. Opaque to the host. */
export const CURSOR = REPORT + 64;
/** Its last part: with `Envelopes`, the encoded path to the value at hand. */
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
/**
 * With `Tape`: a row for each node that begins in the window. Its two halves lie in two tables, of `NodeField`s and of
 * `WideField`s, so that the loops over columns, which read only the first, touch half the memory.
 */
export const NODES = EVENTS + (WINDOW + 4) * 4 * EVENT_BYTES;
export const HALF_ROW_BYTES = 32;
export const WIDE_NODES = NODES + WINDOW * HALF_ROW_BYTES;
/** See cache.ts. */
export const CACHE = WIDE_NODES + WINDOW * HALF_ROW_BYTES;
export const CACHE_BYTES = 1 << 21;
/** A frame for the root and one for each open container. The host puts programs behind it. */
export const STACK = CACHE + CACHE_BYTES;
export const FRAME_BYTES = 48;

/** The options of a scan, as bits. */
export const enum Flag {
  /** Any number of documents may follow each other. */
  Concatenated = 1,
  /** Each line is a document. */
  Lines = 2,
  /** What cannot match may be passed over unchecked. */
  Trusted = 4,
  /** Nothing inside a match matters. */
  Outermost = 8,
  /** Report the labels and containers that may lead to a match. */
  Paths = 16,
  /** Report where each document begins and ends. */
  Records = 32,
  /** Capture whole documents rather than matches. Needs `Records`. */
  CaptureAll = 64,
  /** Write the rows of a tape in place of the events of matches. `Paths` then adds only the names that a window cuts. */
  Tape = 128,
  /** With `Paths`, where matches cannot nest: most have no events, and stand in the text as lines with their paths. */
  Envelopes = 256,
  /** With `Trusted` and `Lines`: a line that lacks the program's literal may be passed over. */
  Prefilter = 512,
  /** The walk does without the cache of the layout, so that tests can hold the two against each other. */
  Uncached = 1024,
}

/**
 * Above the flags stands a separator byte, or 0. With one, matches that lie whole in the window and have no other event
 * between them become a *series*: they share one `Open` and one `Close`, and the separator follows each in the text.
 */
export const SEPARATOR_SHIFT = 16;

/** Indices into REPORT. */
export const enum Report {
  Events,
  Nodes,
  /** The innermost open node, if it began in this window, or else `NO_NODE`. */
  OpenNode,
  TextBytes,
  /** How many bytes at the end of all captured text are the name of a member that may yet turn out to be a match. */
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
  /** The offset of the last document that has begun in this window, or -1. */
  DocumentAt,
  /** The matches whose envelopes have been closed in this window. */
  Envelopes,
}

/** What the grammar allows next. */
export const enum Expect {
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

export const enum Fault {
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
export const enum EventKind {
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
   * With `Tape`: a node that began in an earlier window ends before window offset `a` and text offset `b`. `c` is the
   * number of the next node.
   */
  End,
}

/** Two quotes and a colon. */
export const NAME_PUNCTUATION = 3;

/** Stands where the number of a node would. */
export const NO_NODE = -1;

/** The first half of a node's row, as indices into an array of i32. */
export const enum NodeField {
  /** The value's first byte, and above `NAME_SHIFT` its state's `Name`. */
  First,
  State,
  /** The kernel writes `NO_NODE` for a parent that began in an earlier window, and the host puts that right. */
  Parent,
  /** The first node behind its subtree, or 0 while it is open. */
  Next,
  /** Its stretch of the tape's text, if that was captured. */
  From,
  To,
  Depth,
  /** The window offset of a member's name. It is negative if the name began in an earlier window. */
  NameFrom,
}

/** The row's second half, as indices into an array of f64. */
export const enum WideField {
  /** Offsets into the input. */
  Start,
  End,
  /** An element's index, or the bytes between the quotes of a member's name. */
  Label,
  /** Its children so far, if all of them are nodes. */
  Count,
  /** In the same place: a number's value. It is NaN unless the number is short, captured, and whole in one window. */
  Number = Count,
}

export const NAME_SHIFT = 8;

/** With `Tape`: which values in a state have their text captured. */
export const enum Capture {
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

export const enum StateField {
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
  /** With `Tape`: the number that the host has given to the name which leads here, or 0. */
  Name = 48,
  /** With `Tape`: a node in this state leaves no rows if the window has all of it, and it misses one of these clauses. Their negated atoms have bits here too. */
  Clauses = 52,
  /** `AtomField`s, and one more whose `Clause` is 0; or 0 for none. */
  Atoms = 56,
  Size = 64,
}

/** A value that lies within the bounds meets a clause, for the node that it is in. */
export const enum AtomField {
  /** The clause's bit. */
  Clause = 0,
  Kind = 4,
  /** An f64, a `NameField`, or a keyword's first byte. */
  Low = 8,
  /** An f64, or a `NameField` or 0. */
  High = 16,
  Size = 24,
}

export const enum AtomKind {
  Anything,
  Number,
  String,
  /** True, false or null. */
  Keyword,
  /** A string that has the texts of `Low` and `High` in it, in either case. */
  Substrings,
  /** The string `Low`. */
  OneString,
  /** It holds for a node unless its last value here is written as the text `Low`. Every value counts as the empty text. */
  Negated,
}

/** A clause may have one negated atom, whose bit lies so much higher than the clause's own. It is set at first. */
export const NEGATED_SHIFT = 16;

export const enum Skip {
  Siblings = 1,
  MemberLeaves = 2,
  ElementLeaves = 4,
  Waiting = 8,
  Children = 16,
}

export const enum SlotField {
  /** A `NameField`, or 0 for an empty slot. */
  Name = 0,
  Target = 4,
  /** Its first `HEAD_BYTES`, filled up with zeros. */
  Head = 8,
  Size = 16,
}

export const HEAD_BYTES = 8;

export const enum NameField {
  Length = 0,
  /** UTF-8, followed by a quote. */
  Bytes = 4,
}

export const enum ClassField {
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

export const enum PhaseField {
  /** i64 */
  Phase = 0,
  Target = 8,
  Size = 16,
}
