// The expression around a group's aggregates, as in `sum(@.bytes) / count()`. It runs once for each row, and reads no tape.

import type { Expression, Operation } from '../query/algebra/algebra.js';
import type { Accumulator } from '../query/algebra/functions.js';
import type { Value } from '../query/algebra/values.js';
import { valueTestOf } from '../query/evaluator/columns/comparisons.js';
import type { Matcher } from '../query/evaluator/columns/matcher.js';

export type Result = (accumulators: readonly Accumulator[], group: number) => Value;

export function resultOf(expression: Expression, matcher: Matcher): Result {
  if (expression.kind === 'constant') return () => expression.value;
  if (expression.kind === 'result') return (accumulators, group) => accumulators[expression.aggregate]!.result(group);
  const operation = expression as Operation;
  const operands = operation.operands.map((operand) => resultOf(operand, matcher));
  const apply = applicationOf(operation, matcher);
  return (accumulators, group) => apply(...operands.map((operand) => operand(accumulators, group)));
}

function applicationOf(operation: Operation, matcher: Matcher): (...values: Value[]) => Value {
  switch (operation.kind) {
    case 'not':
      return (value) => value !== true;
    case 'all':
      return (...values) => values.every((value) => value === true);
    case 'any':
      return (...values) => values.includes(true);
    case 'call': {
      const { apply, parameters } = operation.function;
      return (...values) => apply(...values.map((value, i) => (parameters[i] === 'test' ? value === true : value)));
    }
    default:
      return valueTestOf(matcher, operation);
  }
}
