import { CARRIAGE_RETURN, LINE_FEED, SPACE, TAB } from '../support/ascii.js';
import type { Steps } from '../support/backpressure.js';
import type { Place } from '../support/errors.js';
import type { Stage } from './stage.js';

/** Reports each line of white space, once everything up to its end has been handed on. */
export class BlankLines implements Stage {
  readonly #next: Stage;
  readonly #onBlankLine: () => void;
  /** The line under way has had only white space. */
  #isBlank = true;

  constructor(next: Stage, onBlankLine: () => void) {
    this.#next = next;
    this.#onBlankLine = onBlankLine;
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#isBlank = true;
    this.#next.restart(place);
  }

  *write(bytes: Uint8Array): Steps {
    let from = 0;
    for (let end = this.#endOfBlankLine(bytes, 0); end > 0; end = this.#endOfBlankLine(bytes, from)) {
      yield* this.#next.write(bytes.subarray(from, end));
      this.#onBlankLine();
      from = end;
    }
    if (from < bytes.length) yield* this.#next.write(from > 0 ? bytes.subarray(from) : bytes);
  }

  end(): Steps {
    return this.#next.end();
  }

  /** The offset behind the line feed of the next blank line, or 0 if there is none. */
  #endOfBlankLine(bytes: Uint8Array, from: number): number {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (this.#isBlank && byte === LINE_FEED) return at + 1;
      if (this.#isBlank && (byte === SPACE || byte === TAB || byte === CARRIAGE_RETURN)) continue;
      at = bytes.indexOf(LINE_FEED, at);
      this.#isBlank = at >= 0;
      if (at < 0) break;
    }
    return 0;
  }
}
