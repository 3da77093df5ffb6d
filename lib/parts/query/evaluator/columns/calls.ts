import type { ScalarFunction } from '../../algebra/functions.js';
import type { Context } from '../context.js';
import type { Column } from './batch.js';
import { type Values, valueRoom } from './operators.js';

/** Applies a function to each row. The strings that it makes count against the limit on what is held. */
export function calling(context: Context, definition: ScalarFunction, operands: Values[], column: Column): Values {
  const { apply, result } = definition;
  const room = valueRoom(context, column);
  return (selection) => {
    const { rows, count } = selection;
    const columns = operands.map((operand) => operand(selection));
    const [a, b] = columns;
    const out = room();
    try {
      for (let i = 0; i < count; i++) {
        const row = rows[i]!;
        const value =
          columns.length > 2 ? apply(...columns.map((each) => each[row])) : b ? apply(a![row], b[row]) : apply(a![row]);
        if (typeof value === 'string' && result === 'scalar') context.build(value.length);
        out[row] = value;
      }
    } catch (error) {
      // The runtime has refused a string for its length, which is beyond every limit.
      if (error instanceof RangeError && result === 'scalar') context.build(Infinity);
      throw error;
    }
    return out;
  };
}
