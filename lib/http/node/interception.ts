// A ServerResponse has no hook for its body, so its methods are replaced, as `compression` does it. A body that is
// written in pieces goes into a stream of our own, whose state and events then stand for the response's.

import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import { PassThrough } from 'node:stream';
import { stopPipeline } from '../../streams/dismiss.js';
import { open } from '../../streams/sources.js';
import { Departure } from '../departure.js';
import type { Outgoing } from '../outgoing.js';
import { type Callback, chunkAndCallback, type Headers, refuseLateWrite, setHeaders } from './arguments.js';
import { bufferOf } from './buffers.js';
import { isClosed, onClosed } from './closing.js';
import { closeSourcesWith } from './sources.js';
import { Trailers } from './trailers.js';
import { type Response, Wire } from './wire.js';

interface Observer {
  /** The body could not be filtered. Unless `headersSent`, this must send another response in its place. */
  onError(error: unknown): void;
  /** Whether `onError` is able to. If not, the client gets an empty 500 first. */
  readonly canAnswer?: boolean;
  /** A body is about to leave as it is, or in one piece. The headers and the status can still change. */
  onKnown?(needsTag?: Buffer): void;
}

const NO_BODY = Buffer.alloc(0);
const HEAD_SENT = { headersSent: () => true };

export class Interception {
  readonly outgoing: Outgoing;
  /** `'announced'`: the head has been flushed, and nothing written. `'relaying'`: the body goes through `#pieces`. */
  state: 'undecided' | 'announced' | 'passing' | 'relaying' = 'undecided';
  readonly #response: Response;
  readonly #wire: Wire;
  readonly #trailers: Trailers;
  readonly #observer: Observer;
  #departure: Departure | undefined;
  /** Also has the handler's listeners for 'drain'. */
  #input: PassThrough | undefined;
  /** Whether what is relayed is flushed piece by piece, since `compression` would hold it back. */
  #flushes = false;
  #hasFailed = false;

  constructor(response: ServerResponse, outgoing: Outgoing, observer: Observer) {
    this.outgoing = outgoing;
    this.#response = response;
    this.#wire = new Wire(response);
    this.#trailers = new Trailers(response);
    this.#observer = observer;
    closeSourcesWith(response, () => this.state !== 'passing');

    const write = (...args: unknown[]): boolean => {
      if (this.state === 'passing') return this.#wire.forward('write', args) as boolean;
      // Only the end of `take` leaves a response finished while its handler still writes.
      if (this.#input?.destroyed && response.writableFinished) stopPipeline(write, () => {});
      return this.#write(...chunkAndCallback(args));
    };
    Object.assign(response, {
      writeHead: this.#writeHead.bind(this),
      flushHeaders: this.#flushHeaders.bind(this),
      write,
      end: (...args: unknown[]) => {
        if (this.state !== 'passing') return this.#end(...chunkAndCallback(args));
        this.#releaseTrailers();
        return this.#wire.forward('end', args);
      },
    });
    for (const method of ['on', 'addListener', 'prependListener', 'off', 'removeListener'] as const) {
      const inner = response[method];
      const route = (event: string, listener: () => void) => {
        if (event === 'drain') (this.#pieces as EventEmitter)[method](event, listener);
        else Reflect.apply(inner, response, [event, listener]);
        return response;
      };
      Object.assign(response, { [method]: route });
    }
  }

  /** Whether the handler has begun to write to the response. */
  get hasBegun(): boolean {
    return this.state !== 'passing' && (this.state !== 'undecided' || this.#response.headersSent);
  }

  /** Lets all that is written pass, because the framework has run the body through `departure` itself. */
  standAside(departure: Departure): void {
    this.state = 'passing';
    this.#departure = departure;
  }

  /** The body that was to pass has failed before its head has left, and another may come in its place. */
  stepIn(): void {
    if (this.state === 'passing' && !this.#wire.hasSentHead) this.#startOver();
  }

  /** The response counts as begun until `work` is done, so that the framework does not send another meanwhile. */
  async occupy<T>(work: Promise<T>): Promise<T> {
    this.#wire.pretend(HEAD_SENT);
    return work.finally(() => this.#wire.stopPretending('headersSent'));
  }

  /** The head waits for the body, since both may yet change. */
  #writeHead(status: number, reason?: string | Headers, headers?: Headers): Response {
    const response = this.#response;
    if (this.#wire.hasSentHead || this.state === 'passing') return this.#wire.writeHead(status, reason, headers);
    if (this.state !== 'undecided') return response;
    response.statusCode = status;
    if (typeof reason === 'string') response.statusMessage = reason;
    setHeaders(response, typeof reason === 'string' ? headers : (headers ?? reason));
    this.#wire.pretend(HEAD_SENT);
    return response;
  }

  #flushHeaders(): void {
    if (this.state === 'undecided') this.state = 'announced';
    if (this.state === 'passing') {
      this.#wire.flushHeaders();
    } else if (!this.#hasFailed) {
      this.#guard(() => {
        this.#depart().settle();
        this.#wire.flushHeaders();
        this.#depart().leave();
      });
    }
  }

  #write(chunk: Buffer | undefined, callback: Callback | undefined): boolean {
    if (this.#isOpen) this.#guard(() => this.#begin(chunk ?? NO_BODY));
    if (this.state === 'passing') return this.#wire.write(chunk, callback);
    if (this.#pieces.writableEnded) return refuseLateWrite(this.#response, callback);
    // The callback gives the handler its memory back, and may come before the filter has read it.
    return this.#pieces.write(callback && chunk ? Buffer.from(chunk) : chunk, callback);
  }

  #end(chunk: Buffer | undefined, callback: Callback | undefined): Response {
    if (callback) this.#response.once('finish', callback);
    if (this.state === 'undecided' && !this.#wire.hasSentHead && !(chunk && this.#depart().isEncoded)) {
      this.#endWhole(chunk);
      return this.#response;
    }
    if (this.#isOpen) this.#guard(() => this.#begin(chunk ?? NO_BODY));
    if (this.state === 'passing') this.#finish(chunk);
    else if (!this.#pieces.writableEnded) this.#pieces.end(chunk);
    else if (chunk) refuseLateWrite(this.#response, undefined);
    return this.#response;
  }

  get #isOpen(): boolean {
    return this.state === 'undecided' || this.state === 'announced';
  }

  #depart(): Departure {
    this.#departure ??= new Departure(this.outgoing, this.#wire.head, this.#wire.hasSentHead);
    return this.#departure;
  }

  get #pieces(): PassThrough {
    if (this.#input) return this.#input;
    const input = new PassThrough().on('error', () => {}); // A write to a closed response fails through its callback.
    this.#input = input;
    this.#wire.onDrain(() => this.state === 'passing' && input.emit('drain'));
    onClosed(this.#response, () => this.state === 'passing' || input.destroy());
    return input;
  }

  #endWhole(given: Buffer | undefined): void {
    const response = this.#response;
    const departure = this.#depart();
    const hadTag = response.hasHeader('etag');
    let body = given ?? NO_BODY;
    try {
      if (departure.isExempt || (!given && this.#wire.isHead)) departure.settle();
      const filtered = given || !this.#wire.isHead ? bufferOf(departure.whole(body)) : undefined;
      body = filtered ?? body;
      if (filtered && !this.#trailers.areExpected) this.#wire.setLength(body.length);
      this.#observer.onKnown?.(hadTag ? filtered : undefined);
    } catch (error) {
      this.#replace(error);
      return;
    }
    this.state = 'passing';
    try {
      this.#finish(body);
    } catch (error) {
      // Node may have refused the head.
      this.stepIn();
      throw error;
    }
  }

  #startOver(): void {
    this.state = 'undecided';
    this.#departure = undefined;
    this.#wire.stopPretending('headersSent');
  }

  /** A whole body has been refused, and nothing has left. */
  #replace(error: unknown): void {
    if (this.#hasFailed) return void this.#response.destroy();
    if (!this.#observer.canAnswer) {
      this.#takeOver();
      this.#fail(error);
      return;
    }
    this.#hasFailed = true;
    this.#startOver();
    this.#wire.reset();
    this.#observer.onError(error);
  }

  #finish(body?: Uint8Array): void {
    this.#releaseTrailers();
    this.#wire.end(body);
  }

  #releaseTrailers(): void {
    this.#trailers.release(this.#departure?.mayChangeBody ?? true);
  }

  #begin(first: Buffer): void {
    const departure = this.#depart();
    if (!departure.passes(first)) return void this.#relay(departure);
    if (departure.isExempt) departure.settle();
    if (!this.#wire.hasSentHead) this.#observer.onKnown?.();
    this.state = 'passing';
  }

  async #relay(departure: Departure): Promise<void> {
    const [response, wire] = [this.#response, this.#wire];
    const { statusCode } = response;
    this.#takeOver();
    try {
      const { body, isFiltered } = await departure.stream(open(this.#pieces));
      for (let next = wire.isHead ? undefined : await body.next(); next && !next.done; next = await body.next()) {
        if (!wire.hasSentHead) response.statusCode = statusCode;
        await wire.relay(next.value as Uint8Array, isFiltered || this.#flushes);
        if (isClosed(response)) return body.close();
      }
      body.close();
      this.#finish();
    } catch (error) {
      if (!isClosed(response)) this.#fail(error);
    }
  }

  /** From here on the handler's response has begun, as far as anyone else can tell. */
  #takeOver(): void {
    const [response, pieces] = [this.#response, this.#pieces];
    this.state = 'relaying';
    this.#wire.pretend({
      ...HEAD_SENT,
      writableNeedDrain: () => pieces.writableNeedDrain,
      writableEnded: () => pieces.writableEnded,
    });
    const { flush } = response;
    if (!flush) return;
    response.flush = () => {
      this.#flushes = true;
      flush.call(response);
    };
  }

  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#takeOver();
      this.#fail(error);
    }
  }

  /** The handler may go on writing, so no other response can take this one's place. */
  #fail(error: unknown): void {
    this.#hasFailed = true;
    this.#pieces.destroy();
    onClosed(this.#response, () => this.#observer.onError(error));
    try {
      this.#wire.fail();
    } catch {
      // Even the empty 500 has a header that cannot be written, or earlier middleware has thrown.
      this.#response.destroy();
    }
  }
}
