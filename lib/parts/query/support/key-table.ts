// A hash table that numbers keys of bytes, from 0 and in the order of their arrival. It makes no object for a key.
//
// The hash is HalfSipHash-1-3, by Jean-Philippe Aumasson and Daniel J. Bernstein, under a random key. So whoever writes
// the input cannot choose keys that collide.

import { ByteBuilder, slabOf } from '../../../core/support/bytes.js';

const WORD = 4;
const FEWEST_SLOTS = 16;

let secret: Int32Array | undefined;

/** A table's keys as plain data. Key `n` lies from `bounds[n]` up to `bounds[n + 1]`. */
export interface Keys {
  readonly text: Uint8Array;
  readonly bounds: Uint32Array;
}

export class KeyTable {
  size = 0;
  /** All keys, one behind the other. A caller appends the next key here, and then calls `intern`. */
  readonly text = new ByteBuilder();
  #bounds = new Uint32Array(FEWEST_SLOTS);
  /** Pairs of a hash and a key's number plus one, never more than half full. */
  #slots = new Int32Array(FEWEST_SLOTS * 2);

  get bytes(): number {
    return this.text.bytes.length + this.#bounds.byteLength + this.#slots.byteLength;
  }

  get keys(): Keys {
    return { text: this.text.bytes.slice(0, this.text.length), bounds: this.#bounds.slice(0, this.size + 1) };
  }

  /** The offset in `text` at which a key begins, and the one before it ends. */
  bound(number: number): number {
    return this.#bounds[number]!;
  }

  /** The number of the key that has been appended. If that is not new, it is taken off the text again. */
  intern(): number {
    const { text } = this;
    const from = this.#bounds[this.size]!;
    // Keys are whole words, so that they are hashed and compared a word at a time.
    text.padToWord();
    const { view, length: to } = text;
    const hash = hashOf(view, from, to);
    const slots = this.#slots;
    let slot = (hash << 1) & (slots.length - 1);
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & (slots.length - 1)) {
      if (slots[slot] !== hash || !this.#isSame(slots[slot + 1]! - 1, from, to)) continue;
      text.length = from;
      return slots[slot + 1]! - 1;
    }
    slots[slot] = hash;
    slots[slot + 1] = ++this.size;
    this.#bounds[this.size] = to;
    if (this.size * 4 >= slots.length) this.#grow();
    return this.size - 1;
  }

  /** Returns the number here of each of the keys. */
  merge({ text, bounds }: Keys): Int32Array {
    const slab = slabOf(text);
    return new Int32Array(bounds.length - 1).map((_, number) => {
      this.text.copy(slab, bounds[number]!, bounds[number + 1]!);
      return this.intern();
    });
  }

  #isSame(number: number, from: number, to: number): boolean {
    const { view } = this.text;
    const shift = this.#bounds[number]! - from;
    if (this.#bounds[number + 1] !== to + shift) return false;
    for (let at = from; at < to; at += WORD)
      if (view.getInt32(at, true) !== view.getInt32(at + shift, true)) return false;
    return true;
  }

  #grow(): void {
    const [old, slots] = [this.#slots, new Int32Array(this.#slots.length * 2)];
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      let slot = (old[at]! << 1) & (slots.length - 1);
      while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[at]!;
      slots[slot + 1] = old[at + 1]!;
    }
    this.#slots = slots;
    const bounds = new Uint32Array(slots.length / 4 + 1);
    bounds.set(this.#bounds.subarray(0, this.size + 1));
    this.#bounds = bounds;
  }
}

function hashOf(view: DataView, from: number, to: number): number {
  secret ??= crypto.getRandomValues(new Int32Array(2));
  let v0 = secret[0]!;
  let v1 = secret[1]!;
  let v2 = v0 ^ 0x6c796765;
  let v3 = v1 ^ 0x74656462;
  // One round for each word, one for the length, and three to finish.
  for (let at = from; at < to + 4 * WORD; at += WORD) {
    const word = at < to ? view.getInt32(at, true) : at === to ? (to - from) << 24 : 0;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v1 = ((v1 << 5) | (v1 >>> 27)) ^ v0;
    v0 = (v0 << 16) | (v0 >>> 16);
    v2 = (v2 + v3) | 0;
    v3 = ((v3 << 8) | (v3 >>> 24)) ^ v2;
    v0 = (v0 + v3) | 0;
    v3 = ((v3 << 7) | (v3 >>> 25)) ^ v0;
    v2 = (v2 + v1) | 0;
    v1 = ((v1 << 13) | (v1 >>> 19)) ^ v2;
    v2 = (v2 << 16) | (v2 >>> 16);
    v0 ^= word;
    if (at === to) v2 ^= 0xff;
  }
  return v1 ^ v3;
}
