// The downward paths that cover what a term reads, so that only those nodes are put on the tape.

import { extended } from '../../core/path/notation.js';
import { CHILDREN, DESCENT, isDescent, type Path } from '../../core/path/path.js';
import type { Expression, OuterReference } from '../query/algebra/algebra.js';
import { type AxisStep, operandsOf, type Term } from '../query/algebra/navigation.js';

/** More paths than this, or a longer one, are covered by a descent. */
const MAX_PATHS = 16;
const MAX_STEPS = 32;
const ANYWHERE: readonly Path[] = [[DESCENT]];

/** The leaves that make the planner keep a node, also its name, and also its text. */
const LEAVES = { presence: 'count', name: 'key', text: 'list' } as const;

export class Reads {
  readonly #leaves = new Map<string, Expression>();
  readonly #from: OuterReference | undefined;
  /** A step so far may have led to a text node, whose parent lies at the same path. */
  #hasText = false;

  /** The paths start at the node at hand, or else `from` an ancestor. */
  constructor(from?: OuterReference) {
    this.#from = from;
  }

  get leaves(): Expression[] {
    return [...this.#leaves.values()];
  }

  /** Adds what a term reads if its context nodes lie at these paths, and returns the paths at which its nodes lie. */
  add(term: Term, at: readonly Path[] = this.#from ? ANYWHERE : [[]]): readonly Path[] {
    let paths = covering(operandsOf(term).flatMap((operand) => this.add(operand, at)));
    if (term.kind === 'call') this.#want(term.function.reads ?? 'text', paths);
    if (term.kind === 'filter') for (const predicate of term.predicates) this.add(predicate, paths);
    if (term.kind === 'path' && typeof term.start === 'string') paths = term.start === 'root' ? [[]] : at;
    for (const step of term.kind === 'path' ? term.steps : []) {
      paths = this.#step(step, paths);
      for (const predicate of step.predicates) this.add(predicate, paths);
    }
    return term.type === 'nodes' ? paths : [];
  }

  #step({ axis, test }: AxisStep, from: readonly Path[]): readonly Path[] {
    const name = typeof test === 'object' ? test.name : undefined;
    const down: Path = [name === undefined ? CHILDREN : { kind: 'member', name }];
    // A text node lies at the path of its scalar.
    const mayBeText = test === 'text' || test === 'node';
    const found = from.flatMap((path): readonly Path[] => {
      const parent = path.some(isDescent) ? undefined : path.slice(0, -1);
      const deep = path.some(isDescent) ? [DESCENT] : [...path, DESCENT];
      if (axis === 'self') return [path];
      if (axis === 'child') return [...(mayBeText ? [path] : []), ...(test === 'text' ? [] : [[...path, ...down]])];
      if (axis === 'descendant') return [mayBeText ? deep : [...deep, ...down]];
      if (axis === 'descendant-or-self') return [deep];
      if (parent && axis === 'parent') return this.#hasText ? [path, parent] : [parent];
      if (parent && axis.endsWith('sibling')) return [[...parent, ...down]];
      return axis.startsWith('following') || axis.startsWith('preceding')
        ? [mayBeText ? [DESCENT] : [DESCENT, ...down]]
        : ANYWHERE;
    });
    this.#hasText ||= mayBeText && axis !== 'parent';
    // A node that a member step leads to is known by the number of its name, and any other by its label.
    const isByLabel = name !== undefined && /self|parent|ancestor/.test(axis);
    const paths = covering(found);
    if (name !== undefined && !isByLabel && paths === ANYWHERE) this.#want('presence', [[DESCENT, ...down]]);
    this.#want(isByLabel ? 'name' : 'presence', paths);
    return paths;
  }

  #want(need: keyof typeof LEAVES, paths: readonly Path[]): void {
    for (const path of paths)
      this.#leaves.set(extended(need, path), { kind: LEAVES[need], nodes: { from: this.#from, path } });
  }
}

function covering(paths: readonly Path[]): readonly Path[] {
  const distinct = [...new Map(paths.map((path) => [extended('', path), path])).values()];
  return distinct.length > MAX_PATHS || distinct.some(({ length }) => length > MAX_STEPS) ? ANYWHERE : distinct;
}
