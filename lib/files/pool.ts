import { Worker } from 'node:worker_threads';
import { SluiceError } from '../support/errors.js';
import type { Brief, Task } from './tasks.js';

interface Thread {
  readonly worker: Worker;
  /** For its tasks, in order. */
  readonly answers: PromiseWithResolvers<unknown>[];
}

/** Threads for one job. They keep the process alive only while the job waits for one of them. */
export class Pool {
  /** Settles when each thread has started, or has failed to, as it does where a bundle lacks its program. */
  readonly started: Promise<unknown>;
  readonly #workers: Worker[] = [];
  readonly #ready: Thread[] = [];
  #failure: SluiceError | undefined;

  constructor(size: number, brief: Brief) {
    this.started = Promise.all(Array.from({ length: size }, () => this.#start(brief).catch(() => {})));
  }

  get isReady(): boolean {
    return this.#ready.length > 0;
  }

  /** Gives a task to the thread that has the fewest. */
  submit<T>(task: Task): Promise<T | undefined> {
    const { worker, answers } = this.#ready.reduce((a, b) => (b.answers.length < a.answers.length ? b : a));
    const answer = withResolvers();
    answer.promise.catch(() => {});
    if (this.#failure) answer.reject(this.#failure);
    answers.push(answer);
    worker.postMessage(task);
    return answer.promise as Promise<T | undefined>;
  }

  async wait<T>(promise: Promise<T>): Promise<T> {
    for (const worker of this.#workers) worker.ref();
    try {
      return await promise;
    } finally {
      for (const worker of this.#workers) worker.unref();
    }
  }

  /** Afterwards no thread reads from a file any more. */
  async close(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.terminate()));
  }

  async #start(brief: Brief): Promise<void> {
    // The flags of the process may be for its main program alone, and the main thread has given any warnings.
    const worker = new Worker(new URL('./sluice-thread.js', import.meta.url), {
      workerData: brief,
      execArgv: ['--no-warnings'],
    });
    const thread: Thread = { worker, answers: [] };
    const start = withResolvers();
    const fail = (cause: unknown) => {
      start.reject(cause);
      if (!this.#ready.includes(thread)) return;
      this.#failure ??= new SluiceError(
        'THREAD_FAILED',
        'A thread ended before its work was done. To do without, use threads: 1.',
        { cause },
      );
      for (const answer of thread.answers.splice(0)) answer.reject(this.#failure);
    };
    worker.on('error', fail).on('exit', fail).on('messageerror', fail);
    worker.on('message', (message) => {
      if (message !== 'ready') return thread.answers.shift()?.resolve(message);
      this.#ready.push(thread);
      start.resolve(undefined);
    });
    worker.unref();
    this.#workers.push(worker);
    await start.promise;
  }
}

/** Node 20 lacks `Promise.withResolvers`. */
function withResolvers(): PromiseWithResolvers<unknown> {
  const parts = {} as PromiseWithResolvers<unknown>;
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
}
