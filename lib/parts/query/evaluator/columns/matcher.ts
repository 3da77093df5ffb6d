// Runs patterns as a lazy DFA. A state is the set of a pattern's threads between two characters, and is made when a
// text first leads to it. A known transition costs one look-up; an unknown one costs a step for each thread.

import { BACKSLASH } from '../../../../core/support/ascii.js';
import { ESCAPED } from '../../../../core/support/bytes.js';
import { Cache } from '../../../../core/support/cache.js';
import { LimitError, Unplaced } from '../../../../core/support/errors.js';
import type { Limits } from '../../../../core/support/limits.js';
import { bitOf, Op, type Pattern, Side, sideOf } from '../../algebra/pattern.js';

/** When the states of one stream fill this much, they are all forgotten. */
const MAX_STATE_BYTES = 4 * 2 ** 20;
/** Patterns from the input that stay compiled. */
const MAX_INPUT_PATTERNS = 16;
/** The steps that a stream may take beyond what its input has earned. They last a second or two on a slow machine. */
const SPARE_STEPS = 2 ** 25;

const ASCII_BITS = 7;
const ASCII = 1 << ASCII_BITS;
/** An import is looked up at each use. */
const ESCAPE = BACKSLASH;
const STATE_BYTES = ASCII * 4 + 256;
const ENTRY_BYTES = 32;
/** In steps: making a state beside its threads, and compiling a character of a pattern or an instruction. */
const STATE_COST = 64;
const COMPILE_COST = 32;

// Numbers that stand where a state's would.
const UNKNOWN = 0;
const MATCHED = -1;
const FAILED = -2;
/** Stands where a character would, behind the last. */
const END = -1;

interface State {
  /** The instructions that threads have come to, before their forks and anchors are followed. */
  readonly threads: Int32Array;
  /** The number of the state in which its search began, which stands for the pattern and for `whole`. */
  readonly origin: number;
  /** The character that led to it, as far as the pattern cares. */
  readonly before: Side;
  /** The transitions that `#table` has no room for. */
  others: Map<number, number> | undefined;
  /** An earlier state with the same hash, or UNKNOWN. */
  readonly rival: number;
}

/** One stream's work on patterns. */
export class Matcher {
  /** The steps that may still be taken. */
  credit = SPARE_STEPS;
  readonly #limits: Limits;
  readonly #compiled = new Cache<string, Pattern | null>(MAX_INPUT_PATTERNS);

  /** Numbered from 1. */
  #states: State[] = [];
  /** A row of transitions on ASCII for each state. */
  #table = new Int32Array(0);
  readonly #byHash = new Map<number, number>();
  /** For each pattern, where a search and a whole match begin. */
  readonly #origins = new Map<Pattern, [number, number]>();
  #bytes = 0;

  // Scratch for one transition, by instruction or by set. An entry is set if it equals `#round`.
  #round = 0;
  #visited = new Float64Array(0);
  #survived = new Float64Array(0);
  /** Negative for a set that lacks the character. */
  #asked = new Float64Array(0);
  #stack = new Int32Array(0);
  #survivors = new Int32Array(0);

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Input earns steps, so that the time that patterns take is linear in its size, whatever they are. */
  earn(bytes: number): void {
    this.credit += bytes * this.#limits.maxPatternSteps;
  }

  /** Another input begins, which owes nothing to the last. */
  restart(): void {
    this.credit = SPARE_STEPS;
  }

  /** A pattern that the input gives. */
  compile(source: string, compile: (source: string, limits: Limits) => Pattern | undefined): Pattern | undefined {
    let pattern = this.#compiled.get(source);
    if (pattern === undefined) {
      try {
        pattern = compile(source, this.#limits) ?? null;
      } catch (error) {
        if (!(error instanceof LimitError)) throw error;
        throw new Unplaced((place) => new LimitError(error.limit, 'A pattern in the input is too large', place));
      }
      this.#spend((source.length + (pattern?.ops.length ?? 0)) * COMPILE_COST);
      this.#compiled.set(source, pattern);
    }
    return pattern ?? undefined;
  }

  /** Whether the pattern spans `text` if `whole`, and whether it occurs in it if not. */
  test(pattern: Pattern, whole: boolean, text: string): boolean {
    let state = this.#originOf(pattern, whole);
    let at = 0;
    while (state > 0) {
      const point = text.codePointAt(at) ?? END;
      const known =
        point >= 0 && point < ASCII ? this.#table[state * ASCII + point] : this.#states[state]!.others?.get(point);
      state = known || this.#learn(pattern, whole, state, point);
      at += point > 0xffff ? 2 : 1;
    }
    this.#spend(at);
    return state === MATCHED;
  }

  /** The same for the valid JSON between a string's quotes. It gives up at a \u. Benchmark: "a pattern". */
  testRaw(pattern: Pattern, whole: boolean, bytes: Uint8Array, from: number, to: number): boolean | undefined {
    let state = this.#originOf(pattern, whole);
    let at = from;
    while (state > 0) {
      // Plain ASCII along known transitions is nearly all of the work, and has a loop to itself.
      for (const table = this.#table; at < to; at++) {
        const byte = bytes[at]!;
        const next = byte < ASCII && byte !== ESCAPE ? table[(state << ASCII_BITS) | byte]! : UNKNOWN;
        if (next <= 0) break;
        state = next;
      }
      let point = at < to ? bytes[at++]! : END;
      if (point === BACKSLASH) {
        point = ESCAPED[bytes[at++]!]!;
        if (point === 0) return undefined;
      } else if (point >= ASCII) {
        const more = Math.clz32(~point << 24) - 1;
        point &= 0x3f >> more;
        for (let i = 0; i < more; i++) point = (point << 6) | (bytes[at++]! & 0x3f);
      }
      const known =
        point >= 0 && point < ASCII ? this.#table[state * ASCII + point] : this.#states[state]!.others?.get(point);
      state = known || this.#learn(pattern, whole, state, point);
    }
    this.#spend(at - from);
    return state === MATCHED;
  }

  #originOf(pattern: Pattern, whole: boolean): number {
    const known = this.#origins.get(pattern)?.[Number(whole)];
    if (known) return known;
    if (this.#bytes > MAX_STATE_BYTES) this.#forget();
    const origins = this.#origins.get(pattern) ?? [UNKNOWN, UNKNOWN];
    const origin = this.#add(Int32Array.of(pattern.entry), Math.max(this.#states.length, 1), Side.Edge, UNKNOWN);
    origins[Number(whole)] = origin;
    this.#origins.set(pattern, origins);
    this.#bytes += pattern.ops.length * ENTRY_BYTES;
    return origin;
  }

  #learn(pattern: Pattern, whole: boolean, from: number, point: number): number {
    const state = this.#states[from]!;
    const side = pattern.looksBack ? sideOf(point) : Side.Other;
    const count = this.#advance(pattern, whole, state, point, side);
    if (count > 0 && this.#bytes > MAX_STATE_BYTES) {
      this.#forget();
      return this.#intern(count, this.#originOf(pattern, whole), side);
    }
    const to = count > 0 ? this.#intern(count, state.origin, side) : count || FAILED;
    if (point >= 0 && point < ASCII) {
      this.#table[from * ASCII + point] = to;
    } else if (this.#bytes <= MAX_STATE_BYTES) {
      state.others ??= new Map();
      state.others.set(point, to);
      this.#bytes += ENTRY_BYTES;
    }
    return to;
  }

  /** Moves every thread over `point`. Returns MATCHED, or how many are now in `#survivors`. */
  #advance(pattern: Pattern, whole: boolean, { threads, before }: State, point: number, after: Side): number {
    const { ops, next, operands, sets, entry } = pattern;
    if (this.#visited.length < ops.length) this.#makeRoom(ops.length);
    const [visited, survived, asked] = [this.#visited, this.#survived, this.#asked];
    const [stack, survivors] = [this.#stack, this.#survivors];
    const round = ++this.#round;
    let count = 0;
    let steps = 0;
    // A search may begin anew behind each character.
    if (!whole && point !== END) {
      survivors[count++] = entry;
      survived[entry] = round;
    }

    stack.set(threads);
    for (let top = threads.length; top > 0; ) {
      // A thread is followed until it reads a character. Only the other way out of a fork has to wait on the stack.
      for (let at = stack[--top]!; visited[at] !== round; at = next[at]!) {
        visited[at] = round;
        steps++;
        const op = ops[at];
        const operand = operands[at]!;
        if (op === Op.Fork) {
          if (visited[operand] !== round) stack[top++] = operand;
        } else if (op === Op.Character) {
          const to = next[at]!;
          if (point === END || survived[to] === round) break;
          if (asked[operand] !== round) {
            if (asked[operand] === -round) break;
            steps += sets[operand]!.cost;
            asked[operand] = sets[operand]!.has(point) ? round : -round;
            if (asked[operand]! < 0) break;
          }
          survived[to] = round;
          survivors[count++] = to;
          break;
        } else if (op === Op.Accept) {
          if (!whole || point === END) [count, top] = [MATCHED, 0];
          break;
        } else if (
          !(op === Op.Between ? operand & bitOf(before, after) : op === Op.Start ? before === Side.Edge : point === END)
        ) {
          break;
        }
      }
    }
    this.#spend(steps);
    return count;
  }

  /** The state of the survivors. Their order does not count, for the hash or for the comparison. */
  #intern(count: number, origin: number, before: Side): number {
    const threads = this.#survivors.subarray(0, count);
    let hash = origin;
    for (let i = 0; i < count; i++) {
      const mixed = Math.imul(threads[i]! + 1, 0x9e3779b1);
      hash = (hash + Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b)) & 0x3fffffff;
    }
    const first = this.#byHash.get(hash) ?? UNKNOWN;
    for (let number = first; number !== UNKNOWN; number = this.#states[number]!.rival) {
      const state = this.#states[number]!;
      this.#spend(count);
      if (state.origin !== origin || state.before !== before || state.threads.length !== count) continue;
      if (state.threads.every((at) => this.#survived[at] === this.#round)) return number;
    }
    const number = this.#add(threads.slice(), origin, before, first);
    this.#byHash.set(hash, number);
    return number;
  }

  #add(threads: Int32Array, origin: number, before: Side, rival: number): number {
    this.#spend(STATE_COST);
    const number = Math.max(this.#states.length, 1);
    this.#states[number] = { threads, origin, before, others: undefined, rival };
    this.#bytes += STATE_BYTES + threads.byteLength;
    if (this.#table.length <= number * ASCII) {
      const table = new Int32Array(number * ASCII * 2);
      table.set(this.#table);
      this.#table = table;
    }
    return number;
  }

  #forget(): void {
    this.#table.fill(UNKNOWN, 0, this.#states.length * ASCII);
    this.#states = [];
    this.#byHash.clear();
    this.#origins.clear();
    this.#bytes = 0;
  }

  #makeRoom(instructions: number): void {
    this.#visited = new Float64Array(instructions);
    this.#survived = new Float64Array(instructions);
    this.#asked = new Float64Array(instructions);
    this.#survivors = new Int32Array(instructions);
    // The threads, and one more for each fork.
    this.#stack = new Int32Array(instructions * 2);
  }

  #spend(steps: number): void {
    this.credit -= steps;
    if (this.credit >= 0) return;
    const cause = `Patterns take more than ${this.#limits.maxPatternSteps} steps for each byte of input`;
    throw new Unplaced((place) => new LimitError('maxPatternSteps', cause, place));
  }
}
