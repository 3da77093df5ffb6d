import type { Opened } from './sources.js';

/** Not an async generator, which costs several promises an item and cannot close a source before its first read. */
export class Items<In, T> implements AsyncIterableIterator<T> {
  readonly #source: Pick<Opened, 'close'>;
  readonly #batches: AsyncGenerator<readonly In[], void>;
  readonly #convert: (item: In) => T;
  readonly #signal: AbortSignal | undefined;
  #batch: readonly In[] = [];
  #at = 0;
  #refilling: Promise<boolean> | undefined;
  #isClosed = false;

  constructor(
    source: Pick<Opened, 'close'>,
    batches: AsyncGenerator<readonly In[], void>,
    signal: AbortSignal | undefined,
    convert: (item: In) => T,
  ) {
    this.#source = source;
    this.#batches = batches;
    this.#signal = signal;
    this.#convert = convert;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<T>> {
    while (this.#at === this.#batch.length) {
      this.#refilling ??= this.#refill();
      if (!(await this.#refilling)) return { done: true, value: undefined };
    }
    if (this.#signal?.aborted) {
      await this.return();
      throw this.#signal.reason;
    }
    return { done: false, value: this.#convert(this.#batch[this.#at++]!) };
  }

  async return(): Promise<IteratorResult<T>> {
    this.#isClosed = true;
    this.#batch = [];
    this.#at = 0;
    this.#source.close();
    if (!this.#refilling) await this.#batches.return();
    return { done: true, value: undefined };
  }

  async #refill(): Promise<boolean> {
    try {
      const { done, value } = await this.#batches.next();
      if (done || this.#isClosed) return false;
      this.#batch = value;
      this.#at = 0;
      return true;
    } catch (error) {
      // Closing a source in the middle of a read makes the read fail.
      if (this.#isClosed) return false;
      throw error;
    } finally {
      this.#refilling = undefined;
    }
  }
}
