// Finds matches with their groups. It backtracks, but tries each fork at each place only once, also across the matches in
// one text. So the time is at most the size of the pattern times the length of the text. RE2 calls this bit-state.

import { LimitError, type LimitName, Unplaced } from '../../../core/support/errors.js';
import type { Limits } from '../../../core/support/limits.js';
import { Op, type Pattern } from './pattern.js';

/** The steps that any text may take, beyond `maxPatternSteps` for each character. */
const SPARE_STEPS = 2 ** 16;
const ASCII = 128;
/** Memory up to this size is kept for the next text. */
const KEPT_WORDS = 2 ** 12;

export class Captures {
  /** The whole match is group 0, and is not counted. */
  readonly groupCount: number;
  readonly #pattern: Pattern;
  readonly #limits: Limits;
  /** By instruction, the number of a fork. */
  readonly #forks: readonly number[];
  readonly #forkCount: number;
  /** By set and then by character. */
  readonly #ascii: Uint8Array;
  readonly #slots: Int32Array;
  /** A bit for each place and fork. */
  readonly #tried = new Int32Array(KEPT_WORDS);
  /** Pairs: an instruction and a place to go on from, or the complement of a slot and the value to put back. */
  #stack = new Int32Array(KEPT_WORDS);
  #steps = 0;

  constructor(pattern: Pattern, limits: Limits) {
    const { ops, operands, sets } = pattern;
    let count = 0;
    this.#pattern = pattern;
    this.#limits = limits;
    this.#forks = ops.map((op) => (op === Op.Fork ? count++ : -1));
    this.#forkCount = count;
    this.groupCount = ops.reduce((most, op, i) => (op === Op.Save ? Math.max(most, operands[i]! >> 1) : most), 0);
    this.#slots = new Int32Array((this.groupCount + 1) * 2);
    this.#ascii = Uint8Array.from({ length: sets.length * ASCII }, (_, i) =>
      Number(sets[Math.floor(i / ASCII)]!.has(i % ASCII)),
    );
  }

  /** Calls `onMatch` for each match from the left, until that gives false. `slots` has each group's start and end, or -1. */
  each(text: string, onMatch: (slots: Int32Array) => boolean): void {
    if (!this.#pattern.infixes.exact.every((infix) => text.includes(infix))) return;
    const words = Math.ceil((this.#forkCount * (text.length + 1)) / 32);
    const tried = words > KEPT_WORDS ? this.#allocate(words) : this.#tried.fill(0, 0, words);
    const slots = this.#slots.fill(-1);
    this.#steps = SPARE_STEPS + text.length * this.#limits.maxPatternSteps;
    for (let from = 0; from <= text.length; ) {
      const end = this.#matchAt(text, from, tried);
      if (end >= 0) {
        [slots[0], slots[1]] = [from, end];
        if (!onMatch(slots)) break;
        slots.fill(-1);
        // The forks at the end of a match have not failed, and the next match may begin there.
        for (let bit = end * this.#forkCount; bit < (end + 1) * this.#forkCount; bit++)
          tried[Math.floor(bit / 32)]! &= ~(1 << (bit % 32));
      }
      from = end > from ? end : from + (text.codePointAt(from)! > 0xffff ? 2 : 1);
    }
    if (this.#stack.length > KEPT_WORDS) this.#stack = new Int32Array(KEPT_WORDS);
  }

  /** The end of the match that begins here, or -1. */
  #matchAt(text: string, from: number, tried: Int32Array): number {
    const { ops, next, operands, sets, entry } = this.#pattern;
    const slots = this.#slots;
    let [instruction, at, top] = [entry, from, 0];
    for (;;) {
      const operand = operands[instruction]!;
      let passes = true;
      if (--this.#steps < 0) this.#exceed('maxPatternSteps', 'A pattern takes too many steps for its text');
      switch (ops[instruction]) {
        case Op.Accept:
          return at;
        case Op.Character: {
          const point = text.codePointAt(at);
          passes =
            point !== undefined &&
            (point < ASCII ? this.#ascii[operand * ASCII + point] === 1 : sets[operand]!.has(point));
          at += point! > 0xffff ? 2 : 1;
          break;
        }
        case Op.Fork: {
          const bit = at * this.#forkCount + this.#forks[instruction]!;
          const [word, mask] = [Math.floor(bit / 32), 1 << (bit % 32)];
          passes = (tried[word]! & mask) === 0;
          tried[word]! |= mask;
          if (passes) top = this.#push(top, operand, at);
          break;
        }
        case Op.Save:
          top = this.#push(top, ~operand, slots[operand]!);
          slots[operand] = at;
          break;
        default:
          passes = at === (ops[instruction] === Op.Start ? 0 : text.length);
      }
      instruction = passes ? next[instruction]! : -1;
      while (instruction < 0) {
        if (top === 0) return -1;
        top -= 2;
        [instruction, at] = [this.#stack[top]!, this.#stack[top + 1]!];
        if (instruction < 0) slots[~instruction] = at;
      }
    }
  }

  #push(top: number, first: number, second: number): number {
    if (top === this.#stack.length) {
      const larger = this.#allocate(top * 2);
      larger.set(this.#stack);
      this.#stack = larger;
    }
    this.#stack[top] = first;
    this.#stack[top + 1] = second;
    return top + 2;
  }

  #allocate(words: number): Int32Array<ArrayBuffer> {
    const { maxIndexBytes } = this.#limits;
    if (words * 4 > maxIndexBytes)
      this.#exceed('maxIndexBytes', `A pattern would need more than ${maxIndexBytes} bytes for its text`);
    return new Int32Array(words);
  }

  #exceed(limit: LimitName, cause: string): never {
    throw new Unplaced((place) => new LimitError(limit, cause, place));
  }
}
