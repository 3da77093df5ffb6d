import { selectRun } from '../engine/jobs.js';
import type { MatchOf } from '../engine/match.js';
import type { SelectOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import type { QueryInput } from '../engine/query.js';
import { batchesOf } from './batches.js';
import { type Opened, open, type Source } from './sources.js';

/** The matches in a source. Leaving the loop closes the source. */
export function matches<const Q extends QueryInput, const O extends SelectOptions = SelectOptions>(
  source: Source,
  query: Q,
  options?: O,
): AsyncIterableIterator<MatchOf<Q, O>> {
  return new Items(source, query, options ?? {}, (match) => match as MatchOf<Q, O>);
}

/** The values of the matches in a source. `T` is taken on trust. Leaving the loop closes the source. */
export function values<T = unknown>(
  source: Source,
  query: QueryInput,
  options: SelectOptions = {},
): AsyncIterableIterator<T> {
  return new Items(source, query, options, ({ value }) => value as T);
}

/** An async generator would cost several promises for each item, and could not close a source that it has not started. */
class Items<T> implements AsyncIterableIterator<T> {
  readonly #source: Opened;
  readonly #batches: AsyncGenerator<readonly AnyMatch[], void>;
  readonly #convert: (match: AnyMatch) => T;
  readonly #signal: AbortSignal | undefined;
  #batch: readonly AnyMatch[] = [];
  #at = 0;
  #refilling: Promise<boolean> | undefined;
  #isClosed = false;

  constructor(source: Source, query: QueryInput, options: SelectOptions, convert: (match: AnyMatch) => T) {
    const run = selectRun(query, options);
    this.#source = open(source);
    this.#batches = batchesOf(this.#source, run, options.signal);
    this.#convert = convert;
    this.#signal = options.signal;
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
