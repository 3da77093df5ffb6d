// Evaluates a term top-down, after sections 5 and 6 of Gottlob, Koch and Pichler, "XPath Processing in a Nutshell".
//
// - A path moves a whole set of nodes at a time (tree.ts), so each step meets a node once.
// - A predicate has a *context-value table*, which is filled only for the contexts that are asked about. So each
//   subexpression is evaluated once for each context, and the time is polynomial however deep predicates nest.
// - A predicate that only asks whether a path finds something is evaluated backwards, once for all nodes.

import {
  type AxisStep,
  anchorOf,
  isPositional,
  type Navigator,
  type NodeSet,
  type Term,
  type TermValue,
} from '../../query/algebra/navigation.js';
import type { Value } from '../../query/algebra/values.js';
import { outermost, toSet } from '../../query/evaluator/axes/sets.js';
import type { Context } from '../../query/evaluator/context.js';
import { NONE } from '../../query/evaluator/tape/tape.js';
import { Candidates } from './candidates.js';
import { type Ids, INVERSES, Tree } from './tree.js';

/** What an entry of a table costs, and each id or character in it. */
const ENTRY_BYTES = 64;
const ITEM_BYTES = 8;

/** The value of a term in the context of a node, its position and its size. */
type Evaluate = (id: number, position: number, size: number) => TermValue;
type Move = (from: Ids) => Ids;

class Nodes implements NodeSet {
  readonly ids: Ids;
  readonly #tree: Tree;

  constructor(tree: Tree, ids: Ids) {
    this.#tree = tree;
    this.ids = ids;
  }

  get size(): number {
    return this.ids.length;
  }

  stringAt(i: number): string {
    return this.#tree.stringOf(this.ids[i]!);
  }

  nameAt(i: number): string {
    return this.#tree.nameOf(this.ids[i]!);
  }
}

export class TermNavigator implements Navigator {
  readonly #context: Context;
  readonly #tree: Tree;
  readonly #term: Term;
  /** The depth of the ancestor that the term stays inside, if that is not the node at hand. */
  readonly #depth: number | undefined;
  /** What is compiled of each term. A predicate that is met in two ways still has one table. */
  readonly #compiled = new Map<Term, Evaluate>();
  #evaluate: Evaluate | undefined;
  #move: Move | undefined;
  /** They are about the subtree whose root has this start. */
  readonly #tables: Map<number, unknown>[] = [];
  #start = -1;
  #bytes = 0;

  constructor(context: Context, term: Term, depth: number | undefined) {
    this.#context = context;
    this.#tree = new Tree(context);
    this.#term = term;
    this.#depth = depth;
    context.register({ clear: () => this.#clear() });
  }

  valueAt(node: number, position = 1): Value {
    this.#enter(this.#depth === undefined ? node : this.#context.tape.ancestor(node, this.#depth));
    this.#evaluate ??= this.#compile(this.#term);
    return this.#evaluate(node * 2, position, 1) as Value;
  }

  select(from: readonly number[]): number[] {
    const { tape } = this.#context;
    const ended = from.filter((node) => this.#context.hasEnded(node));
    const found: number[] = [];
    let next = 0;
    this.#move ??= this.#moveOf(this.#term);
    for (const root of outermost(tape, ended)) {
      const starts: number[] = [];
      for (; ended[next]! < tape.next(root); next++) starts.push(ended[next]! * 2);
      this.#enter(root);
      // A text node is the same match as its parent.
      for (const id of this.#move(starts)) if (found.at(-1) !== id >> 1) found.push(id >> 1);
    }
    return found;
  }

  #enter(root: number): void {
    if (this.#start !== this.#context.tape.start(root)) this.#clear();
    this.#start = this.#context.tape.start(root);
    this.#tree.root = root * 2;
  }

  #clear(): void {
    if (this.#bytes > 0) for (const table of this.#tables) table.clear();
    this.#bytes = 0;
  }

  /** Computes a value once for each key. `sizeOf` counts its items. */
  #tabled<T>(compute: (key: number) => T, sizeOf: (value: T) => number): (key: number) => T {
    const table = new Map<number, T>();
    this.#tables.push(table);
    return (key) => {
      if (table.has(key)) return table.get(key)!;
      const value = compute(key);
      this.#bytes += ENTRY_BYTES + sizeOf(value) * ITEM_BYTES;
      this.#context.resources.index.check(this.#bytes);
      table.set(key, value);
      return value;
    };
  }

  /** With a context-value table. Its key is the one node that the value depends on, since positions are not part of it. */
  #withTable(term: Term): Evaluate {
    if (this.#compiled.has(term)) return this.#compiled.get(term)!;
    const [tree, anchor, evaluate] = [this.#tree, anchorOf(term), this.#compile(term)];
    if (isPositional(term) || term.kind === 'constant') return evaluate;
    let asking = 0;
    const valueFor = this.#tabled(
      () => evaluate(asking, 1, 1),
      (value) => (typeof value === 'object' ? value.size : typeof value === 'string' ? value.length : 0),
    );
    const tabled = (id: number) => {
      let key = anchor === Infinity ? NONE : id;
      for (let level = 0; level < anchor && key !== NONE; level++) key = tree.parent(key);
      asking = id;
      return valueFor(key);
    };
    return this.#compiled.set(term, tabled).get(term)!;
  }

  /** An operand needs a table if it has one value for many contexts of its parent. */
  #operandOf(parent: Term, term: Term): Evaluate {
    return isPositional(parent) || anchorOf(term) > anchorOf(parent) ? this.#withTable(term) : this.#compile(term);
  }

  #compile(term: Term): Evaluate {
    switch (term.kind) {
      case 'constant':
        return () => term.value;
      case 'position':
        return (_id, position) => position;
      case 'size':
        return (_id, _position, size) => size;
      case 'range':
        return (_id, position, size) =>
          term.first < 0 ? position === size : position >= term.first && position <= term.last;
      case 'exists':
        return this.#existence(term.operands[0]!);
      case 'all':
      case 'any': {
        const [operands, decisive] = [term.operands.map((each) => this.#operandOf(term, each)), term.kind === 'any'];
        return (id, position, size) =>
          operands.some((operand) => operand(id, position, size) === decisive) === decisive;
      }
      case 'call': {
        const operands = term.operands.map((each) => this.#operandOf(term, each));
        return (id, position, size) => {
          const value = term.function.apply(...(operands.map((operand) => operand(id, position, size)) as never[]));
          if (typeof value === 'string')
            this.#context.resources.held.check(value.length, 'strings would be built for one match');
          return value;
        };
      }
      default: {
        const move = this.#moveOf(term);
        return (id) => new Nodes(this.#tree, move([id]));
      }
    }
  }

  #existence(term: Term): Evaluate {
    const tree = this.#tree;
    const steps = term.kind === 'path' && term.start === 'context' ? term.steps : [];
    // Forwards, a path of near axes costs each context node only its own neighbourhood.
    const isNear = ({ axis }: AxisStep) => axis === 'child' || axis === 'parent' || axis === 'self';
    if (steps.every(isNear) || steps.some(({ predicates }) => predicates.some(isPositional))) {
      const move = this.#moveOf(term);
      return (id) => move([id]).length > 0;
    }
    const back = steps.map((step) => [INVERSES[step.axis], this.#passing(step, step.predicates)] as const);
    const startsOf = this.#tabled(
      () => new Set(back.reduceRight((to: Ids, [axis, passes]) => tree.along(axis, to.filter(passes)), tree.all())),
      ({ size }) => size * 3,
    );
    return (id) => startsOf(NONE).has(id);
  }

  /** For a term whose value is a set: the union of its values for some context nodes. */
  #moveOf(term: Term): Move {
    if (term.kind === 'path') {
      const { start } = term;
      const first: Move =
        typeof start === 'object' ? this.#moveOf(start) : start === 'root' ? () => [this.#tree.root] : (from) => from;
      const moves = term.steps.map((step) => this.#stepOf(step));
      return (from) => moves.reduce((ids, move) => move(ids), first(from));
    }
    const moves = (term as Term & { operands: Term[] }).operands.map((each) => this.#moveOf(each));
    if (term.kind !== 'filter') return (from) => unionOf(moves, (move) => move(from));
    const narrow = this.#narrowing(term.predicates, false);
    return (from) => unionOf(from, (id) => narrow(moves[0]!([id])));
  }

  #stepOf(step: AxisStep): Move {
    const [tree, { axis, predicates }] = [this.#tree, step];
    const plain = predicates.slice(
      0,
      [...predicates, undefined].findIndex((each) => !each || isPositional(each)),
    );
    const positional = predicates.slice(plain.length);
    const passes = this.#passing(step, plain);
    const candidates = this.#tabled(
      () => new Candidates(tree, axis, tree.all().filter(passes)),
      () => (tree.end(tree.root) - tree.root) >> 1,
    );
    const most = positional[0]?.kind === 'range' && positional[0].first > 0 ? positional[0].last : Infinity;
    const narrow = this.#narrowing(positional, /ancestor|preceding/.test(axis));
    const isIndexed = Candidates.serve(axis);
    const of = (id: number) =>
      narrow(isIndexed ? candidates(NONE).on(id, most) : tree.along(axis, [id]).filter(passes));
    // Positions count on the axis of each node apart. Without them, all nodes move at once.
    return (from) =>
      from.length === 1
        ? of(from[0]!)
        : positional.length > 0
          ? unionOf(from, of)
          : tree.along(axis, from).filter(passes);
  }

  /** A step's node test, and predicates that need no position. */
  #passing(step: AxisStep, predicates: readonly Term[]): (id: number) => boolean {
    const [test, tests] = [this.#tree.testOf(step), predicates.map((each) => this.#withTable(each))];
    return tests.length === 0 ? test : (id) => test(id) && tests.every((holds) => holds(id, 1, 1));
  }

  /** Positions count from the last node if `isReverse`. */
  #narrowing(predicates: readonly Term[], isReverse: boolean): Move {
    const moves = predicates.map((predicate): Move => {
      if (predicate.kind !== 'range') {
        const holds = this.#withTable(predicate);
        return (ids) => ids.filter((id, i) => holds(id, isReverse ? ids.length - i : i + 1, ids.length));
      }
      return (ids) => {
        const { length } = ids;
        const [first, last] =
          predicate.first < 0 ? [length, length] : [predicate.first, Math.min(predicate.last, length)];
        return first > last
          ? []
          : isReverse
            ? ids.slice(length - last, length - first + 1)
            : ids.slice(Math.max(first - 1, 0), last);
      };
    });
    return (from) => moves.reduce((ids, move) => move(ids), from);
  }
}

/** It takes no more room than its result, however much the parts overlap. */
function unionOf<T>(items: Iterable<T>, idsOf: (item: T) => Ids): Ids {
  const all = new Set<number>();
  for (const item of items) for (const id of idsOf(item)) all.add(id);
  return toSet([...all]);
}
