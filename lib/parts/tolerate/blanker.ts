import type { Stage } from '../../core/input/stage.js';
import { WINDOW } from '../../core/kernel/layout.js';
import {
  ASTERISK,
  BACKSLASH,
  CARRIAGE_RETURN,
  CASE_BIT,
  CLOSE_BRACE,
  COMMA,
  LINE_FEED,
  OPEN_BRACE,
  QUOTE,
  RECORD_SEPARATOR,
  SLASH,
  SPACE,
  TAB,
} from '../../core/support/ascii.js';
import type { Steps } from '../../core/support/backpressure.js';
import { ByteBuilder } from '../../core/support/bytes.js';
import { inputFault, type Place } from '../../core/support/errors.js';
import type { Budget } from '../../core/support/limits.js';
import type { Probe } from './probe.js';

const enum State {
  Code,
  String,
  Escape,
  Slash,
  LineComment,
  BlockComment,
  BlockCommentStar,
}

const IS_IN_WORD = new Uint8Array(256).map((_, byte) => Number(/[\w\])]/.test(String.fromCharCode(byte))));

export interface Blanking {
  /** Comments and trailing commas. */
  readonly comments: boolean;
  /** Whatever stands outside objects and arrays. */
  readonly text: boolean;
  /** Each record is a line. Behind text, only an object can be told from a label such as [INFO]. */
  readonly lines: boolean;
}

/** Overwrites what is tolerated with spaces, so that offsets, lines and columns stay those of the input. */
export class Blanker implements Stage {
  readonly #next: Stage;
  readonly #held: Budget;
  readonly #blanking: Blanking;
  readonly #probe: Probe;
  /** What has not been handed on, because it begins with a comma or a slash whose meaning is still open. */
  readonly #text = new ByteBuilder();
  #state = State.Code;
  /** The offset in `#text` of a comma that may turn out to be trailing, or -1. */
  #comma = -1;
  #isAfterOpener = false;
  #depth = 0;
  /** The line has had text, in which two slashes are likelier to be an address than a comment. */
  #isInText = false;
  /** The last byte was text, and part of a word or the end of a subscript. */
  #isAfterWord = false;

  constructor(next: Stage, held: Budget, blanking: Blanking, probe: Probe) {
    this.#probe = probe;
    this.#next = next;
    this.#held = held;
    this.#blanking = blanking;
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#state = State.Code;
    this.#comma = -1;
    this.#isAfterOpener = false;
    this.#depth = 0;
    this.#isInText = false;
    this.#isAfterWord = false;
    this.#next.restart(place);
  }

  *write(bytes: Uint8Array): Steps {
    const text = this.#text;
    for (let from = 0; from < bytes.length; from += WINDOW) {
      const start = text.length;
      this.#held.refund(start);
      text.append(bytes, from, Math.min(from + WINDOW, bytes.length));
      this.#blank(text.bytes, start, text.length);

      const settled = this.#comma >= 0 ? this.#comma : text.length - Number(this.#state === State.Slash);
      yield* this.#next.write(text.bytes.subarray(0, settled));
      if (settled > 0) text.remove(0, settled);
      if (this.#comma >= 0) this.#comma = 0;
      this.#held.charge(text.length);
    }
  }

  *end(): Steps {
    this.#held.refund(this.#text.length);
    const rest = this.#text.take();
    yield* this.#next.write(this.#blanking.text && this.#depth === 0 ? rest.fill(SPACE) : rest);
    if (this.#state === State.BlockComment || this.#state === State.BlockCommentStar) {
      throw inputFault('TRUNCATED_INPUT', { cause: 'The input ends inside a comment' });
    }
    yield* this.#next.end();
  }

  #blank(bytes: Uint8Array, from: number, to: number): void {
    let state = this.#state;
    for (let at = from; at < to; at++) {
      const byte = bytes[at]!;
      if (byte === LINE_FEED && state !== State.Slash) {
        // No string goes on past a line, so a bad record cannot spoil those behind it.
        state = state >= State.BlockComment ? State.BlockComment : State.Code;
        this.#endLine();
      } else if (state === State.String) {
        if (byte === QUOTE) state = State.Code;
        else if (byte === BACKSLASH) state = State.Escape;
      } else if (state === State.Code) {
        if (byte === SPACE || byte === TAB || byte === CARRIAGE_RETURN) this.#isAfterWord = false;
        else state = this.#code(bytes, at);
        if (this.#isAfterOpener && this.#depth === 1) at = this.#passPlain(bytes, at, to);
      } else if (state === State.Escape) {
        state = State.String;
      } else if (state === State.Slash) {
        state = byte === SLASH ? State.LineComment : byte === ASTERISK ? State.BlockComment : State.Code;
        if (state === State.Code) this.#strayed(bytes, --at);
        else bytes.fill(SPACE, at - 1, at + 1);
      } else {
        state = afterCommentByte(state, byte);
        bytes[at] = SPACE;
      }
    }
    this.#state = state;
  }

  /** A record begins at `from`. Returns the offset of the last byte that needs no closer look. */
  #passPlain(bytes: Uint8Array, from: number, to: number): number {
    const end = (bytes[from]! | CASE_BIT) === OPEN_BRACE ? this.#probe.pass(bytes, from, to) : from;
    if (end === from) return from;
    this.#depth = 0;
    this.#isAfterOpener = false;
    this.#isInText &&= !this.#blanking.comments || !bytes.subarray(from, end).includes(LINE_FEED);
    return end - 1;
  }

  /** A byte that is neither blank nor in a string or a comment. */
  #code(bytes: Uint8Array, at: number): State {
    const { comments, text, lines } = this.#blanking;
    const byte = bytes[at]!;
    const isOpener = (byte | CASE_BIT) === OPEN_BRACE;
    if (byte === SLASH && comments && (this.#depth > 0 || !this.#isInText)) return State.Slash;
    // A bracket straight behind a word is a subscript, as in `row["id"]`.
    const mayBeArray = !lines && !this.#isAfterWord;
    if (text && this.#depth === 0 && !(byte === OPEN_BRACE || (isOpener && mayBeArray))) {
      this.#isAfterWord = IS_IN_WORD[byte] === 1;
      this.#isInText ||= byte !== RECORD_SEPARATOR;
      bytes[at] = SPACE;
      return State.Code;
    }
    this.#isAfterWord = false;
    const isCloser = (byte | CASE_BIT) === CLOSE_BRACE;
    if (isCloser && this.#comma >= 0) bytes[this.#comma] = SPACE;
    this.#comma = comments && byte === COMMA && !this.#isAfterOpener ? at : -1;
    this.#isAfterOpener = isOpener;
    this.#depth = Math.max(this.#depth + Number(isOpener) - Number(isCloser), 0);
    return byte === QUOTE ? State.String : State.Code;
  }

  /** A slash has begun no comment. Unless it is text, it stays for the kernel to refuse. */
  #strayed(bytes: Uint8Array, at: number): void {
    this.#comma = -1;
    this.#isInText = this.#blanking.text && this.#depth === 0;
    if (this.#isInText) bytes[at] = SPACE;
  }

  #endLine(): void {
    this.#isInText = false;
    this.#isAfterWord = false;
    if (!this.#blanking.lines) return;
    this.#depth = 0;
    this.#comma = -1;
  }
}

function afterCommentByte(state: State, byte: number): State {
  if (state === State.LineComment) return byte === CARRIAGE_RETURN ? State.Code : state;
  if (state === State.BlockCommentStar && byte === SLASH) return State.Code;
  return byte === ASTERISK ? State.BlockCommentStar : State.BlockComment;
}
