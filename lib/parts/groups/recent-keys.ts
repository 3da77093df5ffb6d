import type { Slab } from '../../core/support/bytes.js';

const WORD = 4;
const MAX_TOKEN_BYTES = 4 * WORD;
const SLOT_BITS = 6;
/** An entry has a token's four words, its length and its group. */
const ENTRY_WORDS = 6;
const LENGTH = 4;
const GROUP = 5;
const UNKNOWN = -1;

/**
 * Most keys are short, and come again soon. Finding the group of a token here, as it is written, spares putting it in
 * the form of a key and hashing that securely. Tokens that collide only miss. Benchmarks: "by service", "nested calls".
 */
export class RecentKeys {
  static readonly BYTES = (ENTRY_WORDS << SLOT_BITS) * WORD;
  readonly #entries = new Int32Array(ENTRY_WORDS << SLOT_BITS);
  /** The entry that the last miss has taken, or -1. */
  #missed = -1;

  /** The token's group. If this is negative, `remember` has to follow. */
  find({ bytes, view }: Slab, from: number, to: number): number {
    const length = to - from;
    this.#missed = -1;
    if (length > MAX_TOKEN_BYTES) return UNKNOWN;
    // The words overlap in a shorter token.
    const last = to - WORD;
    const isWord = length >= WORD;
    const a = isWord
      ? view.getInt32(from, true)
      : bytes[from]! | (bytes[from + (length >> 1)]! << 8) | (bytes[to - 1]! << 16);
    const b = length > WORD * 2 ? view.getInt32(from + WORD, true) : 0;
    const c = length > WORD * 3 ? view.getInt32(last - WORD, true) : 0;
    const d = isWord ? view.getInt32(last, true) : 0;
    const at = (Math.imul(Math.imul(a, 0x85ebca6b) ^ d ^ b, 0x9e3779b1) >>> (32 - SLOT_BITS)) * ENTRY_WORDS;
    const entries = this.#entries;
    const isSame = entries[at] === a && entries[at + 1] === b && entries[at + 2] === c && entries[at + 3] === d;
    if (isSame && entries[at + LENGTH] === length) return entries[at + GROUP]!;
    entries[at] = a;
    entries[at + 1] = b;
    entries[at + 2] = c;
    entries[at + 3] = d;
    entries[at + LENGTH] = length;
    entries[at + GROUP] = UNKNOWN;
    this.#missed = at;
    return UNKNOWN;
  }

  remember(group: number): number {
    if (this.#missed >= 0) this.#entries[this.#missed + GROUP] = group;
    return group;
  }
}
