// What the evaluator runs: steps, tests, union and closure over a tape. Nothing under core/ knows JSONPath's syntax,
// so another query language needs only its own lowering to this.

import type { Limits } from '../support/limits.js';
import type { Pattern } from './pattern.js';
import type { Scalar } from './scalars.js';
import type { Slice } from './slices.js';

/** Leads from a node to some of its children, in an order. */
export type ChildStep =
  | { readonly kind: 'member'; readonly name: string; readonly utf8: Uint8Array }
  | { readonly kind: 'elements'; readonly slice: Slice }
  | { readonly kind: 'children'; readonly test: Test | undefined }
  /** Each step's children in turn, repeats and all. */
  | { readonly kind: 'union'; readonly steps: readonly ChildStep[] };

/** A closure leads to the node itself and all its descendants, in document order. */
export type Step = ChildStep | { readonly kind: 'closure' };

export type Path = readonly Step[];

/** The nodes that a path leads to. */
export interface Nodes {
  /** The node under test, the tape's root, or the root of the operand with this number: a value held elsewhere. */
  readonly origin: 'current' | 'root' | number;
  readonly path: Path;
}

export type Test =
  | { readonly kind: 'exists'; readonly nodes: Nodes }
  | { readonly kind: 'not'; readonly test: Test }
  | { readonly kind: 'all' | 'any'; readonly tests: readonly Test[] }
  | { readonly kind: 'equal' | 'less' | 'lessOrEqual'; readonly left: Term; readonly right: Term }
  | {
      readonly kind: 'pattern';
      readonly subject: Term;
      /** A term gives the text of a pattern, for `compile`. */
      readonly source: Pattern | Term;
      /** The pattern must span the subject rather than occur in it. */
      readonly whole: boolean;
      /** Returns nothing for a source that is no pattern. */
      readonly compile: (source: string, limits: Limits) => Pattern | undefined;
    };

/** Has a value, or none. */
export type Term =
  | { readonly kind: 'constant'; readonly value: Scalar }
  /** `last`: of a path without union or closure. Where a name repeats, the last member counts, as in `JSON.parse`. */
  | { readonly kind: 'last' | 'only' | 'count'; readonly nodes: Nodes }
  | { readonly kind: 'length'; readonly term: Term };
