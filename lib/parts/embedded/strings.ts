import type { Budget } from '../../core/support/limits.js';
import { firstWhere } from '../../core/support/search.js';

/** A string that has been read as the JSON in it. Its offsets are those that the scan sees. */
export interface EmbeddedString {
  readonly start: number;
  end: number;
  readonly depth: number;
  /** The blanks that the string has around its JSON, such as the line feed that ends a line of Docker's. */
  readonly before: string;
  readonly after: string;
}

const STRING_BYTES = 80;

/** The embedded strings that the output may still ask about, in the order of their starts. */
export class EmbeddedStrings {
  readonly #index: Budget;
  #all: EmbeddedString[] = [];
  #first = 0;

  constructor(index: Budget) {
    this.#index = index;
  }

  get first(): EmbeddedString | undefined {
    return this.#all[this.#first];
  }

  add(string: EmbeddedString): void {
    this.#index.charge(sizeOf(string));
    this.#all.push(string);
  }

  /** Takes back those that begin at `start` or behind it. */
  takeBack(start: number): void {
    while (this.#all.length > this.#first && this.#all.at(-1)!.start >= start) {
      this.#index.refund(sizeOf(this.#all.pop()!));
    }
  }

  shift(): EmbeddedString {
    const string = this.#all[this.#first++]!;
    this.#index.refund(sizeOf(string));
    if (this.#first * 2 > this.#all.length) [this.#all, this.#first] = [this.#all.slice(this.#first), 0];
    return string;
  }

  forgetBefore(offset: number): void {
    while (this.first && this.first.start < offset) this.shift();
  }

  /** A value in a string has no offsets of its own in the input, and gets those of the string. */
  startOf(start: number): number {
    return this.#around(start)?.start ?? start;
  }

  endOf(end: number): number {
    return this.#around(end - 1)?.end ?? end;
  }

  /** The string that has the byte at `offset`, where none is inside another. */
  #around(offset: number): EmbeddedString | undefined {
    const string = this.#all[firstWhere(this.#all.length, (i) => this.#all[i]!.start > offset) - 1];
    return string && offset < string.end ? string : undefined;
  }

  /** The budget has been reset too. */
  reset(): void {
    this.#all = [];
    this.#first = 0;
  }
}

function sizeOf({ before, after }: EmbeddedString): number {
  return STRING_BYTES + before.length + after.length;
}
