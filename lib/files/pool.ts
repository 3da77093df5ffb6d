import { Worker } from 'node:worker_threads';
import { SluiceError } from '../core/support/errors.js';
import type { Message, Task } from './tasks.js';

/** A new thread spends some tenths of a second compiling, so one that has done well waits for another job. */
const IDLE_MS = 60_000;

const idle = new Map<Thread, NodeJS.Timeout>();

/** It keeps the process alive only while its `worker` is told to. */
class Thread {
  readonly worker: Worker;
  /** Settles when it has started, or has failed to, as it does where a bundle lacks its program. */
  readonly started: Promise<void>;
  isReady = false;
  #failure: SluiceError | undefined;
  /** For its tasks, in order. */
  readonly #answers: { resolve(answer: unknown): void; reject(error: unknown): void }[] = [];

  constructor() {
    // The flags of the process may be for its main program alone, and the main thread has given any warnings.
    this.worker = new Worker(new URL('./sluice-thread.js', import.meta.url), { execArgv: ['--no-warnings'] });
    this.started = new Promise((resolve) => {
      const fail = (cause: unknown) => {
        const message = 'A thread ended before its work was done.';
        this.#failure ??= new SluiceError('THREAD_FAILED', message, { cause, hint: 'To do without, use threads: 1.' });
        for (const { reject } of this.#answers.splice(0)) reject(this.#failure);
        idle.delete(this);
        resolve();
      };
      this.worker.on('error', fail).on('exit', fail).on('messageerror', fail);
      this.worker.on('message', (message) => {
        if (this.isReady) this.#answers.shift()?.resolve(message);
        this.isReady = true;
        resolve();
      });
    });
    this.worker.unref();
  }

  get load(): number {
    return this.#answers.length;
  }

  get isFit(): boolean {
    return this.isReady && this.load === 0 && !this.#failure;
  }

  tell(message: Message): void {
    this.worker.postMessage(message);
  }

  ask(task: Task): Promise<unknown> {
    const answer = new Promise((resolve, reject) =>
      this.#failure ? reject(this.#failure) : this.#answers.push({ resolve, reject }),
    );
    // Its failure is heard of in its turn, or not at all.
    answer.catch(() => {});
    this.tell(task);
    return answer;
  }
}

/** The threads of one job. */
export class Pool {
  readonly #threads: Thread[] = [];

  constructor(size: number, first?: Message) {
    for (const [thread, timer] of [...idle].slice(0, size)) {
      clearTimeout(timer);
      idle.delete(thread);
      this.#threads.push(thread);
    }
    try {
      while (this.#threads.length < size) this.#threads.push(new Thread());
    } catch {
      // A runtime may refuse threads, and the job can do without.
    }
    if (first) for (const thread of this.#threads) thread.tell(first);
  }

  get started(): Promise<unknown> {
    return Promise.all(this.#threads.map(({ started }) => started));
  }

  /** Whether a thread that has started has fewer tasks than this. */
  hasRoom(most: number): boolean {
    return this.#threads.some(({ isReady, load }) => isReady && load < most);
  }

  /** Gives a task to the thread that has the fewest. */
  submit<T>(task: Task): Promise<T | undefined> {
    const ready = this.#threads.filter(({ isReady }) => isReady);
    return ready.reduce((a, b) => (b.load < a.load ? b : a)).ask(task) as Promise<T | undefined>;
  }

  async wait<T>(promise: Promise<T>): Promise<T> {
    for (const { worker } of this.#threads) worker.ref();
    try {
      return await promise;
    } finally {
      for (const { worker } of this.#threads) worker.unref();
    }
  }

  /** Afterwards no thread reads from a file any more. Those of a job that was cut short are stopped. */
  async close(isComplete: boolean): Promise<void> {
    const threads = this.#threads.splice(0);
    const kept = threads.filter(({ isFit }) => isComplete && isFit);
    for (const thread of kept) {
      const retire = () => idle.delete(thread) && thread.worker.terminate();
      idle.set(thread, setTimeout(retire, IDLE_MS).unref());
    }
    await Promise.all(threads.filter((thread) => !kept.includes(thread)).map(({ worker }) => worker.terminate()));
  }
}
