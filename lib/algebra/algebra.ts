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
  /** To the nodes that all of the paths lead to: to each once, in document order. */
  | { readonly kind: 'intersection'; readonly paths: readonly Path[] }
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
  /** There is exactly one node, and it has one of these types. */
  | { readonly kind: 'is'; readonly nodes: Nodes; readonly types: readonly JsonType[] }
  | { readonly kind: 'not'; readonly test: Test }
  | { readonly kind: 'all' | 'any'; readonly tests: readonly Test[] }
  | { readonly kind: 'equal' | 'less' | 'lessOrEqual'; readonly left: Term; readonly right: Term }
  /** The term is one of these scalars, or one that the predicate accepts. */
  | { readonly kind: 'among'; readonly term: Term; readonly values: ReadonlySet<Scalar> }
  | { readonly kind: 'satisfies'; readonly term: Term; readonly predicate: (value: Scalar) => boolean }
  /** The node is one that this step would select from its parent. */
  | { readonly kind: 'at'; readonly step: Step & { kind: 'member' | 'last' | 'elements' } }
  | {
      readonly kind: 'pattern';
      readonly subject: Term;
      readonly source: Pattern | PatternInInput;
      /** The pattern must span the subject rather than occur in it. */
      readonly whole: boolean;
    };

export type JsonType = 'object' | 'array' | 'string' | 'number' | 'boolean' | 'null';

export interface PatternInInput {
  readonly text: Term;
  /** Returns nothing for a text that is no pattern. */
  readonly compile: (text: string, limits: Limits) => Pattern | undefined;
}

export type Term =
  | { readonly kind: 'constant'; readonly value: Scalar }
  /** `value` has none unless there is exactly one node. */
  | { readonly kind: 'value' | 'count'; readonly nodes: Nodes }
  /** The name or the index of the node at hand. The root has none. */
  | { readonly kind: 'label' }
  | { readonly kind: 'length'; readonly term: Term };

/** What a query asks for. */
export interface Selection {
  readonly path: Path;
  /** Its matches are each node once, in document order, whatever the mode. */
  readonly isSet?: boolean | undefined;
  /** Of its matches, only those that pass come out. */
  readonly where?: Test | undefined;
  /** What comes out in place of each match, by one of the two. */
  readonly fields?: readonly Field[] | undefined;
  readonly pruning?: Pruning | undefined;
}

/**
 * A value `without` the targets, which are members, or with `only` the targets and their ancestors. In a `fragment`,
 * an array that has lost an element becomes an object, keyed by index.
 */
export interface Pruning {
  readonly kind: 'without' | 'only' | 'fragment';
  readonly targets: Path;
  /** Containers that stay even if nothing in them does. */
  readonly shells?: Path | undefined;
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
export const ELEMENTS: Step = { kind: 'elements', slice: { start: undefined, end: undefined, step: 1 } };
export const NEVER: Test = { kind: 'any', tests: [] };
export const ALWAYS: Test = { kind: 'all', tests: [] };
/** Of the node at hand. */
export const VALUE: Term = { kind: 'value', nodes: { path: [] } };
export const LABEL: Term = { kind: 'label' };

export function isDescent(step: Step): boolean {
  return step.kind === 'closure' && step.body.length === 1 && step.body[0]!.kind === 'children';
}

// These build tests without the parts that make no difference.

export function all(tests: readonly Test[]): Test {
  return joined('all', tests, ALWAYS, NEVER);
}

export function any(tests: readonly Test[]): Test {
  return joined('any', tests, NEVER, ALWAYS);
}

export function not(test: Test): Test {
  return test.kind === 'not' ? test.test : test === NEVER ? ALWAYS : test === ALWAYS ? NEVER : { kind: 'not', test };
}

/** The path leads to a node that passes the test. */
export function exists(path: Path, test = ALWAYS): Test {
  if (path.length === 0 || test === NEVER) return test;
  return { kind: 'exists', nodes: { path: test === ALWAYS ? path : [...path, { kind: 'test', test }] } };
}

export function ofType(...types: JsonType[]): Test {
  return { kind: 'is', nodes: { path: [] }, types };
}

function joined(kind: 'all' | 'any', given: readonly Test[], neutral: Test, decisive: Test): Test {
  const tests = given.flatMap((test) => (test.kind === kind ? test.tests : test));
  return tests.includes(decisive) ? decisive : tests.length > 1 ? { kind, tests } : (tests[0] ?? neutral);
}
