// A *feed* is a source that outlives its connections (follow.ts) or its files (files/tail.ts). It hands on whole records
// only (records.ts), so a run sees one unbroken input. Behind each piece of records the feed has a cursor, which becomes
// its public one when the driver says that the matches of that piece have come out.

import type { Checkpoint } from '../../core/run.js';
import { MAX_DELAY_MS } from '../../core/support/durations.js';
import { DEFAULT_LIMITS, type Limits } from '../../core/support/limits.js';
import type { Feed } from '../../core/types.js';
import { OPEN_FEED, type Opened, type OpensItself } from '../sources.js';

/** Whole records, and the cursor behind them. */
export interface Piece {
  readonly bytes: Uint8Array;
  readonly cursor: string | undefined;
}

/** Reads from a cursor on. It has to end soon after `signal` has fired. */
export type PieceReader = (
  from: string | undefined,
  limits: Limits,
  signal: AbortSignal,
) => AsyncGenerator<Piece, void>;

export class ResumingFeed implements Feed, OpensItself {
  readonly input: Feed['input'];
  readonly #read: PieceReader;
  readonly #signal: AbortSignal | undefined;
  #cursor: string | undefined;
  #isOpen = false;

  constructor(input: Feed['input'], from: string | undefined, signal: AbortSignal | undefined, read: PieceReader) {
    this.input = input;
    this.#cursor = from;
    this.#signal = signal;
    this.#read = read;
  }

  get cursor(): string | undefined {
    return this.#cursor;
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    const { next, close, progress } = this[OPEN_FEED](DEFAULT_LIMITS);
    let last = progress!.reached();
    return {
      async next() {
        progress!.commit(last);
        const result = (await next()) as IteratorResult<Uint8Array>;
        // The cursor is read now, since the caller may change the bytes.
        last = { cursor: progress!.reached().cursor };
        return result;
      },
      async return() {
        close();
        return { done: true, value: undefined };
      },
    };
  }

  /** A feed that has been closed may be read again, from its cursor. */
  [OPEN_FEED](limits: Limits): Opened {
    if (this.#isOpen) throw new TypeError('A feed has one reader at a time.');
    const [controller, outer] = [new AbortController(), this.#signal];
    const pieces = this.#read(this.#cursor, limits, controller.signal);
    let reached: Checkpoint = { cursor: this.#cursor };
    const close = () => {
      if (controller.signal.aborted) return;
      this.#isOpen = false;
      outer?.removeEventListener('abort', close);
      controller.abort();
      pieces.return().catch(() => {});
    };
    const onPiece = ({ done, value }: IteratorResult<Piece, void>): IteratorResult<Uint8Array> => {
      outer?.throwIfAborted();
      if (done) close();
      else reached = value;
      return done ? { done, value: undefined } : { done: false, value: value.bytes };
    };
    const onError = (error: unknown): never => {
      close();
      throw outer?.aborted ? outer.reason : error;
    };
    const commit = ({ cursor }: Checkpoint) => {
      if (!controller.signal.aborted) this.#cursor = cursor;
    };
    this.#isOpen = true;
    if (outer?.aborted) close();
    else outer?.addEventListener('abort', close);
    return { next: () => pieces.next().then(onPiece, onError), close, progress: { reached: () => reached, commit } };
  }
}

/** A misspelled `from` must not pass for none. */
export function checkFeedOptions(name: string, options: { readonly signal?: unknown }, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) throw new TypeError(`The options of ${name} must be an object.`);
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw new TypeError(`${name} has no option '${unknown}'. Its options are ${known.join(', ')}.`);
  if (options.signal !== undefined && typeof Object(options.signal).aborted !== 'boolean') {
    throw new TypeError('signal must be an AbortSignal.');
  }
}

/** It also ends when the signal fires. */
export function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, signal.aborted ? 0 : Math.min(ms, MAX_DELAY_MS));
    signal.addEventListener('abort', wake);
  });
}
