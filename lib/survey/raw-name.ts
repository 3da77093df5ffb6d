import { encode, type Slab, slabOf } from '../support/bytes.js';

const WORD = 4;

/** How a name is written, in a form that is quick to compare with the input. Benchmark: "outline". */
export class RawName {
  readonly #length: number;
  readonly #words: number[] = [];
  /** The last bytes, which are all of a short name. */
  readonly #last: number;
  readonly #shift: number;

  /** `text` is not empty. */
  constructor(text: string) {
    const { bytes, view } = slabOf(encode(' '.repeat(WORD) + text));
    this.#length = bytes.length - WORD;
    this.#shift = Math.max(WORD - this.#length, 0) * 8;
    this.#last = view.getInt32(this.#length, true) >> this.#shift;
    for (let at = WORD; at < this.#length; at += WORD) this.#words.push(view.getInt32(at, true));
  }

  /** May miss it in the slab's first bytes. */
  standsAt({ view }: Slab, from: number, to: number): boolean {
    if (to - from !== this.#length || to < WORD) return false;
    if (view.getInt32(to - WORD, true) >> this.#shift !== this.#last) return false;
    const words = this.#words;
    for (let i = 0; i < words.length; i++) if (view.getInt32(from + i * WORD, true) !== words[i]) return false;
    return true;
  }
}
