import { BACKSLASH, LETTER_U, LINE_FEED, QUOTE } from '../../support/ascii.js';
import { ByteBuilder, decode, unescapeJson } from '../../support/bytes.js';
import type { Format } from './format.js';

const UNIT_ESCAPE_BYTES = 6;
const HIGH_SURROGATE = /^\\ud[89ab]/i;

/** A line for each item. A string is decoded as it arrives, in whole characters; anything else stays JSON. */
export class PlainText implements Format {
  readonly #out: ByteBuilder;
  /** Unset until the item's first byte. */
  #isString: boolean | undefined;
  /** The start of a character or an escape that the last piece cut. */
  readonly #cut = new ByteBuilder();

  constructor(out: ByteBuilder) {
    this.#out = out;
  }

  begin(): void {
    this.#isString = undefined;
    this.#cut.clear();
  }

  text(bytes: Uint8Array, from: number, to: number): void {
    const start = this.#isString === undefined && bytes[from] === QUOTE ? from + 1 : from;
    this.#isString ??= start > from;
    const cut = this.#cut;
    if (!this.#isString) {
      this.#writeWhole(bytes, from, to);
    } else if (cut.length === 0) {
      cut.append(bytes, this.#writeString(bytes, start, to), to);
    } else {
      cut.append(bytes, start, to);
      cut.remove(0, this.#writeString(cut.bytes, 0, cut.length));
    }
  }

  end(): void {
    this.#out.push(LINE_FEED);
  }

  finish(): void {}

  #writeWhole(bytes: Uint8Array, from: number, to: number): void {
    const cut = this.#cut;
    cut.append(bytes, from, to);
    const whole = endOfCharacters(cut.bytes, 0, cut.length);
    this.#out.append(cut.bytes, 0, whole);
    cut.remove(0, whole);
  }

  /** Writes the whole characters of a piece of a string, and returns where the rest begins. */
  #writeString(bytes: Uint8Array, from: number, to: number): number {
    let at = from;
    let lastEscape = -1;
    while (at < to && bytes[at] !== QUOTE) {
      const length = bytes[at] !== BACKSLASH ? 1 : at + 1 < to && bytes[at + 1] === LETTER_U ? UNIT_ESCAPE_BYTES : 2;
      if (at + length > to) break;
      if (length > 1) lastEscape = at;
      at += length;
    }
    const isClosed = at < to && bytes[at] === QUOTE;
    const awaitsLowSurrogate =
      !isClosed &&
      lastEscape >= 0 &&
      at - lastEscape === UNIT_ESCAPE_BYTES &&
      HIGH_SURROGATE.test(decode(bytes, lastEscape, at));
    const end = awaitsLowSurrogate ? lastEscape : endOfCharacters(bytes, from, at);

    if (lastEscape < 0) this.#out.append(bytes, from, end);
    else this.#out.appendText(unescapeJson(decode(bytes, from, end)));
    return isClosed ? to : end;
  }
}

/** `to`, or the start of the UTF-8 character that it cuts. */
function endOfCharacters(bytes: Uint8Array, from: number, to: number): number {
  let lead = to - 1;
  while (lead > from && (bytes[lead]! & 0xc0) === 0x80) lead--;
  return lead >= from && lead + Math.clz32(~bytes[lead]! << 24) > to ? lead : to;
}
