// The typing rules of filters (RFC 9535, section 2.4.3). In an expression, a test is also a value.

import { type Problem, QueryError } from '../../../core/support/errors.js';
import { type Grammar, isSingular, type Segment, type Syntax } from './ast.js';
import { isAggregate, type Signature, signatureOf, type Type } from './signatures.js';

const MISMATCHES: Readonly<Record<Type, Problem>> = {
  value: {
    cause: 'A single value is needed here',
    advice: 'Use a literal, a query of single names and indices, or a function such as first(), count() or value().',
  },
  logical: { cause: 'A value is not a test', advice: 'Compare it with something, as in length(@.tags) > 0.' },
  nodes: { cause: 'A query is needed here', advice: 'Start it with @ or $, as in count(@.*).' },
};

const COUNTS = ['no arguments', 'one argument', 'two arguments', 'three arguments'];

/** `isGrouped` if the outermost aggregate functions take any value of each match. */
export function checkTypes(text: string, grammar: Grammar, whole: Syntax, type: Type, isGrouped = false): void {
  let isOutermost = isGrouped;
  const checkSegments = (list: readonly Segment[]): void => {
    for (const selector of list.flatMap((segment) => segment.selectors)) {
      if (selector.kind === 'filter') check(selector.expression, 'logical');
    }
  };

  const check = (syntax: Syntax, wanted: Type): void => {
    if (!fits(syntax, wanted, grammar)) throw new QueryError(text, syntax.position, MISMATCHES[wanted]);
    switch (syntax.kind) {
      case 'query':
        checkSegments(syntax.segments);
        break;
      case 'call': {
        const [wasOutermost, isOverGroup] = [isOutermost, isOutermost && isAggregate(syntax.name)];
        const signature = isOverGroup ? overGroup(syntax) : signatureOf(syntax.name)!;
        const expected = arityUnlessMet(signature, syntax.args.length);
        if (expected) throw new QueryError(text, syntax.position, { cause: `${syntax.name}() takes ${expected}` });
        const { parameters } = signature;
        isOutermost &&= !isOverGroup;
        for (const [i, argument] of syntax.args.entries()) check(argument, parameters[i] ?? parameters.at(-1)!);
        isOutermost = wasOutermost;
        break;
      }
      case 'comparison':
        check(syntax.left, 'value');
        check(syntax.right, 'value');
        break;
      case 'list':
      case 'operation':
        for (const operand of syntax.kind === 'list' ? syntax.items : syntax.operands) check(operand, 'value');
        break;
      case 'not':
      case 'parentheses':
        check(syntax.operand, 'logical');
        break;
      case 'and':
      case 'or':
        for (const operand of syntax.operands) check(operand, 'logical');
    }
  };

  check(whole, type);
}

function overGroup({ name, args: [first] }: Syntax & { kind: 'call' }): Signature {
  const signature = signatureOf(name)!;
  const parameters = signature.parameters.with(0, first?.kind === 'query' ? 'nodes' : 'value');
  return { ...signature, parameters, last: name === 'count' ? 'optional' : undefined };
}

function arityUnlessMet({ parameters: { length }, last }: Signature, given: number): string | undefined {
  if (last === 'repeated') return given >= length ? undefined : `at least ${COUNTS[length]}`;
  if (given === length || (last === 'optional' && given === length - 1)) return undefined;
  return last === 'optional' ? `${COUNTS[length - 1]} or ${COUNTS[length]}` : COUNTS[length];
}

function fits(syntax: Syntax, wanted: Type, grammar: Grammar): boolean {
  if (syntax.kind === 'query') return wanted !== 'value' || syntax.segments.every(isSingular);
  if (syntax.kind === 'variable') return wanted !== 'nodes' && syntax.segments.every(isSingular);
  if (wanted === 'nodes') return false;
  const result = resultOf(syntax, grammar);
  return wanted === 'logical' ? result !== 'scalar' : result !== 'logical' || grammar === 'expression';
}

function resultOf(syntax: Syntax, grammar: Grammar): Signature['result'] {
  switch (syntax.kind) {
    case 'literal':
      return typeof syntax.value === 'boolean' && grammar === 'expression' ? 'logical' : 'scalar';
    case 'number':
    case 'list':
      return 'scalar';
    case 'operation':
      return syntax.operator === 'in' ? 'logical' : 'scalar';
    case 'call':
      return signatureOf(syntax.name)!.result;
    default:
      return 'logical';
  }
}
