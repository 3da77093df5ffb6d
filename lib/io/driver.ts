import { pauseIn } from '../core/output/output.js';
import type { Checkpoint, Process } from '../core/run.js';
import { NO_BYTES } from '../core/support/bytes.js';
import { warnOnce } from '../core/support/warnings.js';
import type { Chunk } from '../core/types.js';
import { withAlarms } from './alarm.js';
import { Pacer } from './pacer.js';
import type { Opened } from './sources.js';

/**
 * Batches that are taken without a promise where they can be. A consumer calls `take` until that gives nothing, and
 * then, unless the supply `isOver`, awaits `request` and hands the outcome to `accept`.
 */
export interface Supply<T> {
  readonly isOver: boolean;
  take(): readonly T[] | undefined;
  request(): unknown;
  accept(outcome: unknown): void;
  /** Stops the source, even while a request is pending. It may return a promise of that. */
  close(): unknown;
}

/** Runs a process over a source, reading only when the last batch has been taken. */
export class Driver<Out> implements Supply<Out> {
  isOver = false;
  readonly #source: Opened;
  readonly #process: Process<Chunk, Out>;
  readonly #signal: AbortSignal | undefined;
  readonly #pacer = new Pacer();
  readonly #read: Opened['next'];
  /** What the last chunk gives. */
  #batches: Iterator<readonly Out[]> | undefined;
  #hasRead = false;
  #hasEnded = false;
  /** Where a feed stood behind the last chunk that has been written. A read that an alarm has overtaken is further. */
  #reached: Checkpoint | undefined;
  #mustPause = false;
  #until: Promise<void> | undefined;
  #onAbort: (() => void) | undefined;
  #rejectRead: ((reason: unknown) => void) | undefined;

  constructor(source: Opened, process: Process<Chunk, Out>, signal: AbortSignal | undefined) {
    this.#source = source;
    this.#process = process;
    this.#signal = signal;
    this.#read = withAlarms(process, () => source.next());
  }

  take(): readonly Out[] | undefined {
    while (this.#batches && !this.#mustPause) {
      const { done, value } = this.#batches.next();
      if (done) {
        this.#batches = undefined;
        this.isOver = this.#hasEnded || this.#process.done;
      } else {
        this.#until = pauseIn(value);
        this.#mustPause = this.#until !== undefined || this.#pacer.isDue;
        if (value.length > 0) return value;
      }
    }
    return undefined;
  }

  request(): unknown {
    const signal = this.#signal;
    signal?.throwIfAborted();
    if (this.#mustPause) return this.#until ?? this.#pacer.pause();
    if (this.#process.done) return { done: true };
    // Every batch so far has been taken, and its consumer has come back for more.
    this.#commit();
    if (!signal) return this.#read();
    if (!this.#onAbort) {
      this.#onAbort = () => {
        this.#rejectRead?.(signal.reason);
        this.#source.close();
      };
      signal.addEventListener('abort', this.#onAbort, { once: true });
    }
    return new Promise((resolve, reject) => {
      this.#rejectRead = reject;
      Promise.resolve(this.#read()).then(resolve, reject);
    });
  }

  accept(outcome: unknown): void {
    if (this.#mustPause) {
      this.#mustPause = false;
      this.#signal?.throwIfAborted();
      return;
    }
    const { done, value } = outcome as IteratorResult<Chunk>;
    this.#hasRead = true;
    this.#hasEnded = done === true;
    if (value !== NO_BYTES) this.#reached = this.#source.progress?.reached();
    this.#batches = (done ? this.#process.end() : this.#process.write(value))[Symbol.iterator]();
  }

  close(): void {
    if (this.#onAbort) this.#signal!.removeEventListener('abort', this.#onAbort);
    const { doubt } = this.#source;
    if (doubt && this.#hasRead && this.#process.matchCount === 0) warnOnce(doubt);
    this.#source.close();
  }

  #commit(): void {
    const { progress } = this.#source;
    if (!progress) return;
    const reached = this.#reached ?? progress.reached();
    progress.commit(this.#process.checkpoint?.(reached) ?? reached);
  }
}

/** The same as a generator. The source is closed in any case. */
export async function* batchesOf<Out>(
  source: Opened,
  process: Process<Chunk, Out>,
  signal: AbortSignal | undefined,
): AsyncGenerator<readonly Out[], void> {
  const driver = new Driver(source, process, signal);
  try {
    while (!driver.isOver) {
      driver.accept(await driver.request());
      for (let batch = driver.take(); batch; batch = driver.take()) yield batch;
    }
  } finally {
    driver.close();
  }
}

/** A generator's batches as a supply. `source` is closed at once, since the generator may be waiting for it. */
export function supplyOf<T>(batches: AsyncGenerator<readonly T[], void>, source?: Pick<Opened, 'close'>): Supply<T> {
  let batch: readonly T[] | undefined;
  const supply = {
    isOver: false,
    take() {
      const taken = batch;
      batch = undefined;
      return taken;
    },
    request: () => batches.next(),
    accept({ done, value }: IteratorResult<readonly T[], void>) {
      supply.isOver = done === true;
      batch = value ?? undefined;
    },
    close() {
      source?.close();
      return batches.return().catch(() => {});
    },
  };
  return supply;
}
