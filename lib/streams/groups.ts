import type { AnyMatch } from '../engine/output/values.js';
import { isCount } from '../support/limits.js';

export function checkSize(size: number | undefined): number | undefined {
  if (size === undefined || (isCount(size) && size > 0)) return size;
  throw new TypeError('size must be a whole number from 1.');
}

/** The values of the matches, `size` at a time or as they came. Yields all the groups that a batch completes. */
export async function* regroup(
  batches: AsyncIterable<readonly AnyMatch[]>,
  size: number | undefined,
): AsyncGenerator<unknown[][], void> {
  let group: unknown[] = [];
  let fault: { error: unknown } | undefined;
  try {
    for await (const batch of batches) {
      const groups: unknown[][] = [];
      for (const { value } of batch) {
        if (group.push(value) < (size ?? batch.length)) continue;
        groups.push(group);
        group = [];
      }
      if (groups.length > 0) yield groups;
    }
  } catch (error) {
    fault = { error };
  }
  if (group.length > 0) yield [group];
  if (fault) throw fault.error;
}
