import { BACKSLASH, LETTER_U, ZERO } from './ascii.js';

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** Bytes that short stretches are copied from. A view moves four in the time that an array takes for one. */
export interface Slab {
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

export function slabOf(bytes: Uint8Array): Slab {
  return { bytes, view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length) };
}

export const NO_SLAB = slabOf(NO_BYTES);

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** Up to this many bytes, a loop beats the call and the view that a bulk operation needs. */
const SHORT = 24;
/** The same for a loop over a slab. */
const SHORT_IN_SLAB = 128;
const WORD = 4;
/** A builder lets go of a buffer larger than this once it has emptied. */
const RETAINED = 256 * 1024;

/** An argument list of each short length. */
const UNITS = Array.from({ length: SHORT + 1 }, (_, length) => Array.from({ length }, () => 0));

export function encode(text: string): Uint8Array {
  return encoder.encode(text);
}

/** Decodes bytes that are known to be UTF-8. */
export function decode(bytes: Uint8Array, from = 0, to = bytes.length): string {
  if (to - from <= SHORT) {
    const units = UNITS[to - from]!;
    let at = from;
    for (; at < to && bytes[at]! < 0x80; at++) units[at - from] = bytes[at]!;
    if (at === to) return String.fromCharCode(...units);
  }
  return decoder.decode(bytes.subarray(from, to));
}

/** The string that `spelling` stands for between the quotes of valid JSON. */
export function unescapeJson(spelling: string): string {
  return spelling.includes('\\') ? JSON.parse(`"${spelling}"`) : spelling;
}

/** By the letter behind a backslash, the character that the two stand for, or 0. */
export const ESCAPED = new Uint8Array(128);
for (const letter of '"\\/bfnrt') ESCAPED[letter.charCodeAt(0)] = unescapeJson(`\\${letter}`).charCodeAt(0);

/** Appends what the bytes between the quotes of a valid string stand for. Half of a surrogate pair keeps its escape. */
export function appendUnescaped(out: ByteBuilder, bytes: Uint8Array, from: number, to: number): void {
  const start = out.length;
  // No escape is shorter than its character, so the text is unescaped in place.
  out.append(bytes, from, to);
  const text = out.bytes;
  let end = start;
  for (let at = start; at < out.length; at++) {
    const byte = text[at]!;
    if (byte !== BACKSLASH) {
      text[end++] = byte;
    } else if (text[++at] !== LETTER_U) {
      text[end++] = ESCAPED[text[at]!]!;
    } else {
      const [escapes] = UNIT_ESCAPES.exec(decode(text, at - 1, Math.min(at + 11, out.length)))!;
      const character = unescapeJson(escapes);
      end += encoder.encodeInto(character.isWellFormed() ? character : escapes, text.subarray(end)).written;
      at += escapes.length - 2;
    }
  }
  out.length = end;
}

const UNIT_ESCAPES = /^\\u(?:d[89ab]..\\ud[c-f]..|....)/i;

/** A copy. `slice` will not do, because a Buffer's `slice` is a view. */
export function copy(bytes: Uint8Array, from = 0, to = bytes.length): Uint8Array {
  return new Uint8Array(bytes.subarray(from, to));
}

export function isSame(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Whether one of a word's four bytes is this one. Such a byte becomes zero, and then borrows from its top bit. */
export function hasByte(word: number, byte: number): boolean {
  const difference = word ^ Math.imul(byte, 0x01010101);
  return ((difference - 0x01010101) & ~difference & 0x80808080) !== 0;
}

/** A growing run of bytes. */
export class ByteBuilder implements Slab {
  /** Valid up to `length`, and until the next call that adds or removes bytes. */
  bytes = NO_BYTES;
  view = NO_SLAB.view;
  length = 0;
  /** The capacity to start from again after `take` has given the buffer away. */
  #usual = 64;

  push(byte: number): void {
    this.#reserve(1);
    this.bytes[this.length++] = byte;
  }

  append(source: Uint8Array, from = 0, to = source.length): void {
    this.#reserve(to - from);
    const { bytes } = this;
    if (to - from > SHORT) bytes.set(source.subarray(from, to), this.length);
    else for (let at = from, out = this.length; at < to; at++) bytes[out++] = source[at]!;
    this.length += to - from;
  }

  /** A faster `append`. It copies whole words, and so up to three bytes too many. Benchmark: "tiny records". */
  copy(source: Slab, from: number, to: number): void {
    if (to - from > SHORT_IN_SLAB || to + WORD > source.bytes.length) {
      this.append(source.bytes, from, to);
      return;
    }
    this.#reserve(to - from + WORD);
    const { view } = source;
    const out = this.view;
    const shift = this.length - from;
    for (let at = from; at < to; at += WORD) out.setInt32(at + shift, view.getInt32(at, true), true);
    this.length = to + shift;
  }

  appendWord(word: number): void {
    this.#reserve(WORD);
    this.view.setInt32(this.length, word, true);
    this.length += WORD;
  }

  /** Appends zeros up to a multiple of four bytes. */
  padToWord(): void {
    const length = (this.length + WORD - 1) & -WORD;
    this.appendWord(0);
    this.length = length;
  }

  appendText(text: string): void {
    if (text.length > SHORT) {
      this.append(encode(text));
      return;
    }
    this.#reserve(text.length);
    for (let at = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      if (unit >= 0x80) {
        this.append(encode(text.slice(at)));
        return;
      }
      this.bytes[this.length++] = unit;
    }
  }

  /** Appends the digits of a whole number from 0. */
  appendInteger(value: number): void {
    if (value > 2 ** 30) {
      this.appendText(String(value));
      return;
    }
    let digits = 1;
    for (let power = 10; power <= value; power *= 10) digits++;
    this.#reserve(digits);
    const { bytes, length } = this;
    for (let at = length + digits - 1, rest = value | 0; at >= length; at--, rest = (rest / 10) | 0) {
      bytes[at] = ZERO + (rest % 10);
    }
    this.length += digits;
  }

  /** Empties the builder. The caller owns the result, which pins at most twice its size. */
  take(): Uint8Array {
    const { bytes, length } = this;
    if (length * 2 < bytes.length) {
      const taken = bytes.slice(0, length);
      this.clear();
      return taken;
    }
    this.#usual = Math.min(length + (length >> 3), RETAINED);
    this.#use(NO_BYTES);
    this.length = 0;
    // What `copy` has written too much may be the beginning of a value that is dropped.
    return bytes.fill(0, length, length + WORD).subarray(0, length);
  }

  /** Removes the bytes from `from` up to `to`. */
  remove(from: number, to: number): void {
    if (to < this.length) this.bytes.copyWithin(from, to, this.length);
    this.length -= to - from;
    if (this.bytes.length > RETAINED && this.length < RETAINED) this.#use(this.bytes.slice(0, this.length));
  }

  clear(): void {
    this.length = 0;
    if (this.bytes.length > RETAINED) this.#use(NO_BYTES);
  }

  #reserve(more: number): void {
    if (this.length + more > this.bytes.length) this.#grow(more);
  }

  #grow(more: number): void {
    const grown = new Uint8Array(Math.max(this.length + more, this.bytes.length * 2, this.#usual));
    if (this.length > 0) grown.set(this.bytes.subarray(0, this.length));
    this.#use(grown);
  }

  #use(bytes: Uint8Array): void {
    this.bytes = bytes;
    this.view = bytes === NO_BYTES ? NO_SLAB.view : new DataView(bytes.buffer);
  }
}

/** For a text that is copied often. It has room behind the text, so that `copy` can take whole words. */
export function builderOf(text: string): ByteBuilder {
  const builder = new ByteBuilder();
  builder.appendText(text + ' '.repeat(WORD));
  builder.length -= WORD;
  return builder;
}
