// JSON lets a name repeat, and readers differ on which member counts.

import { isSame } from '../../../../core/support/bytes.js';
import { inputFault, type Unplaced } from '../../../../core/support/errors.js';
import type { Expression } from '../../algebra/algebra.js';
import { leavesOf, nodesIn, stepsIn } from '../../algebra/properties.js';
import type { Context } from '../context.js';

/** For redaction. Members whose text is not at hand count as different. */
export function refuseDifference(context: Context, name: string, first: number, other: number): void {
  const { tape } = context;
  const textOf = (node: number) => tape.text.bytes.subarray(tape.from(node), tape.to(node));
  if (first === other || (context.keepsText(first) && isSame(textOf(first), textOf(other)))) return;
  throw inputFault('REPEATED_NAME', {
    cause: `The name ${JSON.stringify(name)} is repeated with another value, which could overturn a filter's decision`,
  });
}

/** The most text of one member that is kept only to confirm a decision. */
export const MAX_CONFIRMING_BYTES = 4096;

/**
 * A name that a test reads and that comes twice in the subtree, and whether all that the test reads is sure to be still on
 * the tape. It looks only at nodes that are reached by names, which are always kept, so the answer does not depend on
 * when the tape was compacted.
 */
export function repeatIn(context: Context, root: number, test: Expression) {
  const { tape, plan } = context;
  const steps = nodesIn(test).flatMap(({ from, path }) => (from ? [] : stepsIn(path)));
  const names = new Map(steps.flatMap((step) => ('name' in step ? [[plan.names.get(step.name)!, step.name]] : [])));
  const readsElements = steps.some(({ kind }) => kind === 'elements');
  const readsStructure = (each: Expression) => leavesOf(each).some(([, need]) => need === 'structure');
  let isAllKept = !readsStructure(test);
  isAllKept &&= !steps.some((step) => step.kind === 'children' || (step.kind === 'test' && readsStructure(step.test)));
  const readsText = leavesOf(test).some(([, need]) => need === 'text');
  let name: string | undefined;
  const reached = [root];
  for (const parent of reached) {
    const isLarge =
      (parent !== root || readsText) &&
      context.keepsText(parent) &&
      tape.end(parent) - tape.start(parent) > MAX_CONFIRMING_BYTES;
    if (isLarge || (readsElements && tape.isArray(parent))) isAllKept = false;
    const seen = new Set<number>();
    for (const child of tape.children(parent).filter((each) => names.has(tape.name(each)))) {
      if (seen.size === seen.add(tape.name(child)).size) name ??= names.get(tape.name(child));
      reached.push(child);
    }
  }
  return name === undefined ? undefined : { name, isAllKept };
}

export function overturned(name: string): Unplaced {
  return inputFault('REPEATED_NAME', {
    cause: `The name ${JSON.stringify(name)} is repeated in a value so large that a test was decided by its first use`,
    advice: 'The matches from that value may be wrong or missing.',
  });
}
