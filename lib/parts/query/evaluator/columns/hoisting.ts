import type { Expression } from '../../algebra/algebra.js';
import { outerDepthOf } from '../../algebra/properties.js';
import type { Value } from '../../algebra/values.js';
import type { Context } from '../context.js';
import { type Column, SelectionVector } from './batch.js';

/**
 * An expression that reads only from outside the row, such as `$.rates[-1]`, has one value for all the rows below the
 * same ancestor. This evaluates it for the first of those rows, and keeps the last value for the next batch. `room`
 * gives the array for its results.
 */
export function hoisted<Results extends Int32Array | readonly Value[]>(
  context: Context,
  expression: Expression,
  column: Column,
  evaluate: (selection: SelectionVector) => Results,
  room: () => Results,
): (selection: SelectionVector) => Results {
  const depth = outerDepthOf(expression);
  if (depth === undefined) return evaluate;
  const [firsts, { tape }] = [new SelectionVector(), context];
  /** The start of the last ancestor, and its value. */
  let known = { start: -1, value: undefined as Value };
  context.register({
    clear() {
      known = { start: -1, value: undefined };
    },
  });

  return (selection) => {
    const { rows, count } = selection;
    let { start, value } = known;
    firsts.reset(count);
    for (let i = 0; i < count; i++) {
      const own = tape.start(tape.ancestor(column.nodes[rows[i]!]!, depth));
      if (own !== start) firsts.add(rows[i]!);
      start = own;
    }
    const before = context.isProvisional;
    context.isProvisional = false;
    const out = room() as unknown as Value[];
    const results = firsts.count > 0 ? evaluate(firsts) : out;
    for (let i = 0, j = 0; i < count; i++) {
      if (j < firsts.count && firsts.rows[j] === rows[i]) value = results[firsts.rows[j++]!];
      out[rows[i]!] = value;
    }
    if (firsts.count > 0 && !context.isProvisional) known = { start, value };
    context.isProvisional ||= before;
    return out as readonly Value[] as Results;
  };
}
