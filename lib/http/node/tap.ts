import type { Readable } from 'node:stream';
import { brokenOff, discarded, tooLarge } from '../errors.js';

const EVENTS = ['readable', 'end', 'close'] as const;

/**
 * Reads a request's stream on demand. Its own iterator would destroy it on leaving, and the response with it. Until the
 * first demand, another reader may make the stream flow, so what goes by is kept.
 */
export class Tap implements AsyncIterableIterator<Uint8Array> {
  /** Some of the body has gone by and has not been kept. */
  hasMissed: boolean;
  readonly #stream: Readable;
  readonly #limit: number;
  #length = 0;
  #overheard: Uint8Array[] = [];
  #overhear: ((chunk: Buffer | string) => void) | undefined;
  #isDetached = false;
  #waiting: (() => void) | undefined;
  readonly #wake = () => this.#waiting?.();

  /** Past `maxHeldBytes` the other reader is paused, unless it may be a parser that the handler is waiting for. */
  constructor(stream: Readable, limit: number, maxHeldBytes: number, mayPause: boolean) {
    this.#stream = stream;
    this.#limit = limit;
    this.hasMissed = stream.readableDidRead;
    let held = 0;
    this.#overhear = (chunk) => {
      held += chunk.length;
      this.hasMissed ||= held > maxHeldBytes && !mayPause;
      if (this.hasMissed) this.#overheard = [];
      else this.#overheard.push(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
      if (held > maxHeldBytes && mayPause) stream.pause();
    };
    // Unlike `on`, this does not make it flow.
    stream.prependListener('data', this.#overhear);
    // This one stays, so that a late error is not unhandled.
    stream.on('error', this.#wake);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    const stream = this.#stream;
    if (this.#overhear) this.#takeOver(this.#overhear);
    while (!this.#isDetached) {
      const value = this.#overheard.pop() ?? stream.read();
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
    throw discarded();
  }

  detach(): void {
    this.#isDetached = true;
    if (this.#overhear) this.#stream.off('data', this.#overhear);
    this.#overhear = undefined;
    this.#overheard = [];
    for (const event of EVENTS) this.#stream.off(event, this.#wake);
    this.#wake();
  }

  #takeOver(overhear: (chunk: Buffer) => void): void {
    const stream = this.#stream;
    // When the response ends, Node removes the listeners of a body that nobody has asked for, and discards it.
    this.#isDetached = !stream.listeners('data').includes(overhear);
    this.#overhear = undefined;
    this.#overheard.reverse();
    stream.off('data', overhear);
    if (!this.#isDetached) for (const event of EVENTS) stream.on(event, this.#wake);
  }
}
