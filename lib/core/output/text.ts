import { BACKSLASH, LETTER_N, LETTER_U, LINE_FEED, QUOTE } from '../support/ascii.js';
import { ByteBuilder, decode, type Slab, unescapeJson } from '../support/bytes.js';
import type { Format } from './format.js';

const UNIT_ESCAPE_BYTES = 6;
const HIGH_SURROGATE = /^\\ud[89ab]/i;

/**
 * A string is decoded as it arrives, in whole characters; anything else stays JSON. Each item is a line, unless they
 * are joined: then nothing stands between them, null is left out, and a surrogate pair may span two.
 */
export class PlainText implements Format {
  readonly #out: ByteBuilder;
  readonly #isJoined: boolean;
  /** The item's first byte, or -1 until it has come. */
  #first = -1;
  /** The start of a character or an escape that the last piece cut. */
  readonly #cut = new ByteBuilder();

  constructor(out: ByteBuilder, isJoined: boolean) {
    this.#out = out;
    this.#isJoined = isJoined;
  }

  begin(): void {
    this.#first = -1;
  }

  text({ bytes }: Slab, from: number, to: number): void {
    const start = this.#first < 0 && bytes[from] === QUOTE ? from + 1 : from;
    const cut = this.#cut;
    if (this.#first < 0) {
      this.#first = bytes[from]!;
      if (this.#first !== QUOTE && this.#first !== LETTER_N) this.finish();
    }
    if (this.#first !== QUOTE) {
      if (!this.#isJoined || this.#first !== LETTER_N) this.#writeWhole(bytes, from, to);
    } else if (cut.length === 0) {
      cut.append(bytes, this.#writeString(bytes, start, to), to);
    } else {
      cut.append(bytes, start, to);
      cut.remove(0, this.#writeString(cut.bytes, 0, cut.length));
    }
  }

  end(): void {
    const cut = this.#cut;
    // Only half of a surrogate pair waits for the next item, without the quote behind it.
    if (this.#isJoined && cut.length >= UNIT_ESCAPE_BYTES) cut.length = UNIT_ESCAPE_BYTES;
    else cut.clear();
    if (!this.#isJoined) this.#out.push(LINE_FEED);
  }

  finish(): void {
    if (this.#cut.length > 0) this.#out.appendText('\ufffd');
    this.#cut.clear();
  }

  #writeWhole(bytes: Uint8Array, from: number, to: number): void {
    const cut = this.#cut;
    cut.append(bytes, from, to);
    const whole = endOfCharacters(cut.bytes, 0, cut.length);
    this.#out.append(cut.bytes, 0, whole);
    cut.remove(0, whole);
  }

  /** Writes the whole characters of a piece of a string, and returns where the rest begins. */
  #writeString(bytes: Uint8Array, from: number, to: number): number {
    const end = endOfWholeCharacters(bytes, from, to, this.#isJoined);
    const piece = bytes.subarray(from, end);
    if (piece.includes(BACKSLASH)) this.#out.appendText(unescapeJson(decode(piece)));
    else this.#out.append(piece);
    return end < to && bytes[end] === QUOTE ? to : end;
  }
}

/**
 * In a piece of a valid string: the closing quote, or the start of a character or an escape that `to` cuts, or `to`. If
 * strings are joined, a surrogate pair may go on behind the closing quote.
 */
export function endOfWholeCharacters(bytes: Uint8Array, from: number, to: number, isJoined: boolean): number {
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
    (!isClosed || isJoined) &&
    lastEscape >= 0 &&
    at - lastEscape === UNIT_ESCAPE_BYTES &&
    HIGH_SURROGATE.test(decode(bytes, lastEscape, at));
  return awaitsLowSurrogate ? lastEscape : endOfCharacters(bytes, from, at);
}

/** `to`, or the start of the UTF-8 character that it cuts. */
function endOfCharacters(bytes: Uint8Array, from: number, to: number): number {
  let lead = to - 1;
  while (lead > from && (bytes[lead]! & 0xc0) === 0x80) lead--;
  return lead >= from && lead + Math.clz32(~bytes[lead]! << 24) > to ? lead : to;
}
