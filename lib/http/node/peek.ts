// A body that turns out not to be JSON must reach its own parser or proxy as if nobody had looked. Even a `read` that is
// undone is too much: other listeners hear the chunk twice, and `fetch` refuses to send such a stream on. So this looks
// into `readableBuffer`, which Node documents for advanced use, and reads only where that is missing.

import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Opened } from '../../io/sources.js';
import { brokenOff } from '../errors.js';

const EVENTS = ['readable', 'end', 'close'];
/** Each look goes through the whole buffer, so more chunks than this are joined into one. */
const MAX_CHUNKS = 1024;

/** Waits for a stream to have more, or to be over. Meanwhile the stream does not flow. */
export class Waiter {
  readonly #stream: Readable;
  #next: { readonly change: Promise<void>; wake(): void } | undefined;
  readonly #wake = () => {
    this.#next?.wake();
    this.#next = undefined;
  };

  constructor(stream: Readable) {
    this.#stream = stream;
    for (const event of EVENTS) stream.on(event, this.#wake);
    // This one stays, so that a late error is not unhandled.
    stream.on('error', this.#wake);
  }

  change(): Promise<void> {
    if (this.#stream.destroyed) throw brokenOff(this.#stream.errored);
    if (this.#next) return this.#next.change;
    let wake!: () => void;
    const change = new Promise<void>((resolve) => {
      wake = resolve;
    });
    this.#next = { change, wake };
    return change;
  }

  /** Whoever reads the stream next has until the next tick to begin. */
  close(): void {
    for (const event of EVENTS) this.#stream.off(event, this.#wake);
    this.#wake();
  }
}

/** Shows what a stream will give, and takes nothing from it. `hold` keeps the stream from flowing. */
export function peekAt(stream: Readable, raw: IncomingMessage, hold: () => Waiter): Opened {
  const length = stream === raw && !raw.readableEncoding ? Number(raw.headers['content-length']) : Number.NaN;
  // An adapter for a serverless platform calls its request complete before there is anything in it.
  const knowsEnd = stream === raw && raw instanceof IncomingMessage && raw.socket instanceof Socket;
  const hasArrived = () => stream.readableLength >= length || (knowsEnd && raw.complete);
  let seen = 0;
  let isClosed = false;

  async function next(): Promise<IteratorResult<Uint8Array>> {
    while (!isClosed && !stream.readableEnded && !(hasArrived() && stream.readableLength === seen)) {
      // With a read under way, a listener for 'readable' starts none of its own, which would end an empty stream.
      if (stream.readableLength === 0 && !stream.readableFlowing) stream.read(0);
      const waiter = hold();
      // Asking for more than there is makes room for it, and gives nothing unless the stream is at its end.
      const taken = stream.readableLength === seen ? stream.read(seen + 1) : null;
      if (taken !== null) stream.unshift(taken);
      if (stream.readableLength > seen) {
        const value = bufferedFrom(stream, seen);
        seen = stream.readableLength;
        return { done: false, value };
      }
      if (taken !== null) break;
      await waiter.change();
    }
    if (raw.aborted) throw brokenOff(null);
    return { done: true, value: undefined };
  }
  const close = () => {
    isClosed = true;
  };
  return { next, close };
}

function bufferedFrom(stream: Readable, from: number): Buffer {
  const { readableBuffer } = stream as { readableBuffer?: Iterable<Buffer | string | null> };
  let chunks = [...(readableBuffer ?? [])].filter((chunk) => chunk !== null);
  if (chunks.length === 0 || chunks.length > MAX_CHUNKS) {
    chunks = [stream.read(stream.readableLength)];
    stream.unshift(chunks[0]);
  }
  const unseen: Buffer[] = [];
  for (let end = stream.readableLength; end > from; ) {
    const chunk = chunks.pop()!;
    end -= chunk.length;
    unseen.unshift(Buffer.from(chunk.slice(Math.max(from - end, 0))));
  }
  return Buffer.concat(unseen);
}
