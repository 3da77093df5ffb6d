// A regular expression, as a tree and as the program of Thompson's construction.

import type { CharacterSet } from './characters.js';

/** What an anchor can tell about the character on one side of it. */
export const enum Side {
  Edge,
  LineBreak,
  Word,
  Other,
}

const SIDES = [Side.Edge, Side.LineBreak, Side.Word, Side.Other];

/** The anchors that look at characters, and where each holds. */
const BETWEEN = {
  lineStart: (before: Side) => before <= Side.LineBreak,
  lineEnd: (_before: Side, after: Side) => after <= Side.LineBreak,
  boundary: (before: Side, after: Side) => (before === Side.Word) !== (after === Side.Word),
  noBoundary: (before: Side, after: Side) => (before === Side.Word) === (after === Side.Word),
};

export type Anchor = 'start' | 'end' | keyof typeof BETWEEN;

/** A negative point is the end of the text. */
export function sideOf(point: number): Side {
  if (point < 0) return Side.Edge;
  if (point === 0x0a || point === 0x0d || point === 0x2028 || point === 0x2029) return Side.LineBreak;
  return /\w/.test(String.fromCodePoint(point)) ? Side.Word : Side.Other;
}

export function bitOf(before: Side, after: Side): number {
  return 1 << (before * SIDES.length + after);
}

export type Regex =
  | {
      readonly kind: 'character';
      readonly set: CharacterSet;
      /** An ASCII character, if the set has nothing but that and its other case. */
      readonly caseless?: string | undefined;
    }
  | { readonly kind: Anchor }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Regex[] }
  | {
      readonly kind: 'repeat';
      readonly body: Regex;
      readonly min: number;
      readonly max: number;
      readonly isLazy?: boolean;
    }
  | { readonly kind: 'group'; readonly body: Regex; readonly number: number };

/** Each but `Accept` goes on to its instruction's `next`. */
export const enum Op {
  Accept,
  /** Reads a character of the set with the number `operand`. */
  Character,
  /** Also goes on to `operand`, which is the second choice. */
  Fork,
  Start,
  End,
  /** Goes on if `operand` has the bit of the two sides. */
  Between,
  /** Notes the place in the slot `operand`. A group has two slots, from twice its number on. */
  Save,
}

/** The most instructions that `regex` compiles to. It is never 0, so it also bounds the time to compile. */
export function sizeOf(regex: Regex): number {
  if (regex.kind === 'repeat') {
    return 1 + (sizeOf(regex.body) + 1) * Math.max(regex.max === Infinity ? regex.min + 1 : regex.max, 1);
  }
  if (regex.kind === 'group') return 2 + sizeOf(regex.body);
  if (regex.kind !== 'sequence' && regex.kind !== 'choice') return 1;
  return regex.parts.reduce((sum, part) => sum + sizeOf(part), regex.kind === 'choice' ? regex.parts.length : 1);
}

/** Texts that every match contains: as they are, and with ASCII letters in either case. */
export interface Infixes {
  readonly exact: readonly string[];
  readonly caseless: readonly string[];
}

/** Stands in a skeleton for any text. */
const GAP = '\0';

/** The characters that every match of `regex` has, in order, with gaps where others may come between. */
function skeletonOf(regex: Regex, isCaseless: boolean): string {
  const inner = (part: Regex) => skeletonOf(part, isCaseless);
  switch (regex.kind) {
    case 'character':
      return regex.set.sole ?? ((isCaseless && regex.caseless) || GAP);
    case 'sequence':
      return regex.parts.map(inner).join('');
    case 'choice':
      return regex.parts.length === 1 ? inner(regex.parts[0]!) : GAP;
    case 'group':
      return inner(regex.body);
    case 'repeat':
      return regex.min > 0 ? GAP + inner(regex.body) + GAP : GAP;
    default:
      return '';
  }
}

/** An instruction is an index into the three lists. Nothing changes once it is built. */
export class Pattern {
  readonly ops: Op[] = [Op.Accept];
  readonly next: number[] = [0];
  readonly operands: number[] = [0];
  readonly sets: readonly CharacterSet[];
  readonly entry: number;
  /** What comes next may depend on the character before. */
  readonly looksBack: boolean;
  readonly infixes: Infixes;

  constructor(regex: Regex) {
    const sets = new Map<CharacterSet, number>();
    this.entry = this.#compile(regex, 0, sets);
    this.looksBack = this.ops.includes(Op.Between);
    this.sets = [...sets.keys()];
    const infixesOf = (isCaseless: boolean) => skeletonOf(regex, isCaseless).split(GAP).filter(Boolean);
    this.infixes = { exact: infixesOf(false), caseless: infixesOf(true) };
  }

  /** False if every way through it has a character before a start, or behind an end. */
  get canMatch(): boolean {
    const [HAS_READ, HAS_ENDED, PHASES] = [1, 2, 4];
    const reached = new Set([this.entry * PHASES]);
    for (const thread of reached) {
      const [at, phase] = [Math.floor(thread / PHASES), thread % PHASES];
      const op = this.ops[at];
      if (op === Op.Accept) return true;
      if ((op === Op.Character && phase & HAS_ENDED) || (op === Op.Start && phase & HAS_READ)) continue;
      if (op === Op.Fork) reached.add(this.operands[at]! * PHASES + phase);
      reached.add(this.next[at]! * PHASES + (phase | (op === Op.Character ? HAS_READ : op === Op.End ? HAS_ENDED : 0)));
    }
    return false;
  }

  /** Compiles back to front: returns the instruction that matches `regex` and then goes on to `next`. */
  #compile(regex: Regex, next: number, sets: Map<CharacterSet, number>): number {
    switch (regex.kind) {
      case 'character':
        if (!sets.has(regex.set)) sets.set(regex.set, sets.size);
        return this.#emit(Op.Character, next, sets.get(regex.set));
      case 'sequence':
        return regex.parts.reduceRight((after, part) => this.#compile(part, after, sets), next);
      case 'choice':
        return regex.parts.map((part) => this.#compile(part, next, sets)).reduce((a, b) => this.#emit(Op.Fork, a, b));
      case 'repeat': {
        const { body, min, max } = regex;
        let entry = next;
        const [again, leave] = regex.isLazy ? [this.operands, this.next] : [this.next, this.operands];
        if (max === Infinity) {
          entry = this.#emit(Op.Fork, next, next);
          again[entry] = this.#compile(body, entry, sets);
        } else {
          for (let i = min; i < max; i++) {
            const start = this.#compile(body, entry, sets);
            entry = this.#emit(Op.Fork, start, start);
            leave[entry] = next;
          }
        }
        for (let i = 0; i < min; i++) entry = this.#compile(body, entry, sets);
        return entry;
      }
      case 'group': {
        const end = this.#emit(Op.Save, next, regex.number * 2 + 1);
        return this.#emit(Op.Save, this.#compile(regex.body, end, sets), regex.number * 2);
      }
      case 'start':
      case 'end':
        return this.#emit(regex.kind === 'start' ? Op.Start : Op.End, next);
      default: {
        const holds = BETWEEN[regex.kind];
        const bits = SIDES.flatMap((before) => SIDES.map((after) => (holds(before, after) ? bitOf(before, after) : 0)));
        return this.#emit(
          Op.Between,
          next,
          bits.reduce((sum, bit) => sum | bit),
        );
      }
    }
  }

  #emit(op: Op, next: number, operand = 0): number {
    this.next.push(next);
    this.operands.push(operand);
    return this.ops.push(op) - 1;
  }
}
