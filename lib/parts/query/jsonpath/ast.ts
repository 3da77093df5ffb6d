// The syntax tree of RFC 9535's filters, in the RFC's own terms, and of what expressions add to it.
// Every `position` is an index into the query's text.

import type { SegmentWith, SelectorWith } from '../../../core/path/parser.js';

export type Segment = SegmentWith<Syntax>;
export type Selector = SelectorWith<Syntax>;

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

/** Whether a filter reads only a node's own name or index, and so needs no buffer. */
export function readsOnlyKey(test: Syntax): boolean {
  const inputs = inputsOf(test);
  const isOwnKey = (input: Syntax) => {
    const query = input.kind === 'call' ? input.args[0] : undefined;
    return query?.kind === 'query' && query.root === '@' && query.segments.length === 0;
  };
  return inputs.length > 0 && inputs.every(isOwnKey);
}

/** The calls of `key`, and the queries outside those. */
function inputsOf(syntax: Syntax): readonly Syntax[] {
  if (syntax.kind === 'query') return [syntax];
  if (syntax.kind === 'call') return syntax.name === 'key' ? [syntax] : syntax.args.flatMap(inputsOf);
  if (syntax.kind === 'comparison') return [syntax.left, syntax.right].flatMap(inputsOf);
  return 'operands' in syntax ? syntax.operands.flatMap(inputsOf) : 'operand' in syntax ? inputsOf(syntax.operand) : [];
}
