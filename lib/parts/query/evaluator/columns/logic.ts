// The connectives, in three-valued logic. A row is *unknown* if it has not passed and the answer is provisional. A
// connective is still decided if one operand settles it, as `true || unknown` is.

import type { Context } from '../context.js';
import { SelectionVector } from './batch.js';
import type { Narrow } from './operators.js';

const NOTHING = new SelectionVector();

/** Runs an operator, and says whether its own answer is provisional. */
function isolated(context: Context, narrow: Narrow, selection: SelectionVector): [SelectionVector, boolean] {
  const before = context.isProvisional;
  context.isProvisional = false;
  const passed = narrow(selection);
  const isProvisional = context.isProvisional && passed.count < selection.count;
  context.isProvisional = before;
  return [passed, isProvisional];
}

/** Lets no row pass on a provisional answer, unless more input cannot take a pass back. */
export function certain(context: Context, narrow: Narrow, isMonotone = false): Narrow {
  return (selection) => {
    if (selection.count === 0) return selection;
    const before = context.isProvisional;
    context.isProvisional = false;
    const passed = narrow(selection);
    const isSure = !context.isProvisional || isMonotone;
    context.isProvisional = before || (context.isProvisional && !(isSure && passed.count === selection.count));
    return isSure ? passed : NOTHING;
  };
}

export function negationOf(context: Context, operand: Narrow): Narrow {
  const failed = new SelectionVector();
  return (selection) => {
    const [passed, isProvisional] = isolated(context, operand, selection);
    context.isProvisional ||= isProvisional;
    return isProvisional ? NOTHING : failed.subtract(selection, passed);
  };
}

/** Each operand sees only the rows that have not failed. */
export function allOf(context: Context, operands: readonly Narrow[]): Narrow {
  return (selection) => {
    let [left, isUnknown] = [selection, false];
    for (let i = 0; i < operands.length && left.count > 0; i++) {
      const [passed, isProvisional] = isolated(context, operands[i]!, left);
      if (isProvisional) isUnknown = true;
      else left = passed;
    }
    context.isProvisional ||= isUnknown && left.count > 0;
    return isUnknown ? NOTHING : left;
  };
}

/** Each operand sees only the rows that have not passed. */
export function anyOf(context: Context, operands: readonly Narrow[]): Narrow {
  const [rest, all] = [new SelectionVector(), new SelectionVector()];
  return (selection) => {
    let [left, isUnknown] = [selection, false];
    for (let i = 0; i < operands.length && left.count > 0; i++) {
      const [passed, isProvisional] = isolated(context, operands[i]!, left);
      isUnknown ||= isProvisional;
      if (passed.count > 0) left = rest.subtract(left, passed);
    }
    context.isProvisional ||= isUnknown && left.count > 0;
    return left === selection ? NOTHING : all.subtract(selection, left);
  };
}
