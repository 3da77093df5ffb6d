// Builds terms, with XPath's conversions made explicit, and in the forms that evaluate in linear time.

import { anchorOf, type Term, type TermFunction, type TermType } from '../query/algebra/navigation.js';
import { XPATH_FUNCTIONS, XPATH_OPERATORS } from './functions.js';

export const CONTEXT: Term = { kind: 'path', type: 'nodes', start: 'context', steps: [] };
export const POSITION: Term = { kind: 'position', type: 'number' };

export function constantOf(value: string | number | boolean): Term {
  return { kind: 'constant', type: typeof value as TermType, value };
}

export function converted(term: Term, type: TermType | 'any'): Term {
  if (type === 'any' || type === term.type) return term;
  if (type === 'boolean' && term.type === 'nodes') return { kind: 'exists', type, operands: [term] };
  return { kind: 'call', type, function: XPATH_FUNCTIONS[type]!, operands: [term] };
}

export function called(definition: TermFunction, given: readonly Term[]): Term {
  if (definition === XPATH_FUNCTIONS.boolean) return converted(given[0]!, 'boolean');
  const { parameters, result: type } = definition;
  const operands = given.map((each, i) => converted(each, parameters[i] ?? parameters.at(-1)!));
  return { kind: 'call', type, function: definition, operands };
}

export function operated(operator: string, left: Term, right: Term): Term {
  if (operator === 'and' || operator === 'or') {
    const kind = operator === 'and' ? 'all' : 'any';
    const operands = [left, right].flatMap((each) => (each.kind === kind ? each.operands : converted(each, 'boolean')));
    return { kind, type: 'boolean', operands };
  }
  const definition = XPATH_OPERATORS[operator]!;
  if (definition.result !== 'boolean') return called(definition, [left, right]);
  return (
    rangeOf(operator, left, right) ??
    asExistence(left, right, (node) => called(definition, [node, right])) ??
    asExistence(right, left, (node) => called(definition, [left, node])) ??
    called(definition, [left, right])
  );
}

/** A number stands for a position. */
export function predicateOf(term: Term): Term {
  return term.type === 'number' ? operated('=', POSITION, term) : converted(term, 'boolean');
}

function rangeOf(operator: string, left: Term, right: Term): Term | undefined {
  if (left.kind !== 'position') return undefined;
  if (right.kind === 'size' && operator === '=') return { kind: 'range', type: 'boolean', first: -1, last: -1 };
  const bound = right.kind === 'constant' && Number.isSafeInteger(right.value) ? (right.value as number) : -1;
  if (bound < 0 || operator === '!=') return undefined;
  const first = operator === '>' ? bound + 1 : operator.startsWith('<') ? 1 : bound;
  const last = operator === '<' ? bound - 1 : operator.startsWith('>') ? Infinity : bound;
  return { kind: 'range', type: 'boolean', first: Math.max(first, 1), last: Math.max(last, 0) };
}

/** `path = 5` is `path[. = 5]`, which can be evaluated backwards. */
function asExistence(path: Term, other: Term, test: (node: Term) => Term): Term | undefined {
  const last = path.kind === 'path' ? path.steps.at(-1) : undefined;
  if (path.kind !== 'path' || !last || other.type === 'boolean' || anchorOf(other) < Infinity) return undefined;
  const steps = path.steps.with(-1, { ...last, predicates: [...last.predicates, test(CONTEXT)] });
  return converted({ ...path, steps }, 'boolean');
}
