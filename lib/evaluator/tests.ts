// Compiles tests and terms to closures over the tape. Nothing is decoded that no test asks for.

import type { Nodes, PatternInInput, Term, Test } from '../algebra/algebra.js';
import { Pattern } from '../algebra/pattern.js';
import { outerNodesIn, readsPlace, readsValue } from '../algebra/properties.js';
import { countCodePoints, isLess, type Scalar } from '../algebra/scalars.js';
import { QUOTE } from '../support/ascii.js';
import { encode } from '../support/bytes.js';
import { placeCheck } from './children.js';
import type { Check, Context, Truth } from './context.js';
import { type Origins, PENDING } from './origins.js';
import { isString, scalarAt, typeAt } from './scalars.js';
import type { Scope } from './sets.js';
import { Shapes } from './shapes.js';
import { sizeOf, type Tally, tallyOf } from './tallies.js';
import { NONE } from './tape.js';

/** A container is known by its node. `undefined` is the absence of a value. */
type Value = Scalar | { readonly node: number } | undefined;

export class Tests {
  /** For the paths that lead to results, and for those inside tests. */
  readonly scope: Scope;
  readonly #inner: Scope;
  readonly #context: Context;
  readonly #origins: Origins;
  #shapes: Shapes | undefined;

  constructor(context: Context, origins: Origins) {
    this.#context = context;
    this.#origins = origins;
    this.scope = { context, checkOf: (test) => this.checkOf(test), isTested: false };
    this.#inner = { ...this.scope, isTested: true };
  }

  checkOf(test: Test): Check {
    const context = this.#context;
    switch (test.kind) {
      case 'not': {
        const check = this.checkOf(test.test);
        return (node) => {
          const truth = check(node);
          return truth === undefined ? undefined : !truth;
        };
      }
      case 'all':
      case 'any': {
        const checks = test.tests.map((part) => this.checkOf(part));
        const decisive = test.kind === 'any';
        return (node) => {
          let result: Truth = !decisive;
          for (let i = 0; i < checks.length; i++) {
            const truth = checks[i]!(node);
            if (truth === decisive) return truth;
            if (truth === undefined) result = undefined;
          }
          return result;
        };
      }
      case 'at':
        return placeCheck(context, test.step);
      default: {
        const holds = this.#once(test, this.#atom(test));
        // A node that has been found stays found.
        const isMonotone = test.kind === 'exists';
        return (node) => {
          const { doubt } = context;
          context.doubt = false;
          const result = holds(node);
          const isKnown = !context.doubt || (result && isMonotone);
          context.doubt = doubt;
          return isKnown ? result : undefined;
        };
      }
    }
  }

  /** The one node that `nodes` are, or NONE. A scalar counts only once it has ended. */
  soleOf(nodes: Nodes): (node: number) => number {
    if (!nodes.origin && nodes.path.length === 0) return (node) => (this.#isKnown(node) ? node : NONE);
    const tally = this.#tally(nodes);
    return (node) => {
      const found = tally(node);
      return found < 0 && this.#isKnown(~found) ? ~found : NONE;
    };
  }

  #atom(test: Exclude<Test, { kind: 'not' | 'all' | 'any' | 'at' }>): (node: number) => boolean {
    const { tape, matcher } = this.#context;
    if (test.kind === 'exists') {
      const tally = this.#tally(test.nodes);
      return (node) => tally(node) !== 0;
    }
    if (test.kind === 'is') {
      const tally = this.#tally(test.nodes);
      return (node) => {
        const found = tally(node);
        return found < 0 && test.types.includes(typeAt(tape, ~found));
      };
    }
    if (test.kind === 'among' || test.kind === 'satisfies') {
      const valueAt = this.#term(test.term);
      const accepts = test.kind === 'among' ? (value: Scalar) => test.values.has(value) : test.predicate;
      return (node) => {
        const value = valueAt(node);
        return value !== undefined && !isContainer(value) && accepts(value);
      };
    }
    if (test.kind === 'pattern') {
      const { subject: term, source, whole } = test;
      if (term.kind === 'value' && !term.nodes.origin && source instanceof Pattern)
        return this.#matching(term.nodes, source, whole);
      const subjectOf = this.#term(term);
      const patternOf = source instanceof Pattern ? () => source : this.#patternOf(source);
      return (node) => {
        const subject = subjectOf(node);
        if (typeof subject !== 'string') return false;
        const pattern = patternOf(node);
        return pattern !== undefined && matcher.test(pattern, whole, subject);
      };
    }
    const [constant, other] = test.left.kind === 'constant' ? [test.left, test.right] : [test.right, test.left];
    const text = constant.kind === 'constant' && constant.value;
    if (test.kind === 'equal' && typeof text === 'string' && text.isWellFormed() && other.kind === 'value') {
      const [sole, utf8] = [this.soleOf(other.nodes), encode(text)];
      return (node) => {
        const found = sole(node);
        return found !== NONE && isString(tape, found, text, utf8);
      };
    }
    const [left, right] = [this.#term(test.left), this.#term(test.right)];
    if (test.kind === 'less') return (node) => isLess(left(node), right(node));
    if (test.kind === 'equal') return (node) => this.#isEqual(left(node), right(node));
    return (node) => {
      const a = left(node);
      const b = right(node);
      return isLess(a, b) || this.#isEqual(a, b);
    };
  }

  /** Most strings need not be decoded for a pattern. */
  #matching(nodes: Nodes, pattern: Pattern, whole: boolean): (node: number) => boolean {
    const { tape, matcher } = this.#context;
    const sole = this.soleOf(nodes);
    return (node) => {
      const found = sole(node);
      if (found === NONE || tape.firstByte(found) !== QUOTE) return false;
      const result = matcher.testSpelling(pattern, whole, tape.text.bytes, tape.from(found) + 1, tape.to(found) - 1);
      return result ?? matcher.test(pattern, whole, scalarAt(tape, found) as string);
    };
  }

  #patternOf({ text, compile }: PatternInInput): (node: number) => Pattern | undefined {
    const textOf = this.#term(text);
    return (node) => {
      const source = textOf(node);
      return typeof source === 'string' ? this.#context.matcher.compile(source, compile) : undefined;
    };
  }

  #term(term: Term): (node: number) => Value {
    const { tape } = this.#context;
    if (term.kind === 'constant') return () => term.value;
    if (term.kind === 'label') return (node) => (node === 0 ? undefined : tape.nodePaths[node]!.label);
    if (term.kind === 'length') {
      const valueAt = this.#term(term.term);
      return this.#once(term, (node) => {
        const value = valueAt(node);
        if (typeof value === 'string') return countCodePoints(value);
        return isContainer(value) && this.#hasEnded(value.node) ? tape.count(value.node) : undefined;
      });
    }
    if (term.kind === 'count') {
      const tally = this.#tally(term.nodes);
      return this.#once(term, (node) => sizeOf(tally(node)));
    }
    const sole = this.soleOf(term.nodes);
    return this.#once(term, (node) => {
      const found = sole(node);
      if (found === NONE) return undefined;
      return tape.isContainer(found) ? { node: found } : scalarAt(tape, found);
    });
  }

  #tally({ origin, path }: Nodes): (node: number) => Tally {
    const tally = tallyOf(this.#inner, path);
    if (!origin) return tally;
    const find = this.#origins.finderOf(origin);
    return (node) => {
      const start = find(node);
      if (start === PENDING) this.#context.doubt = true;
      return start < 0 ? 0 : tally(start);
    };
  }

  /** What reads only from outside the node at hand has one answer for all the nodes below the same ancestor. */
  #once<T>(question: Test | Term, compute: (node: number) => T): (node: number) => T {
    if (readsValue(question) || readsPlace(question)) return compute;
    const context = this.#context;
    const depth = Math.max(0, ...outerNodesIn(question).map(({ origin }) => origin!.depth));
    const answers = new Map<number, T>();
    context.register(answers);
    return (node) => {
      const start = context.tape.start(context.tape.ancestor(node, depth));
      if (answers.has(start)) return answers.get(start)!;
      const { doubt } = context;
      context.doubt = false;
      const answer = compute(node);
      answers.clear();
      if (!context.doubt) answers.set(start, answer);
      context.doubt ||= doubt;
      return answer;
    };
  }

  #isKnown(node: number): boolean {
    return this.#context.tape.isContainer(node) || this.#hasEnded(node);
  }

  #hasEnded(node: number): boolean {
    const isOpen = this.#context.tape.isOpen(node);
    this.#context.doubt ||= isOpen;
    return !isOpen;
  }

  #isEqual(a: Value, b: Value): boolean {
    if (!isContainer(a) || !isContainer(b)) return a === b;
    if (!this.#hasEnded(a.node) || !this.#hasEnded(b.node)) return false;
    this.#shapes ??= new Shapes(this.#context);
    return this.#shapes.of(a.node) === this.#shapes.of(b.node);
  }
}

function isContainer(value: Value): value is { readonly node: number } {
  return typeof value === 'object' && value !== null;
}
