import type { Job } from '../core/job.js';
import type { Run } from '../core/run.js';
import { SluiceError } from '../core/support/errors.js';
import { isInflationError } from '../io/codecs.js';
import { inflated, READ_BYTES, readNow } from './data-file.js';
import type { Scanned, ScanTask } from './tasks.js';
import { type Kind, RUNS } from './work.js';

/** A shard that gives more is done in its turn instead, when it can wait for the consumer. */
const MAX_SHARD_OUTPUT = 2 ** 24;

/** Does shards ahead of their turn, one at a time. */
export class ShardScanner {
  readonly #task: () => { readonly kind: Kind; readonly job: Job };
  /** It serves again as long as all goes well: were it collected, V8 would drop the code that it has optimized for it. */
  #idle: Run<unknown> | undefined;
  #buffer: Uint8Array | undefined;

  /** `task` gives a job that has `isShard`. */
  constructor(task: () => { readonly kind: Kind; readonly job: Job }) {
    this.#task = task;
  }

  /**
   * If anything at all goes wrong this gives nothing, and the shard is done again in its turn. `breathe` is awaited now
   * and then, and may throw.
   */
  async scan({ path, fd, size, spans }: ScanTask, breathe?: () => Promise<void>): Promise<Scanned | undefined> {
    const { kind, job } = this.#task();
    const run = this.#idle ?? RUNS[kind](job);
    this.#idle = undefined;
    run.setFile(path);
    this.#buffer ??= Buffer.allocUnsafeSlow(READ_BYTES);
    const [buffer, matchesBefore, harvest] = [this.#buffer, run.matchCount, new Harvest()];
    let lineFeeds = 0;
    async function* whole() {
      yield* readNow(fd, 0, size, buffer);
    }

    try {
      for (const span of spans ?? [undefined]) {
        if (span && span.from > 0) run.seek({ offset: span.from, line: 1, column: 1 });
        for await (const chunk of span ? readNow(fd, span.from, span.to, buffer) : inflated(whole())) {
          if (!harvest.gather(run.write(chunk, true)) || run.done) return undefined;
          if (breathe) await breathe();
        }
        lineFeeds += run.place.line - 1 + (span?.skippedLines ?? 0);
        if (!harvest.gather(run.endInput()) || run.done) return undefined;
      }
    } catch (error) {
      return unlessOfInput(error);
    }
    this.#idle = run;
    return {
      pieces: harvest.pieces,
      matchCount: run.matchCount - matchesBefore,
      filled: run.filled,
      state: run.takeState(),
      lineFeeds,
    };
  }
}

class Harvest {
  readonly pieces: unknown[] = [];
  #bytes = 0;

  /** Returns false once it is too large. */
  gather(batches: Iterable<readonly unknown[]>): boolean {
    for (const batch of batches) {
      for (const piece of batch) {
        this.#bytes += (piece as { length: number }).length;
        this.pieces.push(piece);
      }
      if (this.#bytes > MAX_SHARD_OUTPUT) return false;
    }
    return true;
  }
}

/** Throws the error, unless whoever reads the same input will meet it again. */
export function unlessOfInput(error: unknown): undefined {
  if (!(error instanceof SluiceError || isInflationError(error) || 'syscall' in Object(error))) throw error;
}
