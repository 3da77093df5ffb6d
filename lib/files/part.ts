import type { Run } from '../engine/run.js';
import { isInflationError } from '../streams/codecs.js';
import { SluiceError } from '../support/errors.js';
import { inflated, READ_BYTES, readNow } from './data-file.js';
import type { Scanned, ScanTask } from './tasks.js';

/** A part that gives more is done in its turn instead, when it can wait for the consumer. */
const MAX_PART_OUTPUT = 2 ** 24;

/**
 * Does a part ahead of its turn, with a run that has `PART`. If anything at all goes wrong it gives nothing, and the
 * part is done again in its turn. `breathe` is awaited now and then, and may throw.
 */
export async function scanPart(
  { fd, size, spans }: ScanTask,
  run: Run<unknown>,
  breathe?: () => Promise<void>,
): Promise<Scanned | undefined> {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  const pieces: unknown[] = [];
  let [bytes, lineFeeds] = [0, 0];
  function gather(batches: Iterable<readonly unknown[]>): boolean {
    for (const batch of batches) {
      for (const piece of batch) bytes += (piece as { length: number }).length;
      pieces.push(...batch);
      if (bytes > MAX_PART_OUTPUT) return false;
    }
    return !run.done;
  }
  async function* whole() {
    yield* readNow(fd, 0, size, buffer);
  }

  try {
    for (const span of spans ?? [undefined]) {
      if (span && span.from > 0) run.seek({ offset: span.from, line: 1, column: 1 });
      for await (const chunk of span ? readNow(fd, span.from, span.to, buffer) : inflated(whole())) {
        if (!gather(run.write(chunk, true))) return undefined;
        await breathe?.();
      }
      lineFeeds += run.place.line - 1 + (span?.skippedLines ?? 0);
      if (!gather(run.endInput())) return undefined;
    }
    return { pieces, matchCount: run.matchCount, lineFeeds };
  } catch (error) {
    return unlessOfInput(error);
  }
}

/** Throws the error, unless whoever reads the same input will meet it again. */
export function unlessOfInput(error: unknown): undefined {
  if (!(error instanceof SluiceError || isInflationError(error) || 'syscall' in Object(error))) throw error;
}
