import type { Matcher } from '../evaluator/matcher.js';
import { copy, isSame } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';
import { type Answers, type Context, Evaluator, type Operands } from './core/evaluator.js';
import { Shapes } from './core/shapes.js';
import { Tape } from './core/tape.js';

/** The values that filters read from `$`, held until the document ends. Where a name repeats, the first counts. */
export class HeldOperands implements Operands {
  readonly context: Context;
  readonly answers: Answers = new Map();
  readonly #held: Budget;
  readonly #evaluators = new Map<number, Evaluator>();
  #shapes: Shapes | undefined;

  constructor(held: Budget, index: Budget, matcher: Matcher, redacts: boolean) {
    this.#held = held;
    this.context = { operands: this, index, matcher, redacts };
  }

  at(operand: number): Evaluator | undefined {
    return this.#evaluators.get(operand);
  }

  /** Returns false if it has come before with another value. */
  add(operand: number, bytes: Uint8Array, from: number, to: number): boolean {
    const known = this.#evaluators.get(operand);
    if (known) return isSame(known.tape.bytes, bytes.subarray(from, to));
    this.context.matcher.earn(to - from);
    this.#held.charge(to - from);
    const tape = new Tape(this.context.index);
    tape.load(copy(bytes, from, to), true);
    this.#evaluators.set(operand, new Evaluator(tape, this.context));
    this.#shapes = undefined;
    return true;
  }

  get shapes(): Shapes | undefined {
    const [first] = this.#evaluators.values();
    if (!first || this.#shapes) return this.#shapes;
    this.#shapes = new Shapes((bytes) => first.spend(bytes));
    for (const { tape } of this.#evaluators.values()) this.#shapes.of(tape, 0);
    return this.#shapes;
  }

  clear(): void {
    if (this.answers.size > 0) this.answers.clear();
    if (this.#evaluators.size === 0) return;
    for (const evaluator of this.#evaluators.values()) {
      this.#held.refund(evaluator.tape.bytes.length);
      evaluator.tape.release();
      evaluator.release();
    }
    this.#evaluators.clear();
    this.#shapes = undefined;
  }
}
