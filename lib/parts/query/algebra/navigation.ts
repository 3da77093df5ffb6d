// *Navigation* goes along any axis of the tree, and knows a context's position and size. A DFA cannot, so a `Term` is
// evaluated on a subtree that has ended. It stands in an expression or a path together with the downward paths that cover
// what it reads, and that is all that the planner has to know of it.
//
// Here a string, a number or a boolean has a *text node* as its child, unless it is the empty string.

import type { Value } from './values.js';

export type Axis =
  | 'self'
  | 'child'
  | 'parent'
  | 'descendant'
  | 'descendant-or-self'
  | 'ancestor'
  | 'ancestor-or-self'
  | 'following'
  | 'preceding'
  | 'following-sibling'
  | 'preceding-sibling';

/** An *element* is any value but the root. */
export type NodeTest = 'node' | 'element' | 'text' | { readonly name: string };

export interface AxisStep {
  readonly axis: Axis;
  readonly test: NodeTest;
  /** Each is boolean, and counts positions among the nodes that have passed those before it. */
  readonly predicates: readonly Term[];
}

export type TermType = 'nodes' | 'string' | 'number' | 'boolean';

export type Term = { readonly type: TermType } & (
  | { readonly kind: 'constant'; readonly value: string | number | boolean }
  | { readonly kind: 'position' | 'size' }
  /** The position lies from `first` to `last`. For the last position, both are -1. */
  | { readonly kind: 'range'; readonly first: number; readonly last: number }
  | { readonly kind: 'path'; readonly start: 'context' | 'root' | Term; readonly steps: readonly AxisStep[] }
  /** Positions count in document order. */
  | { readonly kind: 'filter'; readonly operands: readonly [Term]; readonly predicates: readonly Term[] }
  | { readonly kind: 'union' | 'exists' | 'all' | 'any'; readonly operands: readonly Term[] }
  | { readonly kind: 'call'; readonly function: TermFunction; readonly operands: readonly Term[] }
);

/** Some nodes in document order. */
export interface NodeSet {
  readonly size: number;
  /** The text of all text nodes in the `i`th node. */
  stringAt(i: number): string;
  nameAt(i: number): string;
}

export type TermValue = NodeSet | string | number | boolean;

export interface TermFunction {
  /** An argument is converted to its parameter's type. */
  readonly parameters: readonly (TermType | 'any')[];
  /** The last parameter may be left out, stands for the context node if it is, or may be given many times. */
  readonly last?: 'optional' | 'context' | 'repeated';
  readonly result: TermType;
  /** What it reads of the nodes in a set. By default that is their text. */
  readonly reads?: 'presence' | 'name';
  apply(...values: never[]): TermValue;
}

/** Evaluates one term on the tape of one stream. */
export interface Navigator {
  /** The subtree that the term stays inside has ended, if the term looks into it. */
  valueAt(node: number, position?: number): Value;
  /** The nodes that a term of that type leads to from any of these. */
  select(from: readonly number[]): number[];
}

/** The terms that have the same context as this one. */
export function operandsOf(term: Term): readonly Term[] {
  return 'operands' in term
    ? term.operands
    : term.kind === 'path' && typeof term.start === 'object'
      ? [term.start]
      : [];
}

export function uses(term: Term, kind: 'position' | 'size'): boolean {
  if (term.kind === 'range') return kind === 'position' || term.first < 0;
  return term.kind === kind || operandsOf(term).some((operand) => uses(operand, kind));
}

export function isPositional(term: Term): boolean {
  return uses(term, 'position') || uses(term, 'size');
}

/** It has the same value for all context nodes with the same ancestor so many levels up. That is Infinity for all nodes. */
export function anchorOf(term: Term): number {
  if (term.kind !== 'path' || typeof term.start === 'object') {
    return isPositional(term) ? 0 : operandsOf(term).reduce((least, each) => Math.min(least, anchorOf(each)), Infinity);
  }
  return term.start === 'root' ? Infinity : [...term.steps, undefined].findIndex((step) => step?.axis !== 'parent');
}

const LEAST_DESCENTS: Partial<Record<Axis, number>> = {
  self: 0,
  child: 1,
  parent: -1,
  descendant: 1,
  'descendant-or-self': 0,
  'following-sibling': 0,
  'preceding-sibling': 0,
};

/** How many levels above its context node it may look, which may be Infinity. */
export function reachOf(term: Term): number {
  return 0 - levelsOf(term).highest;
}

/** As depths below the context node: the least of any node that is looked at, and the least of a result. */
function levelsOf(term: Term): { highest: number; result: number } {
  let [highest, result] = [0, term.kind === 'path' && term.start === 'context' ? 0 : Infinity];
  for (const operand of operandsOf(term).map(levelsOf)) {
    [highest, result] = [Math.min(highest, operand.highest), Math.min(result, operand.result)];
  }
  if (term.kind === 'path' && term.start === 'root') highest = result = -Infinity;
  const self = term.kind === 'filter' ? [{ axis: 'self', predicates: term.predicates } as const] : [];
  for (const { axis, predicates } of term.kind === 'path' ? term.steps : self) {
    result += LEAST_DESCENTS[axis] ?? -Infinity;
    const above = predicates.reduce((most, each) => Math.max(most, reachOf(each)), Number(axis.endsWith('sibling')));
    highest = Math.min(highest, result - above);
  }
  return { highest, result };
}
