// Builds expressions in the forms that the index and the literal prefilter understand.

import { compare, constant, ELEMENTS, type Expression, VALUE } from '../algebra/algebra.js';
import type { ScalarFunction } from '../algebra/functions.js';
import type { Scalar } from '../algebra/scalars.js';
import { Container } from '../algebra/values.js';
import { OPERATORS } from '../functions/index.js';

/** A call with more text in its arguments is left to the run, where the strings that it builds count against a limit. */
const MAX_FOLDED_LENGTH = 65536;

/** A call on constant scalars becomes its result. */
export function call(definition: ScalarFunction, operands: readonly Expression[]): Expression {
  const values = operands.flatMap((each) => (each.kind === 'constant' && isScalar(each.value) ? [each.value] : []));
  const length = values.reduce((sum: number, value) => sum + (typeof value === 'string' ? value.length : 0), 0);
  if (values.length < operands.length || length > MAX_FOLDED_LENGTH) {
    return { kind: 'call', function: definition, operands };
  }
  // A test passes only if it is true, whatever else a variable may hold.
  const given = values.map((value, i) => (definition.parameters[i] === 'test' ? value === true : value));
  return constant(definition.apply(...given));
}

/** `x in list`. */
export function membership(x: Expression, list: Expression): Expression {
  if (list.kind === 'constant') {
    const elements = [...(list.value as Container).children().values()];
    if (elements.every(isScalar)) return { kind: 'among', operands: [x], values: new Set(elements as Scalar[]) };
  } else if (x.kind === 'constant' && list.kind === 'value') {
    const { from, path } = list.nodes;
    const test = compare('equal', VALUE, x);
    return { kind: 'exists', nodes: { from, path: [...path, ELEMENTS, { kind: 'test', test }] } };
  }
  return call(OPERATORS.in, [x, list]);
}

function isScalar(value: unknown): boolean {
  return !(value instanceof Container);
}
