// Evaluates the algebra on a tape in polynomial time, after Gottlob, Koch and Pichler, "XPath Processing in a
// Nutshell". Outside tests, a path moves a whole set of nodes at a time. Inside tests, a closure keeps a table of what
// each node leads to (the paper's context-value table). So no test is evaluated twice for the same node.

import type { Budget } from '../../support/limits.js';
import type { ChildStep, Nodes, Path, Step, Term, Test } from './algebra.js';
import { bottomUp, outermost, toSet } from './nodes.js';
import { countCodePoints, isLess, type Scalar } from './scalars.js';
import { Shapes } from './shapes.js';
import { boundsOf, lookaheadOf } from './slices.js';
import type { Tape } from './tape.js';

/** A container is known by its place. `undefined` is the absence of a value. */
type Value = Scalar | { readonly tape: Tape; readonly node: number } | undefined;

/** Some nodes, as much as a test can ask of them: their number, or `~node` if there is just one. */
type Tally = number;

/** Values from elsewhere in the document. One that the document lacks is `undefined`. */
export interface Operands {
  at(operand: number): Evaluator | undefined;
  /** Numbers for all their subtrees. */
  readonly shapes: Shapes | undefined;
}

export class Evaluator {
  readonly tape: Tape;
  readonly #operands: Operands;
  readonly #budget: Budget;
  #spent = 0;
  /** For a closure and the rest of its path: each node's tally, or NaN. */
  #tables: Map<Step, Float64Array> | undefined;
  /** The answers for terms and tests that start at this tape's root. */
  #rootAnswers: Map<Term | Test, Value> | undefined;
  #shapes: Shapes | undefined;

  constructor(tape: Tape, operands: Operands, budget: Budget) {
    this.tape = tape;
    this.#operands = operands;
    this.#budget = budget;
  }

  /** Charges memory that lives as long as this evaluator. */
  spend(bytes: number): void {
    this.#budget.charge(bytes);
    this.#spent += bytes;
  }

  release(): void {
    this.#budget.refund(this.#spent);
    this.#spent = 0;
  }

  /** The set of nodes that `path` leads to from the set `from`. */
  select(path: Path, from: readonly number[]): readonly number[] {
    let nodes = from;
    for (const step of path) nodes = this.move(step, nodes);
    return nodes;
  }

  move(step: Step, from: readonly number[]): number[] {
    const to: number[] = [];
    if (step.kind === 'closure') {
      for (const root of outermost(this.tape, from)) {
        for (let node = root, end = this.tape.next(root); node < end; node++) to.push(node);
      }
      return to;
    }
    for (const node of from) {
      if (step.kind === 'union') for (const child of this.#multiplicities(step, node).keys()) to.push(child);
      else this.forEachChild(step, node, (child) => to.push(child));
    }
    return toSet(to);
  }

  /** Of a value that broke off, only the children are visited that no continuation could have left out. */
  forEachChild(step: ChildStep, node: number, visit: (child: number) => void): void {
    const { tape } = this;
    const end = tape.next(node);
    if (end === node + 1) return;
    switch (step.kind) {
      case 'member':
        for (let child = tape.isObject(node) ? node + 1 : end; child < end; child = tape.next(child)) {
          if (tape.hasName(child, step.name, step.utf8)) visit(child);
        }
        break;
      case 'elements': {
        const { slice } = step;
        if (!tape.isArray(node) || (!tape.isComplete(node) && lookaheadOf(slice) > 0)) break;
        const elements = tape.children(node);
        const { first, stop } = boundsOf(slice, elements.length);
        for (let i = first; slice.step < 0 ? i > stop : i < stop; i += slice.step) visit(elements[i]!);
        break;
      }
      case 'children':
        for (let child = node + 1; child < end; child = tape.next(child)) {
          if (!step.test || (tape.isComplete(child) && this.holds(step.test, child))) visit(child);
        }
        break;
      case 'union':
        for (const part of step.steps) this.forEachChild(part, node, visit);
    }
  }

  holds(test: Test, node: number): boolean {
    switch (test.kind) {
      case 'exists':
        return this.#ask(test, node) === true;
      case 'not':
        return !this.holds(test.test, node);
      case 'all':
        return test.tests.every((part) => this.holds(part, node));
      case 'any':
        return test.tests.some((part) => this.holds(part, node));
      case 'pattern': {
        const subject = this.#valueOf(test.subject, node);
        const source = this.#valueOf(test.source, node);
        if (typeof subject !== 'string' || typeof source !== 'string') return false;
        return test.compile(source)?.test(subject, test.whole) ?? false;
      }
      default: {
        const left = this.#valueOf(test.left, node);
        const right = this.#valueOf(test.right, node);
        return (test.kind !== 'equal' && isLess(left, right)) || (test.kind !== 'less' && this.#isEqual(left, right));
      }
    }
  }

  #valueOf(term: Term, node: number): Value {
    if (term.kind === 'constant') return term.value;
    if (term.kind !== 'length') return this.#ask(term, node);
    const value = this.#valueOf(term.term, node);
    if (typeof value === 'string') return countCodePoints(value);
    return isContainer(value) ? value.tape.children(value.node).length : undefined;
  }

  /** What does not start at the current node has one answer, which the evaluator of its origin remembers. */
  #ask(question: (Term | Test) & { nodes: Nodes }, node: number): Value {
    const { origin } = question.nodes;
    if (origin === 'current') return this.#answer(question, node);
    const owner = origin === 'root' ? this : this.#operands.at(origin);
    if (!owner) return question.kind === 'count' ? 0 : undefined;
    owner.#rootAnswers ??= new Map();
    if (!owner.#rootAnswers.has(question)) owner.#rootAnswers.set(question, owner.#answer(question, 0));
    return owner.#rootAnswers.get(question);
  }

  #answer({ kind, nodes: { path } }: (Term | Test) & { nodes: Nodes }, node: number): Value {
    const tally = kind === 'last' ? this.#last(path, node) : this.#tally(path, 0, node);
    if (kind === 'exists') return tally !== 0;
    if (kind === 'count') return sizeOf(tally);
    if (tally >= 0) return undefined;
    return this.tape.isContainer(~tally) ? { tape: this.tape, node: ~tally } : this.tape.scalar(~tally);
  }

  #last(path: Path, from: number): Tally {
    let node = from;
    for (const step of path) {
      const parent = node;
      this.forEachChild(step as ChildStep, parent, (child) => {
        node = child;
      });
      if (node === parent) return 0;
    }
    return ~node;
  }

  /** What the steps of `path` from the `i`th on lead to. */
  #tally(path: Path, i: number, node: number): Tally {
    const step = path[i];
    if (!step) return ~node;
    if (step.kind === 'closure') return this.#tallyClosure(path, i, node);
    let total = 0;
    if (step.kind === 'union') {
      for (const [child, times] of this.#multiplicities(step, node)) {
        const tally = this.#tally(path, i + 1, child);
        total = add(total, times === 1 ? tally : times * sizeOf(tally));
      }
    } else {
      this.forEachChild(step, node, (child) => {
        total = add(total, this.#tally(path, i + 1, child));
      });
    }
    return total;
  }

  #tallyClosure(path: Path, i: number, root: number): Tally {
    const { tape } = this;
    this.#tables ??= new Map();
    let table = this.#tables.get(path[i]!);
    if (!table) {
      this.spend(tape.size * Float64Array.BYTES_PER_ELEMENT);
      table = new Float64Array(tape.size).fill(Number.NaN);
      this.#tables.set(path[i]!, table);
    }
    for (const node of bottomUp(tape, root, (node) => !Number.isNaN(table[node]))) {
      let total = this.#tally(path, i + 1, node);
      for (let child = node + 1, end = tape.next(node); child < end; child = tape.next(child)) {
        total = add(total, table[child]!);
      }
      table[node] = total;
    }
    return table[root]!;
  }

  /** How often a step leads to each child. */
  #multiplicities(step: ChildStep, node: number): Map<number, number> {
    const times = new Map<number, number>();
    this.forEachChild(step, node, (child) => times.set(child, (times.get(child) ?? 0) + 1));
    return times;
  }

  #isEqual(a: Value, b: Value): boolean {
    if (!isContainer(a) || !isContainer(b)) return a === b;
    this.#shapes ??= new Shapes((bytes) => this.spend(bytes), this.#operands.shapes);
    return this.#shapes.of(a.tape, a.node) === this.#shapes.of(b.tape, b.node);
  }
}

function isContainer(value: Value): value is { tape: Tape; node: number } {
  return typeof value === 'object' && value !== null;
}

function sizeOf(tally: Tally): number {
  return tally < 0 ? 1 : tally;
}

function add(a: Tally, b: Tally): Tally {
  return a === 0 ? b : b === 0 ? a : sizeOf(a) + sizeOf(b);
}
