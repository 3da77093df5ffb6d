import type { Route } from '../plan/plan.js';
import type { Check, Context, Truth } from './context.js';
import { overturned, repeatIn } from './repeats.js';
import { NONE } from './tape.js';
import type { Tests } from './tests.js';

/** The bits of a node's note on one of its conditions. */
enum Note {
  Decided = 1,
  Passed = 2,
  /** It was decided before the node had ended, by taking names to be unique. */
  Assumed = 4,
  /** Since then, some of what it reads has been let go. */
  Partial = 8,
}

/** Decides the plan's conditions, each once for each node. */
export class Conditions {
  readonly #context: Context;
  readonly #checks: readonly Check[];

  constructor(context: Context, tests: Tests) {
    this.#context = context;
    this.#checks = context.holding.conditions.map(({ test }) => tests.checkOf(test));
  }

  /** Whether all the conditions on the way to a candidate hold. */
  admit({ conditions }: Route, candidate: number): Truth {
    const { tape, holding } = this.#context;
    let result: Truth = true;
    for (let i = 0; i < conditions.length; i++) {
      const { depth, distance } = holding.conditions[conditions[i]!]!;
      const truth = this.ask(conditions[i]!, tape.ancestor(candidate, depth ?? tape.depth(candidate) - distance));
      if (truth === false) return false;
      if (truth === undefined) result = undefined;
    }
    return result;
  }

  ask(condition: number, node: number): Truth {
    const { tape, holding } = this.#context;
    const slot = slotOf(tape.role(node).conditions, condition);
    const note = slot < 0 ? 0 : tape.note(node, slot);
    if (note !== 0) return (note & Note.Passed) !== 0;
    if (tape.isOpen(node) && holding.conditions[condition]!.readsChildren) return undefined;
    return this.#decide(condition, node, slot, 0);
  }

  /** Decides what it can for an open node, whatever input follows. */
  foresee(node: number): void {
    this.#decideAll(node, 0);
  }

  /** The same, but takes it that no name comes again in the node, or in the members that are open in it. */
  assume(node: number): void {
    const context = this.#context;
    const { tape } = context;
    this.foresee(node);
    if (context.redacts || context.holding.isCoarse) return;
    context.assumedDepth = tape.depth(tape.current);
    for (let inner = tape.current; inner !== node; inner = tape.parent(inner)) {
      if (tape.role(inner).name < 0) context.assumedDepth = tape.depth(inner) - 1;
    }
    this.#decideAll(node, Note.Assumed);
    context.assumedDepth = -1;
  }

  /** The node has ended. Throws if a repeated name has overturned what was assumed of it, or may have. */
  confirm(node: number): void {
    const { tape } = this.#context;
    const { conditions } = tape.role(node);
    for (let slot = 0; slot < conditions.length; slot++) {
      const note = tape.note(node, slot);
      const name = note & Note.Assumed ? repeatIn(this.#context, node) : undefined;
      if (name === undefined) continue;
      const truth = note & Note.Partial ? undefined : this.#decide(conditions[slot]!, node, NONE, 0);
      if (truth !== ((note & Note.Passed) !== 0)) throw overturned(name);
    }
  }

  isUndecided(node: number): boolean {
    const { tape } = this.#context;
    return tape.role(node).conditions.some((_, slot) => tape.note(node, slot) === 0);
  }

  awaitsConfirmation(node: number): boolean {
    const { tape } = this.#context;
    return tape.isOpen(node) && tape.role(node).conditions.some((_, slot) => tape.note(node, slot) & Note.Assumed);
  }

  /** Something that the assumed conditions of open nodes may read has been let go. */
  loseGround(): void {
    const { tape } = this.#context;
    for (let node = tape.current; node !== NONE; node = tape.parent(node)) {
      for (const slot of tape.role(node).conditions.keys()) {
        if (tape.note(node, slot) & Note.Assumed) tape.setNote(node, slot, tape.note(node, slot) | Note.Partial);
      }
    }
  }

  #decideAll(node: number, extra: number): void {
    const { tape } = this.#context;
    const { conditions } = tape.role(node);
    for (let slot = 0; slot < conditions.length; slot++) {
      if (tape.note(node, slot) === 0) this.#decide(conditions[slot]!, node, slot, extra);
    }
  }

  #decide(condition: number, node: number, slot: number, extra: number): Truth {
    this.#context.round++;
    const truth = this.#checks[condition]!(node);
    if (truth !== undefined && slot >= 0) {
      this.#context.tape.setNote(node, slot, Note.Decided | (truth ? Note.Passed : 0) | extra);
    }
    return truth;
  }
}

function slotOf(conditions: readonly number[], condition: number): number {
  return conditions[0] === condition ? 0 : conditions.indexOf(condition);
}
