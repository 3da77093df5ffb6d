import type { Supply } from './driver.js';

const ignore = () => {};

/**
 * Not an async generator, which cannot close a source before its first read, and costs several promises for each item
 * and each chunk. Benchmark: "partial values".
 */
export class Items<In, T> implements AsyncIterableIterator<T> {
  readonly #supply: Supply<In>;
  readonly #convert: (item: In) => T;
  readonly #signal: AbortSignal | undefined;
  #batch: readonly In[] = [];
  #at = 0;
  #isClosed = false;
  /** The answer to the call of `next` that waits for the supply, and to the last call that waits behind that one. */
  #answer: Promise<IteratorResult<T>> | undefined;
  #lastInLine: Promise<IteratorResult<T>> | undefined;
  #resolve: (result: IteratorResult<T> | Promise<IteratorResult<T>>) => void = ignore;

  constructor(supply: Supply<In>, signal: AbortSignal | undefined, convert: (item: In) => T) {
    this.#supply = supply;
    this.#signal = signal;
    this.#convert = convert;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<T>> {
    const before = this.#lastInLine ?? this.#answer;
    if (!before) return this.#next();
    const answer: Promise<IteratorResult<T>> = before.then(ignore, ignore).then(() => {
      if (this.#lastInLine === answer) this.#lastInLine = undefined;
      return this.#next();
    });
    this.#lastInLine = answer;
    return answer;
  }

  #next(): Promise<IteratorResult<T>> {
    const result = this.#advance(false, undefined);
    if (result) return Promise.resolve(result);
    this.#answer = new Promise(this.#keepResolve);
    return this.#answer;
  }

  async return(): Promise<IteratorResult<T>> {
    const closing = this.#close();
    if (!this.#answer) await closing;
    return { done: true, value: undefined };
  }

  readonly #keepResolve = (resolve: (result: IteratorResult<T> | Promise<IteratorResult<T>>) => void) => {
    this.#resolve = resolve;
  };

  readonly #onOutcome = (outcome: unknown) => {
    const result = this.#advance(true, outcome);
    if (!result) return;
    this.#answer = undefined;
    this.#resolve(result);
  };

  readonly #onError = (error: unknown) => {
    this.#answer = undefined;
    this.#resolve(this.#fail(error));
  };

  /** Gives nothing if it has had to make a request, whose outcome will bring it back here. */
  #advance(hasOutcome: boolean, outcome: unknown): IteratorResult<T> | Promise<IteratorResult<T>> | undefined {
    const supply = this.#supply;
    try {
      if (hasOutcome && !this.#isClosed) supply.accept(outcome);
      while (this.#at === this.#batch.length) {
        if (this.#isClosed) return { done: true, value: undefined };
        const batch = supply.take();
        if (batch) {
          this.#batch = batch;
          this.#at = 0;
        } else if (supply.isOver) {
          this.#close();
        } else {
          const request = supply.request();
          if (isPromise(request)) return void Promise.resolve(request).then(this.#onOutcome, this.#onError);
          supply.accept(request);
        }
      }
      this.#signal?.throwIfAborted();
      return { done: false, value: this.#convert(this.#batch[this.#at++]!) };
    } catch (error) {
      return this.#fail(error);
    }
  }

  async #fail(error: unknown): Promise<IteratorResult<T>> {
    // Closing a source in the middle of a read makes the read fail.
    if (this.#isClosed) return { done: true, value: undefined };
    await this.#close();
    throw error;
  }

  #close(): unknown {
    if (this.#isClosed) return undefined;
    this.#isClosed = true;
    this.#batch = [];
    this.#at = 0;
    return this.#supply.close();
  }
}

function isPromise(outcome: unknown): boolean {
  return typeof (outcome as PromiseLike<unknown> | undefined)?.then === 'function';
}
