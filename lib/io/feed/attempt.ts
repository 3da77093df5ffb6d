import { MAX_DELAY_MS } from '../../core/support/durations.js';
import { SluiceError } from '../../core/support/errors.js';
import type { Opened } from '../sources.js';
import { Interruption } from './http.js';

/** One connection's lifetime. It ends when the feed is closed, or when a wait has seen nothing for too long. */
export class Attempt {
  readonly #controller = new AbortController();
  readonly #idleTimeout: number;
  readonly #outer: AbortSignal;
  #source: Opened | undefined;
  /** One timer serves all waits, since setting one for each chunk would cost as much as reading it. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  #waitingSince = 0;
  /** It is set during a wait. The time that a slow consumer takes is no silence. */
  #interrupt: ((cause: Interruption) => void) | undefined;

  constructor(idleTimeout: number, outer: AbortSignal) {
    this.#idleTimeout = idleTimeout;
    this.#outer = outer;
    outer.addEventListener('abort', this.end);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** The source is closed with the attempt. */
  own(source: Opened): Opened {
    this.#source = source;
    if (this.signal.aborted) source.close();
    return source;
  }

  /** Any failure is an `Interruption`, unless it is one of the library's errors or a plain mistake in the caller's code. */
  wait<T>(work: T | Promise<T>): Promise<T> {
    this.refresh();
    this.#timer ??= setTimeout(this.#check, Math.min(this.#idleTimeout, MAX_DELAY_MS));
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      const onResult = (result: T) => {
        this.#interrupt = undefined;
        resolve(result);
      };
      Promise.resolve(work).then(onResult, (error) => reject(isFinal(error) ? error : interruptionBy(error)));
      if (this.signal.aborted) this.end();
    });
  }

  /** The other side has shown that it is there. */
  refresh(): void {
    this.#waitingSince = performance.now();
  }

  readonly end = (): void => {
    this.#interrupt?.(new Interruption('The feed has been closed.'));
    clearTimeout(this.#timer);
    this.#outer.removeEventListener('abort', this.end);
    this.#source?.close();
    this.#controller.abort();
  };

  readonly #check = (): void => {
    const left = this.#waitingSince + this.#idleTimeout - performance.now();
    this.#timer = this.#interrupt && left > 0 ? setTimeout(this.#check, Math.min(left, MAX_DELAY_MS)) : undefined;
    if (left <= 0) this.#interrupt?.(new Interruption(`Nothing has arrived for ${this.#idleTimeout} ms.`));
  };
}

function isFinal(error: unknown): boolean {
  return error instanceof Interruption || error instanceof SluiceError || error instanceof ReferenceError;
}

/** `fetch` says only that it has failed, and has the reason in its own cause. */
function interruptionBy(cause: unknown): Interruption {
  const { message, cause: inner } = Object(cause);
  return new Interruption(`The connection has failed (${inner?.code ?? inner?.message ?? message}).`, { cause });
}
