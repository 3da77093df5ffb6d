import type { AnyMatch } from '../core/output/values.js';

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
