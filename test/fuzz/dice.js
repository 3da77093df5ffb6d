import { createHash } from 'node:crypto';

/** Seeded choices, and mutations made from them. */
export class Dice {
  #bytes;
  #at = 0;

  constructor(seed) {
    this.#bytes = createHash('shake128', { outputLength: 1024 }).update(`${seed}`).digest();
  }

  below(bound) {
    return this.#bytes.readUInt32LE((this.#at++ * 4) % this.#bytes.length) % bound;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** Edits a string a few times, or not at all: with `fragments`, with parts of `other`, and at random. */
  mutate(text, fragments, other) {
    let result = text;
    for (let edits = this.below(4); edits > 0; edits--) {
      const at = this.below(result.length + 1);
      const from = this.below(other.length + 1);
      const [removed, inserted] = this.pick([
        () => [0, this.pick(fragments)],
        () => [1, this.pick(fragments)],
        () => [0, this.pick(fragments).repeat(this.below(140))],
        () => [1, String.fromCharCode(this.below(256))],
        () => [1 + this.below(8), ''],
        () => [this.below(4), other.slice(from, from + this.below(40))],
        () => [this.below(4) === 0 ? Infinity : 0, ''],
      ])();
      result = result.slice(0, at) + inserted + result.slice(at + removed);
    }
    return result;
  }
}
