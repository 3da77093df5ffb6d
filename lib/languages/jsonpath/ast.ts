// The syntax tree of RFC 9535, in the RFC's own terms. Every `position` is an index into the query's text.

import type { Slice } from '../../algebra/slices.js';

export interface Segment {
  readonly position: number;
  readonly descendant: boolean;
  readonly selectors: readonly Selector[];
}

export type Selector = { readonly position: number } & (
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'wildcard' }
  | { readonly kind: 'index'; readonly index: number }
  | ({ readonly kind: 'slice' } & Slice)
  | { readonly kind: 'filter'; readonly expression: Expression }
);

export type Comparator = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type FunctionName = 'length' | 'count' | 'match' | 'search' | 'value';

export type Expression = { readonly position: number } & (
  | { readonly kind: 'literal'; readonly value: string | boolean | null }
  /** Kept as written, since a double may not hold it. */
  | { readonly kind: 'number'; readonly text: string }
  | { readonly kind: 'query'; readonly root: '$' | '@'; readonly segments: readonly Segment[] }
  | { readonly kind: 'call'; readonly name: FunctionName; readonly args: readonly Expression[] }
  | {
      readonly kind: 'comparison';
      readonly operator: Comparator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'not' | 'parentheses'; readonly operand: Expression }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Expression[] }
);

export type ParsedQuery = Expression & { readonly kind: 'query' };

/** Whether a segment selects at most one node. */
export function isSingular({ descendant, selectors }: Segment): boolean {
  return !descendant && selectors.length === 1 && (selectors[0]!.kind === 'name' || selectors[0]!.kind === 'index');
}
