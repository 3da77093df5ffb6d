// Evaluates the algebra on a tape in polynomial time, after Gottlob, Koch and Pichler, "XPath Processing in a
// Nutshell". Outside tests, a path moves a whole set of nodes at a time. Inside tests, a closure keeps a table of what
// each node leads to (the paper's context-value table). So no test is evaluated twice for the same node.

import type { ChildStep, Nodes, Path, Step, Term, Test } from '../../algebra/algebra.js';
import { Pattern } from '../../algebra/pattern.js';
import { countCodePoints, isLess, type Scalar } from '../../algebra/scalars.js';
import { boundsOf, lookaheadOf } from '../../algebra/slices.js';
import type { Matcher } from '../../evaluator/matcher.js';
import { isSame } from '../../support/bytes.js';
import type { Budget } from '../../support/limits.js';
import { isClosed } from './closed.js';
import { bottomUp, outermost, toSet } from './nodes.js';
import { repeatedName } from './repeats.js';
import { Shapes } from './shapes.js';
import type { Tape } from './tape.js';

/** A container is known by its place. `undefined` is the absence of a value. */
type Value = Scalar | { readonly tape: Tape; readonly node: number } | undefined;

/** Some nodes, as much as a test can ask of them: their number, or `~node` if there is just one. */
type Tally = number;

export type Answers = Map<Term | Test, Value>;

/** Values from elsewhere in the document. One that the document lacks is `undefined`. */
export interface Operands {
  at(operand: number): Evaluator | undefined;
  /** The answers for terms and tests that read nothing else. */
  readonly answers: Answers;
  /** Numbers for all their subtrees. */
  readonly shapes: Shapes | undefined;
}

/** What the evaluators of one stream share. */
export interface Context {
  readonly operands: Operands;
  readonly index: Budget;
  readonly matcher: Matcher;
  /** A test must not depend on which of the members with one name it reads. */
  readonly redacts: boolean;
}

export class Evaluator {
  readonly tape: Tape;
  readonly #context: Context;
  #spent = 0;
  /** For a closure and the rest of its path: each node's tally, or NaN. */
  #tables: Map<Step, Float64Array> | undefined;
  /** The answers for terms and tests that start at this tape's root. */
  #rootAnswers: Answers | undefined;
  #shapes: Shapes | undefined;

  constructor(tape: Tape, context: Context) {
    this.tape = tape;
    this.#context = context;
  }

  /** Charges memory that lives as long as this evaluator. */
  spend(bytes: number): void {
    this.#context.index.charge(bytes);
    this.#spent += bytes;
  }

  release(): void {
    this.#context.index.refund(this.#spent);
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
    return this.#once(test, node) === true;
  }

  /** What does not start at the current node has one answer, which is kept as long as the values that it reads. */
  #once(question: Term | Test, node: number): Value {
    const closed = isClosed(question);
    if (!closed) return this.#evaluate(question, node);
    this.#rootAnswers ??= new Map();
    const answers = closed === 'root' ? this.#rootAnswers : this.#context.operands.answers;
    if (!answers.has(question)) answers.set(question, this.#evaluate(question, node));
    return answers.get(question);
  }

  #evaluate(question: Term | Test, node: number): Value {
    switch (question.kind) {
      case 'constant':
        return question.value;
      case 'not':
        return !this.holds(question.test, node);
      case 'all':
        return question.tests.every((part) => this.holds(part, node));
      case 'any':
        return question.tests.some((part) => this.holds(part, node));
      case 'pattern': {
        const { source, whole, compile } = question;
        const { matcher } = this.#context;
        const subject = this.#once(question.subject, node);
        if (typeof subject !== 'string') return false;
        if (source instanceof Pattern) return matcher.test(source, whole, subject);
        const text = this.#once(source, node);
        const pattern = typeof text === 'string' && matcher.compile(text, compile);
        return pattern ? matcher.test(pattern, whole, subject) : false;
      }
      case 'equal':
      case 'less':
      case 'lessOrEqual': {
        const { kind } = question;
        const [left, right] = [this.#once(question.left, node), this.#once(question.right, node)];
        return (kind !== 'equal' && isLess(left, right)) || (kind !== 'less' && this.#isEqual(left, right));
      }
      case 'length': {
        const value = this.#once(question.term, node);
        if (typeof value === 'string') return countCodePoints(value);
        return isContainer(value) ? value.tape.children(value.node).length : undefined;
      }
      default: {
        const { origin } = question.nodes;
        const owner = typeof origin === 'number' ? this.#context.operands.at(origin) : this;
        if (!owner) return question.kind === 'count' ? 0 : undefined;
        return owner.#answer(question, origin === 'current' ? node : 0);
      }
    }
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
      this.#refuseRepeats(step, parent);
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
    this.#refuseRepeats(step, node);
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

  #refuseRepeats(step: Step, node: number): void {
    if (!this.#context.redacts) return;
    if (step.kind === 'union') for (const part of step.steps) this.#refuseRepeats(part, node);
    if (step.kind !== 'member') return;
    let first: number | undefined;
    this.forEachChild(step, node, (child) => {
      first ??= child;
      if (child !== first && !isSame(this.tape.text(first), this.tape.text(child))) throw repeatedName(step.name);
    });
  }

  /** How often a step leads to each child. */
  #multiplicities(step: ChildStep, node: number): Map<number, number> {
    const times = new Map<number, number>();
    this.forEachChild(step, node, (child) => times.set(child, (times.get(child) ?? 0) + 1));
    return times;
  }

  #isEqual(a: Value, b: Value): boolean {
    if (!isContainer(a) || !isContainer(b)) return a === b;
    this.#shapes ??= new Shapes((bytes) => this.spend(bytes), this.#context.operands.shapes);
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
