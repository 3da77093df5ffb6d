// The typing rules of filters (RFC 9535, section 2.4.3).

import { QueryError } from '../../support/errors.js';
import { type Expression, type FunctionName, isSingular, type Segment } from './ast.js';

type Type = 'value' | 'logical' | 'nodes';

const SIGNATURES: Readonly<Record<FunctionName, { parameters: readonly Type[]; result: Type }>> = {
  length: { parameters: ['value'], result: 'value' },
  count: { parameters: ['nodes'], result: 'value' },
  match: { parameters: ['value', 'value'], result: 'logical' },
  search: { parameters: ['value', 'value'], result: 'logical' },
  value: { parameters: ['nodes'], result: 'value' },
};

const MISMATCHES: Readonly<Record<Type, { cause: string; advice: string }>> = {
  value: {
    cause: 'A single value is needed here',
    advice: 'Use a literal, a query of single names and indices, length(), count() or value().',
  },
  logical: { cause: 'A value is not a test', advice: 'Compare it with something, as in length(@.tags) > 0.' },
  nodes: { cause: 'A query is needed here', advice: 'Start it with @ or $, as in count(@.*).' },
};

export const FUNCTION_NAMES = Object.keys(SIGNATURES);

export function isFunctionName(word: string): word is FunctionName {
  return Object.hasOwn(SIGNATURES, word);
}

export function checkTypes(text: string, whole: Expression, type: Type): void {
  const checkSegments = (list: readonly Segment[]): void => {
    for (const selector of list.flatMap((segment) => segment.selectors)) {
      if (selector.kind === 'filter') check(selector.expression, 'logical');
    }
  };

  const check = (expression: Expression, wanted: Type): void => {
    if (!fits(expression, wanted)) throw new QueryError(text, expression.position, MISMATCHES[wanted]);
    switch (expression.kind) {
      case 'query':
        checkSegments(expression.segments);
        break;
      case 'call': {
        const { parameters } = SIGNATURES[expression.name];
        if (expression.args.length !== parameters.length) {
          const cause = `${expression.name}() takes ${parameters.length === 1 ? 'one argument' : 'two arguments'}`;
          throw new QueryError(text, expression.position, { cause });
        }
        for (const [i, argument] of expression.args.entries()) check(argument, parameters[i]!);
        break;
      }
      case 'comparison':
        check(expression.left, 'value');
        check(expression.right, 'value');
        break;
      case 'not':
      case 'parentheses':
        check(expression.operand, 'logical');
        break;
      case 'and':
      case 'or':
        for (const operand of expression.operands) check(operand, 'logical');
    }
  };

  check(whole, type);
}

function fits(expression: Expression, wanted: Type): boolean {
  switch (expression.kind) {
    case 'literal':
    case 'number':
      return wanted === 'value';
    case 'query':
      return wanted !== 'value' || expression.segments.every(isSingular);
    case 'call':
      return wanted === SIGNATURES[expression.name].result;
    default:
      return wanted === 'logical';
  }
}
