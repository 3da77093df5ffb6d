import type { Job } from '../core/job.js';
import { pauseIn } from '../core/output/output.js';
import type { Process } from '../core/run.js';
import { NO_BYTES } from '../core/support/bytes.js';
import type { Chunk } from '../core/types.js';
import { setAlarm } from './alarm.js';
import { Pacer } from './pacer.js';

/**
 * A TransformStream that drives a process. The platform's own cannot wait for its reader inside a chunk, and discards
 * what it has queued on an error, so its two ends are replaced with a pair that can and does not.
 */
export function webStreamFor<Out>(
  createRun: (job: Job) => Process<Chunk, unknown>,
  job: Job,
): TransformStream<Chunk, Out> {
  const { readable, writable } = new Ends(createRun(job), job.signal);
  const shell = new TransformStream({
    transform() {
      throw new TypeError('A stream of json-sluice cannot be transferred. Transfer its readable and writable instead.');
    },
  });
  // A transfer takes the platform's own ends, which filter nothing. A stream that is locked cannot be transferred.
  shell.readable.getReader();
  return Object.defineProperties(shell, {
    readable: { value: readable },
    writable: { value: writable },
  });
}

class Ends<In, Out> {
  readonly readable: ReadableStream<Out>;
  readonly writable: WritableStream<In>;
  readonly #process: Process<In, Out>;
  readonly #signal: AbortSignal | undefined;
  readonly #pacer = new Pacer();
  #output!: ReadableStreamDefaultController<Out>;
  #input!: WritableStreamDefaultController;
  /** With no read-ahead, a pull means that the reader has taken everything and waits for more. */
  #isPulled = false;
  #onPull: (() => void) | undefined;
  #isOver = false;
  #alarm: ReturnType<typeof setAlarm>;
  /** The work that an alarm has begun. The stream's own writes wait only for each other. */
  #ringing: Promise<void> | undefined;

  constructor(process: Process<In, Out>, signal: AbortSignal | undefined) {
    this.#process = process;
    this.#signal = signal;
    this.readable = new ReadableStream<Out>(
      {
        start: (controller) => {
          this.#output = controller;
        },
        pull: () => {
          this.#isPulled = true;
          this.#onPull?.();
        },
        cancel: (reason) => this.#stop(reason),
      },
      { highWaterMark: 0 },
    );
    this.writable = new WritableStream<In>({
      start: (controller) => {
        this.#input = controller;
      },
      write: (chunk) => this.#inTurn(process.write(chunk), false),
      close: () => this.#inTurn(process.end(), true),
      abort: (reason) => void this.#failWhenDrained(reason),
    });
    if (signal?.aborted) this.#abort();
    else signal?.addEventListener('abort', this.#abort);
  }

  async #inTurn(batches: Iterable<readonly Out[]>, isLast: boolean): Promise<void> {
    if (this.#ringing) await this.#ringing;
    clearTimeout(this.#alarm);
    if (this.#isOver) return;
    await this.#pass(batches, isLast);
    if (this.#isOver) return;
    this.#alarm = setAlarm(this.#process, () => {
      // A failure reaches the reader, and through it the writer.
      this.#ringing = this.#inTurn(this.#process.write(NO_BYTES as In), false).catch(() => {});
    });
  }

  async #pass(batches: Iterable<readonly Out[]>, isLast: boolean): Promise<void> {
    try {
      for (const batch of batches) {
        if (pauseIn(batch)) await pauseIn(batch);
        if (this.#pacer.isDue) await this.#pacer.pause();
        if (this.#isOver) return;
        if (batch.length === 0) continue;
        await this.#drained();
        if (this.#isOver) return;
        this.#isPulled = false;
        for (const item of batch) this.#output.enqueue(item);
      }
    } catch (error) {
      void this.#failWhenDrained(error);
      throw error;
    }
    if (this.#isOver || !(isLast || this.#process.done)) return;
    this.#output.close();
    this.#signal?.removeEventListener('abort', this.#abort);
    // As with `terminate`, the error makes `pipeThrough` cancel the source.
    if (!isLast) this.#stop(new TypeError('The stream has all the matches that it takes.'));
  }

  #drained(): Promise<void> | undefined {
    if (this.#isOver || (this.#isPulled && this.#output.desiredSize === 0)) return undefined;
    return new Promise((resolve) => {
      this.#onPull = resolve;
    });
  }

  async #failWhenDrained(error: unknown): Promise<void> {
    clearTimeout(this.#alarm);
    await this.#drained();
    this.#output.error(error);
    this.#stop(error);
  }

  readonly #abort = (): void => {
    this.#output.error(this.#signal!.reason);
    this.#stop(this.#signal!.reason);
  };

  #stop(reason: unknown): void {
    this.#isOver = true;
    clearTimeout(this.#alarm);
    this.#input.error(reason);
    this.#onPull?.();
    this.#signal?.removeEventListener('abort', this.#abort);
  }
}
