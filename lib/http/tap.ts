import type { Readable } from 'node:stream';
import { aborted, brokenOff, tooLarge } from './errors.js';

const EVENTS = ['readable', 'end', 'close'] as const;

/** Reads a request's stream on demand. Its own iterator would destroy it on leaving, and the response with it. */
export class Tap implements AsyncIterableIterator<Uint8Array> {
  readonly #stream: Readable;
  readonly #limit: number;
  #length = 0;
  #isDetached = false;
  #waiting: (() => void) | undefined;
  readonly #wake = () => this.#waiting?.();

  constructor(stream: Readable, limit: number) {
    this.#stream = stream;
    this.#limit = limit;
    for (const event of EVENTS) stream.on(event, this.#wake);
    // This one stays, so that a late error is not unhandled.
    stream.on('error', this.#wake);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    const stream = this.#stream;
    while (!this.#isDetached) {
      const value = stream.read();
      if (value !== null) {
        this.#length += value.length;
        if (this.#length > this.#limit) throw tooLarge(this.#limit);
        return { done: false, value };
      }
      if (stream.readableEnded) return { done: true, value: undefined };
      if (stream.destroyed) throw brokenOff(stream.errored);
      await new Promise<void>((resolve) => {
        this.#waiting = resolve;
      });
    }
    throw aborted('The rest of the body has been discarded. Read request.matches once, before the response ends.');
  }

  detach(): void {
    this.#isDetached = true;
    for (const event of EVENTS) this.#stream.off(event, this.#wake);
    this.#wake();
  }
}
