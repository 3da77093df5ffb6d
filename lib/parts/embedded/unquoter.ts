// Replaces each string at the `embedded` paths by the JSON that it holds. The kernel finds the strings with a DFA of those
// paths. The text of each is scanned in turn, from the state that the string was in, which validates it and finds the
// strings that are embedded in it.

import { EventKind, Flag, WINDOW } from '../../core/kernel/layout.js';
import {
  BACKSLASH,
  CARRIAGE_RETURN,
  CASE_BIT,
  CLOSE_BRACE,
  LINE_FEED,
  OPEN_BRACE,
  QUOTE,
  RECORD_SEPARATOR,
  SPACE,
  TAB,
} from '../../core/support/ascii.js';
import { appendUnescaped, ByteBuilder, decode } from '../../core/support/bytes.js';
import { Cache } from '../../core/support/cache.js';
import { inputFault, LimitError, type Place, Unplaced } from '../../core/support/errors.js';
import type { Budget } from '../../core/support/limits.js';
import type { Machine } from '../../core/transducer/program.js';
import { EVENT_WORDS, Scanner, START } from '../../core/transducer/scanner.js';
import type { EmbeddedStrings } from './strings.js';

export interface Unquoting {
  readonly machine: Machine;
  readonly maxDepth: number;
  readonly held: Budget;
  /** A string that begins as JSON does and then goes wrong is an error. */
  readonly isStrict: boolean;
  /** Is told of the outermost strings, and of the inner ones too if the text is compacted. */
  readonly strings: EmbeddedStrings | undefined;
  /**
   * The text loses its blanks, so that an offset counts the bytes that `keep` and `drop` are given. Otherwise JSON is
   * padded to the length of its string, so that offsets, lines and columns stay those of the input.
   */
  readonly compacts: boolean;
}

export const COMPACTING = Flag.Records | Flag.CaptureAll;
const MAX_IDLE_UNQUOTERS = 64;
const BOM = [0xef, 0xbb, 0xbf];
/** A label such as `[INFO]` or `[2026-01-31]` does not count. */
const BEGINS_AS_JSON =
  /^[[\s]*(?:"|\{\s*(?:["}]|$)|(?:(?:-?\d[\d.eE+-]*|true|false|null|NaN|-?Infinity)\s*)?(?:\][\]\s]*)?(?:,|$))/;

const BROKEN = {
  cause: 'An embedded string begins as JSON does and then goes wrong, so it cannot be redacted',
  advice: 'It may have been cut short. To remove such strings whole, drop their path and do not name it as embedded.',
};

/** Such a fault does not show that the input is in another format. */
export function isBrokenString({ message }: Error): boolean {
  return message.startsWith(BROKEN.cause);
}

/** The text at one level: the input itself, or the JSON of a string. */
export class Unquoter {
  readonly scanner: Scanner;
  readonly #unquoting: Unquoting;
  readonly #isInput: boolean;
  readonly #compacts: boolean;
  /** By the state and the depth that they start in. All levels share them, and no two open levels have one depth. */
  readonly #inner: Cache<number, Unquoter>;
  readonly #firstDepth: number;
  #depth: number;
  /** The string under way: its DFA state or -1, its offset, its bytes so far, and those without their escapes. */
  #state = -1;
  #start = 0;
  readonly #token = new ByteBuilder();
  readonly #json = new ByteBuilder();

  /** For the JSON of a string, `outer` is the level that the string is in. */
  constructor(unquoting: Unquoting, scanner: Scanner, outer?: Unquoter) {
    this.#inner = outer ? outer.#inner : new Cache(MAX_IDLE_UNQUOTERS);
    this.scanner = scanner;
    this.#unquoting = unquoting;
    this.#isInput = !outer;
    this.#compacts = unquoting.compacts || !this.#isInput;
    this.#depth = this.#firstDepth = outer ? outer.#depth : 0;
  }

  restart(place: Place): void {
    this.scanner.restart(place);
    this.#depth = this.#firstDepth;
    this.#release();
  }

  /** Appends the window that has just been scanned to `out`, whose first byte will have the offset `origin`. */
  read(out: ByteBuilder, origin: number): void {
    const { scanner } = this;
    const { window, windowPlace } = scanner;
    // Scanning a string moves this scanner's events and text, so they are looked up each time.
    const text = () => (this.#compacts ? scanner.text.bytes : window);
    let done = 0;
    const copyUpTo = (to: number) => {
      out.append(text(), done, to);
      done = to;
    };
    for (let event = 0; event < scanner.eventCount * EVENT_WORDS; event += EVENT_WORDS) {
      const kind = scanner.events[event] as EventKind;
      const inWindow = scanner.events[event + 1]!;
      const at = scanner.events[event + (this.#compacts ? 2 : 1)]!;
      const detail = scanner.events[event + 3]!;
      if (kind === EventKind.Enter || kind === EventKind.Leave) {
        this.#depth += kind === EventKind.Enter ? 1 : -1;
      } else if (kind === EventKind.Open && window[inWindow] === QUOTE && mayBeginJson(window[inWindow + 1])) {
        copyUpTo(at);
        this.#state = detail;
        this.#start = windowPlace.offset + inWindow;
      } else if (kind === EventKind.Close && this.#state >= 0) {
        this.#extend(text().subarray(done, at), inWindow, true, out, origin);
        done = at;
      } else if (kind === EventKind.EndRecord && this.#isInput) {
        copyUpTo(at);
        out.push(LINE_FEED);
      } else if (kind === EventKind.BeginRecord && detail === 1) {
        out.push(RECORD_SEPARATOR);
      }
    }
    const end = this.#compacts ? scanner.textLength : window.length;
    if (this.#state < 0) copyUpTo(end);
    else this.#extend(text().subarray(done, end), window.length, false, out, origin);
    scanner.consumed();
  }

  /** Appends what has come of a string that will not be read as JSON. */
  giveUp(out: ByteBuilder): void {
    out.copy(this.#token, 0, this.#token.length);
    this.#release();
  }

  /** Holds the next piece of the string under way, which ends at `end` in the window. */
  #extend(piece: Uint8Array, end: number, isLast: boolean, out: ByteBuilder, origin: number): void {
    try {
      this.#unquoting.held.charge(piece.length);
      this.#token.append(piece);
      if (this.#token.length > 1 && !mayBeginJson(this.#token.bytes[1])) this.giveUp(out);
      else if (isLast && !this.#replace(out, origin)) this.giveUp(out);
      else if (isLast) this.#release();
    } catch (error) {
      if (!(this.#isInput && error instanceof Unplaced)) throw error;
      const { offset, line, column } = this.scanner.placeAt(end);
      throw error.at({ offset: this.#start, line, column: column - (offset - this.#start) });
    }
  }

  /** Appends the JSON in the string, if that is an object or an array. */
  #replace(out: ByteBuilder, origin: number): boolean {
    const { strings, compacts, isStrict } = this.#unquoting;
    const [token, json, start] = [this.#token, this.#json, out.length];
    json.clear();
    appendUnescaped(json, token.bytes, 1, token.length - 1);
    const { bytes } = json;
    let [from, to] = [BOM.every((byte, i) => i < json.length && bytes[i] === byte) ? BOM.length : 0, json.length];
    while (from < to && isBlank(bytes[from]!)) from++;
    while (from < to && isBlank(bytes[to - 1]!)) to--;
    if (from === to || (bytes[from]! | CASE_BIT) !== OPEN_BRACE) return false;

    const string = strings &&
      (compacts || this.#isInput) && {
        start: origin + start,
        end: Infinity,
        depth: this.#depth,
        before: decode(bytes, 0, from),
        after: decode(bytes, to, json.length),
      };
    if (string) strings.add(string);
    let isJson = false;
    try {
      isJson =
        (bytes[to - 1]! | CASE_BIT) === CLOSE_BRACE && this.#innerUnquoter().#readAll(bytes, from, to, out, origin);
    } finally {
      // Nothing may come out of a string that is in doubt.
      if (!isJson) out.length = start;
      if (!isJson) strings?.takeBack(origin + start);
    }
    if (!isJson && isStrict && BEGINS_AS_JSON.test(decode(bytes, from, to))) throw inputFault('INVALID_JSON', BROKEN);
    if (isJson && !this.#compacts) pad(out, start + token.length);
    if (string) string.end = origin + out.length;
    return isJson;
  }

  #innerUnquoter(): Unquoter {
    const { machine, maxDepth } = this.#unquoting;
    const key = this.#depth * machine.states.length + this.#state;
    let inner = this.#inner.get(key);
    if (!inner) {
      const scanner = new Scanner(machine, Flag.Paths | Flag.Uncached | COMPACTING, maxDepth - this.#depth);
      scanner.startIn(this.#state);
      inner = new Unquoter(this.#unquoting, scanner, this);
      this.#inner.set(key, inner);
    }
    return inner;
  }

  /** Returns whether the bytes are one document. */
  #readAll(bytes: Uint8Array, from: number, to: number, out: ByteBuilder, origin: number): boolean {
    const { scanner } = this;
    this.restart(START);
    for (let at = from; at < to && !scanner.fault; at += WINDOW) {
      scanner.scan(bytes.subarray(at, Math.min(at + WINDOW, to)));
      if (!scanner.fault) this.read(out, origin);
    }
    if (!scanner.fault) scanner.finish();
    const { fault } = scanner;
    this.restart(START);
    if (!(fault instanceof LimitError)) return !fault;
    const cause = `Containers are nested more than ${this.#unquoting.maxDepth} deep, with those in embedded strings`;
    throw new Unplaced((place) => new LimitError('maxDepth', cause, place));
  }

  #release(): void {
    this.#unquoting.held.refund(this.#token.length);
    this.#token.clear();
    this.#state = -1;
  }
}

/** By the byte behind a string's opening quote, if that has arrived. */
function mayBeginJson(byte: number | undefined): boolean {
  return byte === undefined || (byte | CASE_BIT) === OPEN_BRACE || [SPACE, BACKSLASH, BOM[0]].includes(byte);
}

function isBlank(byte: number): boolean {
  return byte === SPACE || byte === LINE_FEED || byte === CARRIAGE_RETURN || byte === TAB;
}

/** Moves the closing bracket to where the string's closing quote was. */
function pad(out: ByteBuilder, length: number): void {
  const closer = out.bytes[--out.length]!;
  while (out.length < length - 1) out.push(SPACE);
  out.push(closer);
}
