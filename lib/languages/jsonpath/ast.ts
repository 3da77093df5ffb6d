// The syntax tree of RFC 9535, in the RFC's own terms, and of what expressions add to it.
// Every `position` is an index into the query's text.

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
  | { readonly kind: 'filter'; readonly expression: Syntax }
);

export type Comparator = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type Operator = '+' | '-' | '*' | '/' | '%' | 'negate' | 'in';

export type Syntax = { readonly position: number } & (
  | { readonly kind: 'literal'; readonly value: string | boolean | null }
  /** Kept as written, since a double may not hold it. */
  | { readonly kind: 'number'; readonly text: string }
  /** `parents` counts the carets behind an `@`. */
  | {
      readonly kind: 'query';
      readonly root: '$' | '@';
      readonly parents: number;
      readonly segments: readonly Segment[];
    }
  | { readonly kind: 'variable'; readonly name: string; readonly segments: readonly Segment[] }
  | { readonly kind: 'list'; readonly items: readonly Syntax[] }
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Syntax[] }
  | { readonly kind: 'operation'; readonly operator: Operator; readonly operands: readonly Syntax[] }
  | {
      readonly kind: 'comparison';
      readonly operator: Comparator;
      readonly left: Syntax;
      readonly right: Syntax;
    }
  | { readonly kind: 'not' | 'parentheses'; readonly operand: Syntax }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Syntax[] }
);

export type ParsedQuery = Syntax & { readonly kind: 'query' };

/** Whether a segment selects at most one node. */
export function isSingular({ descendant, selectors }: Segment): boolean {
  return !descendant && selectors.length === 1 && (selectors[0]!.kind === 'name' || selectors[0]!.kind === 'index');
}

/** A query is RFC 9535 with more functions and with variables. An expression also has operators, lists and parents. */
export type Grammar = 'query' | 'expression';
