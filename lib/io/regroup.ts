import type { AnyMatch } from '../core/output/values.js';
import type { Checkpoint } from '../core/run.js';
import type { Opened } from './sources.js';

/** Keeps a feed's cursor before the values that wait for their group to fill. */
export class Rest {
  /** The checkpoint before the chunk at hand. */
  #last: Checkpoint | undefined;
  /** The one before the first value that waits. */
  #since: Checkpoint | undefined;

  holdingBack(opened: Opened): Opened {
    const { progress } = opened;
    const commit = (checkpoint: Checkpoint) => {
      this.#last = checkpoint;
      progress!.commit(this.#since ?? checkpoint);
    };
    return progress
      ? { next: () => opened.next(), close: () => opened.close(), progress: { reached: progress.reached, commit } }
      : opened;
  }

  update(isWaiting: boolean, hasFilledGroup: boolean): void {
    this.#since = !isWaiting ? undefined : hasFilledGroup ? this.#last : (this.#since ?? this.#last);
  }
}

/** The values of the matches, `size` at a time or as they came. Yields all the groups that a batch completes. */
export async function* regroup(
  batches: AsyncIterable<readonly AnyMatch[]>,
  size: number | undefined,
  rest?: Rest,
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
      rest?.update(group.length > 0, groups.length > 0);
      if (groups.length > 0) yield groups;
    }
  } catch (error) {
    fault = { error };
  }
  if (group.length > 0) yield [group];
  if (fault) throw fault.error;
}
