// Regular expressions in linear time: Thompson's construction, and a simulation of all its threads at once.

export type Regex =
  | { readonly kind: 'character'; readonly accepts: (point: number) => boolean }
  | { readonly kind: 'start' | 'end' }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Regex[] }
  | { readonly kind: 'repeat'; readonly body: Regex; readonly min: number; readonly max: number };

/** Each goes on to the instruction `next`. A fork also goes on to `other`. */
type Instruction =
  | { readonly kind: 'character'; readonly next: number; readonly accepts: (point: number) => boolean }
  | { readonly kind: 'start' | 'end'; readonly next: number }
  | { readonly kind: 'fork'; next: number; readonly other: number }
  | { readonly kind: 'accept' };

const ACCEPT = 0;

/** The most instructions that `regex` compiles to. It is never 0, so it also bounds the time to compile. */
export function sizeOf(regex: Regex): number {
  if (regex.kind === 'repeat') {
    return 1 + (sizeOf(regex.body) + 1) * Math.max(regex.max === Infinity ? regex.min + 1 : regex.max, 1);
  }
  if (regex.kind !== 'sequence' && regex.kind !== 'choice') return 1;
  return regex.parts.reduce((sum, part) => sum + sizeOf(part), regex.kind === 'choice' ? regex.parts.length : 1);
}

export class Pattern {
  readonly #program: Instruction[] = [{ kind: 'accept' }];
  readonly #entry: number;
  /** For each instruction, the last round in which a thread reached it. */
  readonly #reached: Float64Array;
  #round = 0;

  constructor(regex: Regex) {
    this.#entry = this.#compile(regex, ACCEPT);
    this.#reached = new Float64Array(this.#program.length);
  }

  /** Whether the pattern spans `text` if `whole`, and whether it occurs in it if not. */
  test(text: string, whole: boolean): boolean {
    const program = this.#program;
    const reached = this.#reached;
    let [threads, survivors]: [number[], number[]] = [[this.#entry], []];
    for (let at = 0; ; ) {
      const round = ++this.#round;
      const point = text.codePointAt(at);
      for (let counter = threads.pop(); counter !== undefined; counter = threads.pop()) {
        if (reached[counter] === round) continue;
        reached[counter] = round;
        const instruction = program[counter]!;
        if (instruction.kind === 'character') {
          if (point !== undefined && instruction.accepts(point)) survivors.push(instruction.next);
        } else if (instruction.kind === 'fork') {
          threads.push(instruction.next, instruction.other);
        } else if (instruction.kind === 'accept') {
          if (!whole || point === undefined) return true;
        } else if (at === (instruction.kind === 'start' ? 0 : text.length)) {
          threads.push(instruction.next);
        }
      }
      if (!whole) survivors.push(this.#entry);
      if (point === undefined || survivors.length === 0) return false;
      [threads, survivors] = [survivors, threads];
      at += point > 0xffff ? 2 : 1;
    }
  }

  /** Compiles back to front: returns the instruction that matches `regex` and then goes on to `next`. */
  #compile(regex: Regex, next: number): number {
    const emit = (instruction: Instruction) => this.#program.push(instruction) - 1;
    switch (regex.kind) {
      case 'sequence':
        return regex.parts.reduceRight((after, part) => this.#compile(part, after), next);
      case 'choice':
        return regex.parts
          .map((part) => this.#compile(part, next))
          .reduce((a, b) => emit({ kind: 'fork', next: a, other: b }));
      case 'repeat': {
        const { body, min, max } = regex;
        let entry = next;
        if (max === Infinity) {
          const loop: Instruction = { kind: 'fork', next, other: next };
          entry = emit(loop);
          loop.next = this.#compile(body, entry);
        } else {
          for (let i = min; i < max; i++) entry = emit({ kind: 'fork', next: this.#compile(body, entry), other: next });
        }
        for (let i = 0; i < min; i++) entry = this.#compile(body, entry);
        return entry;
      }
      default:
        return emit({ ...regex, next });
    }
  }
}
