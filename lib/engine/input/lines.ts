import { LINE_FEED } from '../../support/ascii.js';
import { ByteBuilder } from '../../support/bytes.js';
import type { Place } from '../../support/errors.js';
import type { Budget } from '../../support/limits.js';
import type { Screen } from './screen.js';
import type { Stage, Steps } from './stage.js';

/** NDJSON under `onInvalid`: holds each line until it is whole, and hands on only the good ones. */
export class ScreenedLines implements Stage {
  readonly #next: Stage;
  readonly #screen: Screen;
  readonly #held: Budget;
  readonly #unfinished = new ByteBuilder();

  constructor(next: Stage, screen: Screen, held: Budget) {
    this.#next = next;
    this.#screen = screen;
    this.#held = held;
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#next.restart(place);
  }

  *write(bytes: Uint8Array): Steps {
    const last = bytes.lastIndexOf(LINE_FEED) + 1;
    const first = this.#unfinished.length > 0 ? bytes.indexOf(LINE_FEED) + 1 : 0;
    if (first > 0) {
      this.#held.refund(this.#unfinished.length);
      this.#unfinished.append(bytes, 0, first);
      yield* this.#pass(this.#unfinished.take());
    }
    yield* this.#pass(bytes.subarray(first, last));
    this.#held.charge(bytes.length - last);
    this.#unfinished.append(bytes, last);
  }

  *end(): Steps {
    this.#held.refund(this.#unfinished.length);
    yield* this.#pass(this.#unfinished.take());
    yield* this.#next.end();
  }

  *#pass(lines: Uint8Array): Steps {
    const next = this.#next;
    const endOfLine = (from: number) => lines.indexOf(LINE_FEED, from) + 1 || lines.length;
    // All lines are tried at once. After a fault the stretch starts small, or many faults would take quadratic time.
    for (let from = 0, stretch = lines.length; from < lines.length; ) {
      let to = endOfLine(from + stretch);
      const error = this.#screen.check(lines.subarray(from, to), next.place);
      const bad = error ? from + error.offset! - (error.column! - 1) - next.place.offset : to;
      yield* next.write(lines.subarray(from, bad));
      if (error) {
        to = endOfLine(bad);
        next.restart({ offset: next.place.offset + to - bad, line: next.place.line + 1, column: 1 });
        yield;
        this.#screen.onInvalid(error);
      }
      stretch = error ? 0 : (to - from) * 2;
      from = to;
    }
  }
}
