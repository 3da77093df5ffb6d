// A dotted path, such as `user.roles.0`, as a field.

import type { Step } from '../../core/path/path.js';
import { sliceOfIndex } from '../../core/path/slices.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import type { Expression } from './algebra/algebra.js';

/** A member's own name is looked for with this many dots in it at most, which keeps the automaton small. */
const MAX_DOTS_IN_NAME = 16;

/** Throws for a text that is meant as a query, and would quietly be absent from every row. */
export function checkDotted(text: string): void {
  if (!/^[$@][.[^]|^\.|\[(\*|-?\d+)\]/.test(text)) return;
  const cause = `The field ${JSON.stringify(text)} is a query, and not names with dots between`;
  throw new TypeError(`${cause}. Give a query a name, as in fields: { first: '@.tags[0]' }.`);
}

/** If the nested members are absent, the value is that of a member whose name is the whole rest of the path. */
export function lowerDotted(text: string, { maxQueryLength }: Limits): Expression {
  if (text.length > maxQueryLength) {
    throw new LimitError('maxQueryLength', `A field is longer than ${maxQueryLength} characters`);
  }
  const parts = text.split('.');
  const steps = parts.map(stepTo);
  const operands: Expression[] = [];
  for (let i = parts.length - 1; i >= 0 && operands.length <= MAX_DOTS_IN_NAME; i--) {
    operands.push({ kind: 'value', nodes: { path: [...steps.slice(0, i), stepTo(parts.slice(i).join('.'))] } });
  }
  return operands.length > 1 ? { kind: 'either', operands } : operands[0]!;
}

/** A name that is all digits is also an index. */
function stepTo(name: string): Step {
  const member: Step = { kind: 'last', name };
  if (!/^\d{1,15}$/.test(name)) return member;
  return { kind: 'union', paths: [[member], [{ kind: 'elements', slice: sliceOfIndex(Number(name)) }]] };
}
