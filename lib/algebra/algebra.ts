// What every query language lowers to, and all that the planner and the evaluator know of one.
//
// A *path* leads from a node of a document to nodes at or below it, step by step. A *test* holds for a node or does
// not. A *term* has a value at a node, or none. Tests and terms look at the document through paths, and a path may
// have a test as a step. Nothing here changes once it is made, and nothing here can run.

import type { Limits } from '../support/limits.js';
import type { Pattern } from './pattern.js';
import type { Scalar } from './scalars.js';
import type { Slice } from './slices.js';

export type Path = readonly Step[];

export type Step =
  /** To each member of that name, or only to the last, which is the one that `JSON.parse` keeps. */
  | { readonly kind: 'member' | 'last'; readonly name: string }
  | { readonly kind: 'elements'; readonly slice: Slice }
  | { readonly kind: 'children' }
  /** Stays at the node, if the test holds for it. */
  | { readonly kind: 'test'; readonly test: Test }
  /** Along each path in turn, repeats and all. */
  | { readonly kind: 'union'; readonly paths: readonly Path[] }
  /** Along the body any number of times: to each node once, in document order. */
  | { readonly kind: 'closure'; readonly body: Path };

/** The nodes that a path leads to, from the node at hand or from outside it. */
export interface Nodes {
  readonly origin?: Origin | undefined;
  readonly path: Path;
}

/** The first node that `anchor` leads to from an ancestor. The first can be used as soon as it has arrived. */
export interface Origin {
  /** Of the ancestor. The root's is 0. */
  readonly depth: number;
  /** Single members and elements. */
  readonly anchor: Path;
}

export type Test =
  | { readonly kind: 'exists'; readonly nodes: Nodes }
  | { readonly kind: 'not'; readonly test: Test }
  | { readonly kind: 'all' | 'any'; readonly tests: readonly Test[] }
  | { readonly kind: 'equal' | 'less' | 'lessOrEqual'; readonly left: Term; readonly right: Term }
  /** The node is one that this step would select from its parent. */
  | { readonly kind: 'at'; readonly step: Step & { kind: 'member' | 'last' | 'elements' } }
  | {
      readonly kind: 'pattern';
      readonly subject: Term;
      readonly source: Pattern | PatternInInput;
      /** The pattern must span the subject rather than occur in it. */
      readonly whole: boolean;
    };

export interface PatternInInput {
  readonly text: Term;
  /** Returns nothing for a text that is no pattern. */
  readonly compile: (text: string, limits: Limits) => Pattern | undefined;
}

export type Term =
  | { readonly kind: 'constant'; readonly value: Scalar }
  /** `value` has none unless there is exactly one node. */
  | { readonly kind: 'value' | 'count'; readonly nodes: Nodes }
  | { readonly kind: 'length'; readonly term: Term };

/** What a query asks for. */
export interface Selection {
  readonly path: Path;
  /** Of its matches, only those that pass come out. */
  readonly where?: Test | undefined;
  /** What comes out in place of each match. */
  readonly fields?: readonly Field[] | undefined;
}

export interface Field {
  readonly name: string;
  readonly nodes: Nodes;
  /** It is an array of all the nodes, rather than the one node. */
  readonly isList: boolean;
}

export const CHILDREN: Step = { kind: 'children' };
/** To the node and all below it. */
export const DESCENT: Step = { kind: 'closure', body: [CHILDREN] };
export const NEVER: Test = { kind: 'any', tests: [] };

export function isDescent(step: Step): boolean {
  return step.kind === 'closure' && step.body.length === 1 && step.body[0]!.kind === 'children';
}
