import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import type { Chunk } from '../../engine/input/decoder.js';
import { inflate } from '../../streams/inflate.js';
import type { Opened } from '../../streams/sources.js';
import { alreadyRead, brokenOff, tooLarge } from '../errors.js';
import { MIN_DRAINED_BYTES } from '../intake.js';
import { Tap } from './tap.js';

/** A body that is declared to be no longer may be read whole, which is cheaper than reading it on demand. */
const SMALL_BYTES = 65536;

export interface Incoming {
  readonly raw: IncomingMessage;
  /** `raw`, or what another plugin has made of it. */
  readonly stream: Readable;
  /** Another plugin has inflated it. */
  readonly isInflated: boolean;
  /** What another parser has made of the body, if it has read the stream by the time that this is asked. */
  readonly parsed?: () => unknown;
}

/** A request's body, inflated and within its limit. Closing it discards the rest. */
export class Upload implements Opened {
  readonly #incoming: Incoming;
  readonly #coding: string | undefined;
  readonly #limit: number;
  readonly #tap: Tap;
  #chunks: AsyncIterator<Chunk> | Iterator<Chunk> | undefined;
  #length = 0;
  #isClosed = false;

  constructor(incoming: Incoming, coding: string | undefined, limit: number, maxHeldBytes: number) {
    this.#incoming = incoming;
    this.#coding = coding;
    this.#limit = limit;
    this.#tap = new Tap(incoming.stream, limit, maxHeldBytes, !incoming.parsed);
  }

  async next(): Promise<IteratorResult<Chunk>> {
    this.#chunks ??= this.#open();
    const result = await this.#chunks.next();
    // In HTTP/2 a request that is aborted ends like any other.
    if (result.done && this.#incoming.raw.aborted) throw brokenOff(null);
    if (!result.done) this.#length += Buffer.byteLength(result.value);
    if (this.#length > this.#limit) throw tooLarge(this.#limit);
    return result;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#tap.detach();
    this.#chunks?.return?.();
    discard(this.#incoming.raw, this.#limit);
  }

  /** The response has ended. A body that has all arrived is in nobody's way, and its end may be in the same packet. */
  abandon(): void {
    const { raw } = this.#incoming;
    if (!raw.complete) setImmediate(() => raw.complete || this.close());
  }

  #open(): AsyncIterator<Chunk> | Iterator<Chunk> {
    const { parsed, stream } = this.#incoming;
    if (this.#tap.hasMissed || (stream.readableEnded && !stream.readableDidRead)) {
      const body = serialize(parsed?.());
      if (body !== undefined) return [body].values();
      if (this.#tap.hasMissed) throw alreadyRead();
    }
    return this.#coding ? inflate(this.#tap, this.#coding) : this.#tap;
  }
}

/** What another parser has made of a body, as input. */
export function serialize(body: unknown): Chunk | undefined {
  return typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
}

export function isSmall({ raw, stream }: Incoming): boolean {
  const isUntouched = stream === raw && !raw.readableDidRead && !raw.readableEnded && !raw.destroyed;
  return isUntouched && Number(raw.headers['content-length']) <= SMALL_BYTES;
}

export function readSmall(
  raw: IncomingMessage,
  onBytes: (bytes: Buffer) => void,
  onError: (error: Error) => void,
): void {
  const chunks: Buffer[] = [];
  raw.on('data', (chunk) => chunks.push(typeof chunk === 'string' ? Buffer.from(chunk) : chunk));
  raw.on('end', () => raw.aborted || onBytes(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)));
  raw.on('close', () => raw.readableEnded || onError(brokenOff(raw.errored)));
  raw.resume();
}

/** Reads the rest of a request unseen, which frees the connection. Past a bound, it closes it instead. */
export function discard(request: IncomingMessage, limit: number): void {
  if (request.readableEnded) return;
  let allowance = Math.max(limit, MIN_DRAINED_BYTES);
  request.unpipe();
  request.on('data', (chunk) => {
    allowance -= chunk.length;
    if (allowance < 0) request.destroy();
  });
  request.resume();
}
