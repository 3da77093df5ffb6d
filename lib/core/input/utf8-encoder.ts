// A lone surrogate is written in the three bytes that UTF-8 forbids, so the kernel finds the fault in its place.

import { ByteBuilder, encode, NO_BYTES } from '../support/bytes.js';

const BYTES_PER_UNIT = 3;
const SHORT = 32;
const encoder = new TextEncoder();
const LONE_SURROGATE = /(\p{Surrogate})/u;

/** Encodes strings that may be cut between the halves of a surrogate pair. */
export class Utf8Encoder {
  #highSurrogate = '';
  /** Used again for each piece, since allocating costs more than encoding a short one. */
  #room = NO_BYTES;
  /** By length. */
  readonly #shortRooms: Uint8Array[] = [];

  get isMidCharacter(): boolean {
    return this.#highSurrogate !== '';
  }

  /** The result is valid until the next call. */
  encode(piece: string): Uint8Array {
    return (piece.length <= SHORT && this.#highSurrogate === '' && this.#encodeAscii(piece)) || this.#encodeAny(piece);
  }

  /** A model's stream has a few characters in each chunk. Benchmark: "partial values". */
  #encodeAscii(piece: string): Uint8Array | undefined {
    this.#shortRooms[piece.length] ??= new Uint8Array(piece.length);
    const bytes = this.#shortRooms[piece.length]!;
    for (let i = 0; i < piece.length; i++) {
      const unit = piece.charCodeAt(i);
      if (unit >= 0x80) return undefined;
      bytes[i] = unit;
    }
    return bytes;
  }

  #encodeAny(piece: string): Uint8Array {
    const text = this.#highSurrogate + piece;
    const isCut = (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
    this.#highSurrogate = isCut ? text.slice(-1) : '';
    const whole = isCut ? text.slice(0, -1) : text;
    if (!whole.isWellFormed()) return encodeFaithfully(whole);
    const most = whole.length * BYTES_PER_UNIT;
    if (this.#room.length < most) this.#room = new Uint8Array(most);
    return this.#room.subarray(0, encoder.encodeInto(whole, this.#room).written);
  }

  /** No low surrogate is coming. */
  flush(): Uint8Array {
    const text = this.#highSurrogate;
    this.#highSurrogate = '';
    return text ? encodeFaithfully(text) : NO_BYTES;
  }
}

/** TextEncoder would turn a lone surrogate into U+FFFD without a word. */
function encodeFaithfully(text: string): Uint8Array {
  const out = new ByteBuilder();
  for (const [i, part] of text.split(LONE_SURROGATE).entries()) {
    const unit = part.charCodeAt(0);
    out.append(i % 2 === 0 ? encode(part) : Uint8Array.of(0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)));
  }
  return out.take();
}
