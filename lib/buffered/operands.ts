import { copy } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';
import { Evaluator, type Operands } from './core/evaluator.js';
import { Shapes } from './core/shapes.js';
import { Tape } from './core/tape.js';

/** The values that filters read from `$`, held until the document ends. Where a name repeats, the first counts. */
export class HeldOperands implements Operands {
  readonly #held: Budget;
  readonly #index: Budget;
  readonly #evaluators = new Map<number, Evaluator>();
  #shapes: Shapes | undefined;

  constructor(held: Budget, index: Budget) {
    this.#held = held;
    this.#index = index;
  }

  at(operand: number): Evaluator | undefined {
    return this.#evaluators.get(operand);
  }

  add(operand: number, bytes: Uint8Array, from: number, to: number): void {
    if (this.#evaluators.has(operand)) return;
    this.#held.charge(to - from);
    const tape = new Tape(this.#index);
    tape.load(copy(bytes, from, to), true);
    this.#evaluators.set(operand, new Evaluator(tape, this, this.#index));
    this.#shapes = undefined;
  }

  get shapes(): Shapes | undefined {
    const [first] = this.#evaluators.values();
    if (!first || this.#shapes) return this.#shapes;
    this.#shapes = new Shapes((bytes) => first.spend(bytes));
    for (const { tape } of this.#evaluators.values()) this.#shapes.of(tape, 0);
    return this.#shapes;
  }

  clear(): void {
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
