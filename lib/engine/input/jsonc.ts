import { WINDOW } from '../../kernel/layout.js';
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
  SLASH,
  SPACE,
  TAB,
} from '../../support/ascii.js';
import { ByteBuilder } from '../../support/bytes.js';
import { inputFault, type Place } from '../../support/errors.js';
import type { Budget } from '../../support/limits.js';
import type { Stage, Steps } from './stage.js';

enum State {
  Code,
  String,
  Escape,
  Slash,
  LineComment,
  BlockComment,
  BlockCommentStar,
}

/** Overwrites comments and trailing commas with spaces, so that offsets, lines and columns stay those of the input. */
export class Jsonc implements Stage {
  readonly #next: Stage;
  readonly #held: Budget;
  /** What has not been handed on, because it begins with a comma or a slash whose meaning is still open. */
  readonly #text = new ByteBuilder();
  #state = State.Code;
  /** The offset in `#text` of a comma that may turn out to be trailing, or -1. */
  #comma = -1;
  #isAfterOpener = false;

  constructor(next: Stage, held: Budget) {
    this.#next = next;
    this.#held = held;
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#state = State.Code;
    this.#comma = -1;
    this.#isAfterOpener = false;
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
    yield* this.#next.write(this.#text.take());
    if (this.#state === State.BlockComment || this.#state === State.BlockCommentStar) {
      throw inputFault('TRUNCATED_INPUT', { cause: 'The input ends inside a comment' });
    }
    yield* this.#next.end();
  }

  #blank(bytes: Uint8Array, from: number, to: number): void {
    let state = this.#state;
    for (let at = from; at < to; at++) {
      const byte = bytes[at]!;
      if (state === State.String) {
        if (byte === QUOTE) state = State.Code;
        else if (byte === BACKSLASH) state = State.Escape;
      } else if (state === State.Code) {
        if (byte === SPACE || byte === LINE_FEED || byte === TAB || byte === CARRIAGE_RETURN) continue;
        if (byte === SLASH) {
          state = State.Slash;
          continue;
        }
        if (this.#comma >= 0 && (byte | CASE_BIT) === CLOSE_BRACE) bytes[this.#comma] = SPACE;
        this.#comma = byte === COMMA && !this.#isAfterOpener ? at : -1;
        this.#isAfterOpener = (byte | CASE_BIT) === OPEN_BRACE;
        if (byte === QUOTE) state = State.String;
      } else if (state === State.Escape) {
        state = State.String;
      } else if (state === State.Slash) {
        state = byte === SLASH ? State.LineComment : byte === ASTERISK ? State.BlockComment : State.Code;
        // A slash that begins no comment stays, for the kernel to refuse.
        if (state === State.Code) this.#comma = -1;
        else bytes.fill(SPACE, at - 1, at + 1);
      } else {
        state = afterCommentByte(state, byte);
        if (byte !== LINE_FEED) bytes[at] = SPACE;
      }
    }
    this.#state = state;
  }
}

function afterCommentByte(state: State, byte: number): State {
  if (state === State.LineComment) return byte === LINE_FEED || byte === CARRIAGE_RETURN ? State.Code : state;
  if (state === State.BlockCommentStar && byte === SLASH) return State.Code;
  return byte === ASTERISK ? State.BlockCommentStar : State.BlockComment;
}
