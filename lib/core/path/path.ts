// A *path* leads from a node of a document to nodes at or below it, step by step. Every query language lowers to paths.
// parser.ts and language.ts make them of JSONPath, and compiler.ts makes an NFA of them.
//
// The core has only steps that go by label. A part may add tests, which the DFA leaves for that part to decide.

import type { Slice } from './slices.js';

/** The part that has expressions merges their types into this, as `test` and `navigation`. */
export interface Expressions {
  readonly none?: never;
}

type Test = Expressions extends { test: infer T } ? T : unknown;
type Navigation = Expressions extends { navigation: infer N } ? N : unknown;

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
  /** To the nodes that all of the paths lead to, and that the navigation selects: to each once, in document order. */
  | { readonly kind: 'intersection'; readonly paths: readonly Path[]; readonly navigation?: Navigation }
  /** Along the body any number of times: to each node once, in document order. */
  | { readonly kind: 'closure'; readonly body: Path };

/** What a query asks for. A part merges into this what its options make of the matches. */
export interface Selection {
  readonly path: Path;
  /** Its matches are each node once, in document order, whatever the mode. */
  readonly isSet?: boolean | undefined;
  /** If its results are not nodes of the input, this says why `keep` and `drop` cannot take it. */
  readonly notNodes?: string | undefined;
}

export const CHILDREN: Step = { kind: 'children' };
/** To the node and all below it. */
export const DESCENT: Step = { kind: 'closure', body: [CHILDREN] };

export function isDescent(step: Step): boolean {
  return step.kind === 'closure' && step.body.length === 1 && step.body[0]!.kind === 'children';
}

/** How many levels it leads down, if that is always the same. */
export function spanOf(path: Path): number | undefined {
  let span = 0;
  for (const step of path) {
    if (step.kind === 'closure') return undefined;
    const spans = 'paths' in step ? step.paths.map(spanOf) : [step.kind === 'test' ? 0 : 1];
    if (spans.some((each) => each === undefined || each !== spans[0])) return undefined;
    span += spans[0] ?? 1;
  }
  return span;
}
