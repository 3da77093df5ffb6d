import { encode, type Slab, slabOf } from '../../core/support/bytes.js';

const WORD = 4;

/** How a name is written, with its closing quote, in a form that is quick to compare with the input. Benchmark: "outline". */
export class RawName {
  readonly length: number;
  /** The first and the last bytes, which overlap or are all of a short name. */
  readonly head: number;
  readonly tail: number;
  /** How far a word has to be shifted to lose the bytes behind a short name. */
  readonly shift: number;
  readonly middle: Int32Array;

  constructor(text: string) {
    const { bytes, view } = slabOf(encode(`${text}"${' '.repeat(WORD)}`));
    const length = bytes.length - WORD;
    this.length = Math.max(length, WORD);
    this.shift = (this.length - length) * 8;
    this.head = view.getInt32(0, true) << this.shift;
    this.tail = view.getInt32(this.length - WORD, true) << this.shift;
    this.middle = Int32Array.from({ length: Math.max(((length - 1) >> 2) - 1, 0) }, (_, i) =>
      view.getInt32((i + 1) * WORD, true),
    );
  }

  /** May miss it in the slab's last bytes. */
  standsAt({ bytes, view }: Slab, from: number): boolean {
    const { length, shift } = this;
    if (from + length > bytes.length) return false;
    if (view.getInt32(from, true) << shift !== this.head) return false;
    if (view.getInt32(from + length - WORD, true) << shift !== this.tail) return false;
    if (length <= WORD * 2) return true;
    const { middle } = this;
    for (let i = 0; i < middle.length; i++) if (view.getInt32(from + (i + 1) * WORD, true) !== middle[i]) return false;
    return true;
  }
}
