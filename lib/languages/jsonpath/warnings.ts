import { QueryError } from '../../support/errors.js';
import type { Limits } from '../../support/limits.js';
import { flawIn } from '../patterns/spelling.js';
import type { Expression, Segment } from './ast.js';

/** The patterns in a query that can never match. RFC 9535 allows them, but nobody means one. */
export function warningsAbout(text: string, whole: Expression, limits: Limits): QueryError[] {
  return withParts(whole).flatMap((call) => {
    const source = call.kind === 'call' ? call.args[1] : undefined;
    if (source?.kind !== 'literal' && source?.kind !== 'number') return [];
    const flaw =
      source.kind === 'literal' && typeof source.value === 'string'
        ? flawIn(source.value, limits)
        : { cause: 'This pattern is no string, so it can never match', advice: 'Put it in quotes.' };
    return flaw ? [new QueryError(text, source.position, flaw)] : [];
  });
}

function expressionsIn(segments: readonly Segment[]): Expression[] {
  const selectors = segments.flatMap((segment) => segment.selectors);
  return selectors.flatMap((selector) => (selector.kind === 'filter' ? withParts(selector.expression) : []));
}

function withParts(expression: Expression): Expression[] {
  switch (expression.kind) {
    case 'query':
      return expressionsIn(expression.segments);
    case 'call':
      return [expression, ...expression.args.flatMap(withParts)];
    case 'comparison':
      return [expression.left, expression.right].flatMap(withParts);
    case 'not':
    case 'parentheses':
      return withParts(expression.operand);
    case 'and':
    case 'or':
      return expression.operands.flatMap(withParts);
    default:
      return [];
  }
}
