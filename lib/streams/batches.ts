import type { Chunk } from '../engine/input/decoder.js';
import type { Process } from '../engine/run.js';
import { withAlarms } from './alarm.js';
import { Pacer } from './pacer.js';
import type { Opened } from './sources.js';

/** Runs a process over a source, reading only when the last batch has been taken. The source is closed in any case. */
export async function* batchesOf<Out>(
  source: Opened,
  process: Process<Chunk, Out>,
  signal: AbortSignal | undefined,
): AsyncGenerator<readonly Out[], void> {
  const pacer = new Pacer();
  const next = withAlarms(process, () => source.next());
  let rejectRead: ((reason: unknown) => void) | undefined;
  const onAbort = () => {
    rejectRead?.(signal!.reason);
    source.close();
  };
  const read = () =>
    new Promise<IteratorResult<Chunk>>((resolve, reject) => {
      rejectRead = reject;
      Promise.resolve(next()).then(resolve, reject);
    });

  signal?.addEventListener('abort', onAbort, { once: true });
  try {
    for (let isOver = false; !isOver; ) {
      signal?.throwIfAborted();
      const { done, value } = process.done ? { done: true, value: undefined } : await (signal ? read() : next());
      for (const batch of done ? process.end() : process.write(value!)) {
        if (batch.length > 0) yield batch;
        if (!pacer.isDue) continue;
        await pacer.pause();
        signal?.throwIfAborted();
      }
      isOver = done === true || process.done;
    }
  } finally {
    signal?.removeEventListener('abort', onAbort);
    source.close();
  }
}
