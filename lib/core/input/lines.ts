import { LINE_FEED } from '../support/ascii.js';
import type { Steps } from '../support/backpressure.js';
import type { Place } from '../support/errors.js';
import type { Screen } from './screen.js';
import type { Speculative, Stage } from './stage.js';

/** NDJSON under `onInvalid`: holds each line until it is whole, and hands on only the good ones. */
export class ScreenedLines implements Stage {
  readonly #next: Stage;
  readonly #screen: Screen;
  readonly #speculative: Speculative | undefined;
  /** The bytes so far of a line that has been rejected before its end. */
  #skipped = 0;

  constructor(next: Stage, screen: Screen, speculative: Speculative | undefined) {
    this.#speculative = speculative;
    this.#next = next;
    this.#screen = screen;
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#skipped = 0;
    this.#next.restart(place);
  }

  *write(bytes: Uint8Array): Steps {
    const screen = this.#screen;
    const last = bytes.lastIndexOf(LINE_FEED) + 1;
    const first = this.#skipped + screen.record.length > 0 ? bytes.indexOf(LINE_FEED) + 1 : 0;
    if (first > 0) {
      yield* this.#extend(bytes, 0, first - 1);
      if (this.#skipped > 0) {
        this.#skipLine(this.#skipped + 1);
      } else {
        screen.hold(bytes, first - 1, first);
        yield* this.#pass(screen.release());
      }
    }
    yield* this.#pass(bytes.subarray(first, last));
    yield* this.#extend(bytes, last, bytes.length);
  }

  *end(): Steps {
    yield* this.#pass(this.#screen.release());
    yield* this.#next.end();
  }

  /** Adds to the line under way. */
  *#extend(bytes: Uint8Array, from: number, to: number): Steps {
    const screen = this.#screen;
    const error = this.#skipped === 0 && screen.overflow(0, screen.record.length + to - from, this.place);
    if (error || this.#skipped > 0) this.#skipped += screen.release().length + to - from;
    else screen.hold(bytes, from, to);
    if (error) yield* screen.reject(error);
  }

  *#pass(lines: Uint8Array): Steps {
    const speculative = this.#speculative;
    if (!speculative) return yield* this.#screenLines(lines);
    for (let from = 0, to = 0; from < lines.length; from = to) {
      to = from + lines.subarray(from, from + speculative.attemptBytes).lastIndexOf(LINE_FEED) + 1;
      const isGood = to > from && speculative.attempt(lines.subarray(from, to)) > 0;
      if (to === from) to = lines.indexOf(LINE_FEED, from) + 1 || lines.length;
      yield* isGood ? speculative.commit() : this.#screenLines(lines.subarray(from, to));
    }
  }

  *#screenLines(lines: Uint8Array): Steps {
    const [next, screen] = [this.#next, this.#screen];
    const endOfLine = (from: number) => lines.indexOf(LINE_FEED, from) + 1 || lines.length;
    // All lines are tried at once. After a fault the stretch starts small, or many faults would take quadratic time.
    for (let from = 0, stretch = lines.length; from < lines.length; ) {
      let to = endOfLine(from + stretch);
      const error = screen.check(lines.subarray(from, to), next.place);
      const bad = error ? from + error.offset! - (error.column! - 1) - next.place.offset : to;
      yield* next.write(lines.subarray(from, bad));
      if (error) {
        to = endOfLine(bad);
        // Length comes first, as it does for a line that arrives in pieces.
        const overflow = screen.overflow(0, to - bad - Number(lines[to - 1] === LINE_FEED), next.place);
        this.#skipLine(to - bad);
        yield* screen.reject(overflow ?? error);
      }
      stretch = error ? 0 : (to - from) * 2;
      from = to;
    }
  }

  #skipLine(length: number): void {
    const { offset, line } = this.place;
    this.restart({ offset: offset + length, line: line + 1, column: 1 });
  }
}
