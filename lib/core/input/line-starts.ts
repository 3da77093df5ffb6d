import { LINE_FEED } from '../support/ascii.js';
import type { Place } from '../support/errors.js';
import { firstWhere } from '../support/search.js';
import { type Scanner, START } from '../transducer/scanner.js';

/** A match that has waited for longer than so many lines gets the place that the input has reached. */
const MAX_LINES = 2 ** 17;

/** Remembers where the last lines have begun, so that an offset can still be given its place. */
export class LineStarts {
  #offsets: number[] = [];
  #lines: number[] = [];
  #reached = START;

  /** Takes note of the window that has just been scanned. */
  note({ window, windowPlace: { offset, line, column }, place }: Scanner): void {
    if (window.length === 0) return;
    if (offset < this.#reached.offset) [this.#offsets, this.#lines] = [[], []];
    if (this.#lines.length > MAX_LINES * 2)
      [this.#offsets, this.#lines] = [this.#offsets.slice(-MAX_LINES), this.#lines.slice(-MAX_LINES)];
    this.#reached = place;
    if (this.#lines.at(-1) !== line) this.#add(offset - column + 1, line);
    for (let at = 0, next = line + 1; next <= place.line; next++) {
      at = window.indexOf(LINE_FEED, at) + 1;
      this.#add(offset + at, next);
    }
  }

  placeOf(offset = -1): Place {
    const i = firstWhere(this.#offsets.length, (k) => this.#offsets[k]! > offset) - 1;
    return i < 0 ? this.#reached : { offset, line: this.#lines[i]!, column: offset - this.#offsets[i]! + 1 };
  }

  #add(offset: number, line: number): void {
    this.#offsets.push(offset);
    this.#lines.push(line);
  }
}
