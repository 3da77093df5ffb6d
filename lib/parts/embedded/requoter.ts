import { BACKSLASH, QUOTE } from '../../core/support/ascii.js';
import { type ByteBuilder, encode, type Slab } from '../../core/support/bytes.js';
import type { EmbeddedString, EmbeddedStrings } from './strings.js';

/** Each level doubles the backslashes of the usual escapes. Beyond this many, a form that grows evenly is written. */
const MAX_DOUBLINGS = 4;

/**
 * For `keep` and `drop` with `embedded`: writes the JSON of each such string as a string again. The text that they
 * get is compact, so counting its bytes says where in the input it stands.
 */
export class Requoter {
  readonly #out: ByteBuilder;
  readonly #strings: EmbeddedStrings;
  /** The strings that are open in the output. */
  readonly #open: EmbeddedString[] = [];
  /** That of the next byte to be copied. */
  #offset = 0;

  constructor(out: ByteBuilder, strings: EmbeddedStrings) {
    this.#out = out;
    this.#strings = strings;
  }

  /** The text before `offset` that has not been copied is left out. */
  seek(offset: number): void {
    this.#offset = offset;
    this.#strings.forgetBefore(offset);
  }

  skip(bytes: number): void {
    this.#offset += bytes;
  }

  /** Writes text of the input. */
  copy({ bytes }: Slab, from: number, to: number): void {
    for (let at = from; at < to; ) {
      if (this.#strings.first?.start === this.#offset) this.#begin();
      const stop = Math.min(this.#strings.first?.start ?? Infinity, this.#open.at(-1)?.end ?? Infinity);
      const length = Math.min(to - at, stop - this.#offset);
      this.#escape(bytes, at, at + length);
      at += length;
      this.#offset += length;
      if (this.#open.at(-1)?.end === this.#offset) this.#end();
    }
  }

  /** Writes other text, in the strings that are open. */
  appendText(text: string): void {
    if (this.#open.length === 0) this.#out.appendText(text);
    else this.#escape(encode(text));
  }

  /** A container is about to be written that is not copied: the one at `depth` around the byte at `offset`. */
  enter(depth: number, offset: number): void {
    const strings = this.#strings;
    while (strings.first && strings.first.end <= offset) strings.shift();
    if (strings.first?.depth === depth && strings.first.start <= offset) this.#begin();
  }

  /** Such a container has been closed. */
  leave(depth: number): void {
    if (this.#open.at(-1)?.depth === depth) this.#end();
  }

  #begin(): void {
    const string = this.#strings.shift();
    this.appendText(JSON.stringify(string.before).slice(0, -1));
    this.#open.push(string);
  }

  #end(): void {
    this.appendText(JSON.stringify(this.#open.pop()!.after).slice(1));
  }

  /** Compact JSON has no control characters, so only quotes and backslashes need an escape. */
  #escape(bytes: Uint8Array, from = 0, to = bytes.length): void {
    const [out, levels] = [this.#out, this.#open.length];
    let done = from;
    for (let at = levels > 0 ? from : to; at < to; at++) {
      const byte = bytes[at]!;
      if (byte !== QUOTE && byte !== BACKSLASH) continue;
      out.append(bytes, done, at);
      if (levels > MAX_DOUBLINGS) out.appendText(`\\${'u005c'.repeat(levels - 1)}u00${byte.toString(16)}`);
      else for (let count = 2 ** levels - 1; count > 0; count--) out.push(BACKSLASH);
      done = levels > MAX_DOUBLINGS ? at + 1 : at;
    }
    out.append(bytes, done, to);
  }
}
