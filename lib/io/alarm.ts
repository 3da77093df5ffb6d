// A window by the clock has to close even if the feed is silent. So each wrapper gives its process an empty chunk at the
// process's `deadline`, in the same way as any other chunk, and therefore under the same backpressure.

import type { Process } from '../core/run.js';
import { NO_BYTES } from '../core/support/bytes.js';
import { MAX_DELAY_MS } from '../core/support/durations.js';

type Timed = Pick<Process<unknown, unknown>, 'deadline'>;

interface Pending<T> {
  readonly read: Promise<IteratorResult<T>>;
  hasSettled: boolean;
  wake?: () => void;
}

/** Returns the timer, if the process has a deadline. */
export function setAlarm({ deadline }: Timed, ring: () => void): ReturnType<typeof setTimeout> | undefined {
  return deadline === undefined
    ? undefined
    : setTimeout(ring, Math.min(Math.max(deadline - Date.now(), 1), MAX_DELAY_MS));
}

/** The chunks of a source, and an empty one whenever a deadline passes while it waits. */
export function withAlarms<T>(process: Timed, next: () => IteratorResult<T> | Promise<IteratorResult<T>>): typeof next {
  /** A read that an alarm has overtaken, and who waits for it now. A race would keep a reaction for each alarm. */
  let pending: Pending<T> | undefined;
  const wait = async (): Promise<IteratorResult<T>> => {
    if (!pending) {
      const own: Pending<T> = { read: Promise.resolve(next()), hasSettled: false };
      const settle = () => {
        own.hasSettled = true;
        own.wake?.();
      };
      own.read.then(settle, settle);
      pending = own;
    }
    const own = pending;
    let timer: ReturnType<typeof setAlarm>;
    if (!own.hasSettled) {
      await new Promise<void>((wake) => {
        own.wake = wake;
        timer = setAlarm(process, wake);
      });
    }
    clearTimeout(timer);
    if (!own.hasSettled) return { done: false, value: NO_BYTES as T };
    pending = undefined;
    return own.read;
  };
  return () => (pending || process.deadline !== undefined ? wait() : next());
}
