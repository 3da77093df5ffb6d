import type { Stage } from '../../core/input/stage.js';
import { LINE_FEED, SPACE } from '../../core/support/ascii.js';
import type { Steps } from '../../core/support/backpressure.js';
import { InputError, type Place } from '../../core/support/errors.js';
import { START } from '../../core/transducer/scanner.js';

const BACKTICK = 0x60;
const TILDE = 0x7e;
const SHORTEST_FENCE = 3;
/** Models sometimes open a fence at the end of a line of prose, which Markdown does not allow. */
const LATE_OPENING = '```json';

const NO_FENCE = {
  cause: 'The input has no Markdown code fence',
  advice: "For JSON that is bare, or has only text around it, use tolerate: ['text'].",
};
const SHORT_FENCE = { cause: 'This line is too short to close the code fence, and is no JSON' };

/** Hands on only what is inside the first Markdown code fence. The end of the input closes a fence, as in CommonMark. */
export class Fence implements Stage {
  readonly #next: Stage;
  #state: 'before' | 'inside' | 'behind' = 'before';
  /** Of the next byte, outside the fence. */
  #place = START;
  /** The line so far has only blanks, and then `#run` of the byte `#mark`. */
  #isInRun = true;
  #mark = 0;
  #run = 0;
  /** The last few characters of a line of prose. */
  #ending = '';
  /** The run that has opened the fence. */
  #opening = { mark: 0, run: 0 };

  constructor(next: Stage) {
    this.#next = next;
  }

  get place(): Place {
    return this.#state === 'inside' ? this.#next.place : this.#place;
  }

  restart(place: Place): void {
    this.#state = 'before';
    this.#place = place;
    this.#beginLine();
  }

  *write(bytes: Uint8Array): Steps {
    const from = this.#state === 'before' ? this.#passProse(bytes) : 0;
    if (this.#state !== 'inside') return;
    yield* this.#next.write(bytes.subarray(from, this.#endOfCode(bytes, from)));
    if (this.#run >= this.#opening.run) {
      this.#place = this.#next.place;
      this.#state = 'behind';
      yield* this.#next.end();
    } else if (this.#run > 0 && !this.#isInRun) {
      throw new InputError('INVALID_JSON', SHORT_FENCE, this.place);
    }
  }

  *end(): Steps {
    if (this.#state === 'before') throw new InputError('INVALID_JSON', NO_FENCE, this.#place);
    if (this.#state === 'inside') yield* this.#next.end();
  }

  /** Returns the offset behind the line that opens the fence, or the end of the bytes. */
  #passProse(bytes: Uint8Array): number {
    let { offset, line, column } = this.#place;
    let at = 0;
    while (at < bytes.length && this.#state === 'before') {
      const byte = bytes[at++]!;
      column = byte === LINE_FEED ? 1 : column + 1;
      if (byte === LINE_FEED) line++;
      if (byte === LINE_FEED) this.#endLineOfProse();
      else this.#readProse(byte);
    }
    this.#place = { offset: offset + at, line, column };
    if (this.#state === 'inside') this.#next.restart(this.#place);
    return at;
  }

  #readProse(byte: number): void {
    if (byte > SPACE) this.#ending = (this.#ending + String.fromCharCode(byte)).slice(-LATE_OPENING.length);
    if (this.#isInRun && this.#run === 0 && (byte === BACKTICK || byte === TILDE)) this.#mark = byte;
    if (this.#isInRun && byte === this.#mark) this.#run++;
    else if (byte > SPACE || this.#run > 0) this.#isInRun = false;
    // Further backticks on the line make it inline code.
    if (!this.#isInRun && byte === BACKTICK && this.#mark === BACKTICK) this.#run = 0;
  }

  #endLineOfProse(): void {
    const isFence = this.#run >= SHORTEST_FENCE;
    if (isFence || this.#ending === LATE_OPENING) {
      this.#state = 'inside';
      this.#opening = isFence ? { mark: this.#mark, run: this.#run } : { mark: BACKTICK, run: SHORTEST_FENCE };
    }
    this.#beginLine();
  }

  /** No line of JSON begins with a fence's mark, so the code ends at the first line that does. */
  #endOfCode(bytes: Uint8Array, from: number): number {
    const { mark, run } = this.#opening;
    let end = this.#run > 0 ? from : bytes.length;
    for (let at = from; at < bytes.length && this.#run < run; at++) {
      if (!this.#isInRun) {
        at = bytes.indexOf(LINE_FEED, at);
        if (at < 0) break;
        this.#isInRun = true;
      } else if (bytes[at] === mark) {
        if (this.#run++ === 0) end = at;
      } else if (bytes[at]! > SPACE || this.#run > 0) {
        this.#isInRun = false;
        if (this.#run > 0) break;
      }
    }
    return end;
  }

  #beginLine(): void {
    this.#isInRun = true;
    this.#mark = 0;
    this.#run = 0;
    this.#ending = '';
  }
}
