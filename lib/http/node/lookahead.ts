import { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import type { Opened } from '../../streams/sources.js';
import { brokenOff, tooMuchHeld } from '../errors.js';

/** Node documents the buffer, but has no public way to tell that a stream's end has arrived before it is read. */
type Exposed = Readable & { readableBuffer: Iterable<Buffer | string | null>; _readableState: { ended: boolean } };

/**
 * Shows what a request's stream will give, and takes nothing from it. A body that turns out not to be JSON must reach
 * its own parser or proxy as if nobody had looked, so even a `read` that is undone would be too much.
 */
export class Lookahead implements Opened {
  readonly #stream: Exposed;
  readonly #maxHeldBytes: number;
  readonly #unseen: (Buffer | string)[];
  readonly #wasFlowing: boolean;
  #isClosed = false;
  #waiting: (() => void) | undefined;
  readonly #wake = () => this.#waiting?.();

  constructor(stream: Readable, maxHeldBytes: number) {
    this.#stream = stream as Exposed;
    this.#maxHeldBytes = maxHeldBytes;
    this.#unseen = [...this.#stream.readableBuffer].filter((chunk) => chunk !== null);
    this.#wasFlowing = stream.readableFlowing === true;
    if (this.#wasFlowing) stream.pause();
    const { push } = stream;
    stream.push = (chunk, encoding) => {
      if (chunk?.length > 0) this.#unseen.push(chunk);
      this.#wake();
      return push.call(stream, chunk, encoding);
    };
    // The second stays, so that a late error is not unhandled.
    stream.on('close', this.#wake).on('error', this.#wake);
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    const stream = this.#stream;
    while (this.#unseen.length === 0 && !stream._readableState.ended && !this.#isClosed) {
      if (stream.destroyed) throw brokenOff(stream.errored);
      if (stream.readableLength > this.#maxHeldBytes) throw tooMuchHeld(this.#maxHeldBytes);
      const arrival = new Promise<void>((resolve) => {
        this.#waiting = resolve;
      });
      this.#demand();
      await arrival;
    }
    const value = this.#unseen.shift();
    if (value === undefined) return { done: true, value };
    return { done: false, value: typeof value === 'string' ? Buffer.from(value) : value };
  }

  /** Puts `bytes` in the place of the whole body, which has arrived. */
  replace(bytes: Uint8Array): void {
    this.#stream.read();
    this.#stream.unshift(bytes);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    Reflect.deleteProperty(this.#stream, 'push');
    this.#stream.off('close', this.#wake);
    if (this.#wasFlowing) this.#stream.resume();
    this.#wake();
  }

  #demand(): void {
    const stream = this.#stream;
    if (stream.readableLength >= stream.readableHighWaterMark) {
      // Asking for more than there is makes room for it.
      const taken = stream.read(stream.readableLength + 1);
      if (taken !== null) stream.unshift(taken);
    } else if (!(stream instanceof IncomingMessage)) {
      // HTTP/1 fills the buffer unasked, and would no longer discard a body that nobody reads.
      stream.read(0);
    }
  }
}
