// JSON lets a name repeat, and readers differ on which member counts.

import { isSame } from '../../support/bytes.js';
import { inputFault, type Unplaced } from '../../support/errors.js';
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

/** A name that a path asks for, and that an object in the subtree has twice. */
export function repeatIn({ tape, plan }: Context, root: number): string | undefined {
  const seen = new Set<number>();
  for (let node = root + 1; node < tape.next(root); node++) {
    const { name } = tape.role(node);
    if (name === 0) continue;
    const key = tape.parent(node) * (plan.names.size + 1) + name;
    if (seen.has(key)) return [...plan.names.keys()][name - 1];
    seen.add(key);
  }
  return undefined;
}

export function overturned(name: string): Unplaced {
  return inputFault('REPEATED_NAME', {
    cause: `The name ${JSON.stringify(name)} is repeated in a value so large that a test was decided by its first use`,
    advice: 'The matches from that value may be wrong or missing.',
  });
}
