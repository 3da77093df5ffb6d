// Express has no hook for a response's body, so its methods are replaced, as `compression` does it.

import type { ServerResponse } from 'node:http';
import { PassThrough, type Readable } from 'node:stream';
import { open } from '../streams/sources.js';
import { type Filtering, flushed } from './filtering.js';
import { type Callback, type Headers, parseArguments, setHeaders } from './node-arguments.js';
import type { Outgoing } from './outgoing.js';

interface Observer {
  /** The body could not be filtered. Unless `headersSent`, another response can be sent in its place. */
  onError(error: unknown): void;
  /** A body that was given in one piece is about to leave. The headers and the status can still change. */
  onWhole(body: Buffer, needsTag: boolean): void;
}

type Response = ServerResponse & { flush?: () => void };
type Methods = Pick<Response, 'writeHead' | 'flushHeaders' | 'write' | 'end' | 'on' | 'removeListener'>;

const NO_BODY = Buffer.alloc(0);

export function intercept(response: Response, outgoing: Outgoing, observer: Observer): void {
  const interception = new Interception(response, outgoing, observer);
  const on = interception.on.bind(interception);
  const off = interception.off.bind(interception);
  Object.assign(response, {
    writeHead: interception.writeHead.bind(interception),
    flushHeaders: interception.flushHeaders.bind(interception),
    write: (...args: unknown[]) => interception.write(...parseArguments(args)),
    end: (...args: unknown[]) => interception.end(...parseArguments(args)),
    on,
    addListener: on,
    off,
    removeListener: off,
  });
}

class Interception {
  readonly #response: Response;
  /** The methods that were replaced. */
  readonly #inner: Methods;
  readonly #outgoing: Outgoing;
  readonly #observer: Observer;
  #state: 'undecided' | 'passing' | 'filtering' = 'undecided';
  /** Takes what the handler writes in pieces, and has the handler's listeners for 'drain'. */
  #input: PassThrough | undefined;
  #onDrain: (() => void) | undefined;
  #hasSentHead = false;
  #hasFailed = false;
  readonly #sources: Readable[] = [];

  constructor(response: Response, outgoing: Outgoing, observer: Observer) {
    const { writeHead, flushHeaders, write, end, on, removeListener } = response;
    this.#response = response;
    this.#inner = { writeHead, flushHeaders, write, end, on, removeListener };
    this.#outgoing = outgoing;
    this.#observer = observer;
    response.on('pipe', (source) => this.#sources.push(source));
  }

  /** The head waits for the body, since both may yet change. */
  writeHead(status: number, reason?: string | Headers, headers?: Headers): Response {
    const response = this.#response;
    if (this.#hasSentHead) return Reflect.apply(this.#inner.writeHead, response, [status, reason, headers]);
    if (this.#state === 'filtering') return response;
    response.statusCode = status;
    if (typeof reason === 'string') response.statusMessage = reason;
    setHeaders(response, typeof reason === 'string' ? headers : (headers ?? reason));
    return response;
  }

  flushHeaders(): void {
    if (this.#state === 'undecided') this.#beginStream(undefined);
    if (this.#hasFailed && this.#state === 'filtering') return;
    this.#sendHead();
    this.#inner.flushHeaders.call(this.#response);
  }

  write(chunk: Buffer | undefined, callback: Callback | undefined): boolean {
    if (this.#state === 'undecided') this.#beginStream(chunk?.length ? chunk : undefined);
    if (this.#state === 'passing') return this.#send('write', chunk, callback);
    // The callback gives the handler its memory back, and may come before the filter has read it.
    return this.#pieces.write(callback && chunk ? Buffer.from(chunk) : chunk, callback);
  }

  end(chunk: Buffer | undefined, callback: Callback | undefined): Response {
    if (callback) this.#response.once('finish', callback);
    if (this.#state === 'undecided') this.#endWhole(chunk);
    else if (this.#state === 'passing') this.#send('end', chunk);
    else this.#pieces.end(chunk);
    return this.#response;
  }

  on(event: string, listener: () => void): Response {
    if (event === 'drain') this.#pieces.on(event, listener);
    else Reflect.apply(this.#inner.on, this.#response, [event, listener]);
    return this.#response;
  }

  off(event: string, listener: () => void): Response {
    if (event === 'drain') this.#pieces.off(event, listener);
    else Reflect.apply(this.#inner.removeListener, this.#response, [event, listener]);
    return this.#response;
  }

  get #pieces(): PassThrough {
    if (this.#input) return this.#input;
    const input = new PassThrough().on('error', () => {}); // A late write fails through its callback.
    this.#input = input;
    const onDrain = () => {
      this.#onDrain?.();
      if (!input.writableNeedDrain) input.emit('drain');
    };
    Reflect.apply(this.#inner.on, this.#response, ['drain', onDrain]);
    return input;
  }

  #endWhole(given: Buffer | undefined): void {
    const response = this.#response;
    const hadTag = response.hasHeader('etag');
    let body = given ?? (response.req.method === 'HEAD' ? undefined : NO_BODY);
    try {
      const filtering = this.#outgoing.filterFor(response, body);
      if (filtering?.isEncoded && body) {
        this.#filter(filtering);
        this.#pieces.end(body);
        return;
      }
      if (filtering && body) {
        body = filtering.whole(body);
        this.#setLength(body.length);
      }
      if (body) this.#observer.onWhole(body, hadTag && filtering !== undefined);
    } catch (error) {
      if (this.#hasFailed) response.destroy();
      else this.#observer.onError(this.#reset(error));
      return;
    }
    this.#state = 'passing';
    this.#send('end', body?.length && response.statusCode !== 304 ? body : undefined);
  }

  #beginStream(start: Buffer | undefined): void {
    try {
      const filtering = this.#outgoing.filterFor(this.#response, start);
      if (filtering) this.#filter(filtering);
      else this.#state = 'passing';
    } catch (error) {
      this.#takeOver();
      this.#fail(error);
    }
  }

  /** From here on the handler's response has begun, as far as anyone else can tell. */
  #takeOver(): void {
    const response = this.#response;
    this.#state = 'filtering';
    Object.defineProperty(response, 'headersSent', { value: true, configurable: true });
    const close = () => {
      this.#pieces.destroy();
      this.#onDrain?.();
      for (const source of this.#sources) source.destroy?.();
    };
    if (response.destroyed) close();
    else response.once('close', close);
  }

  async #filter(filtering: Filtering): Promise<void> {
    const response = this.#response;
    this.#takeOver();
    try {
      for await (const bytes of response.req.method === 'HEAD' ? [] : filtering.stream(open(this.#pieces))) {
        if (response.destroyed) return;
        const hasRoom = this.#send('write', bytes);
        response.flush?.(); // `compression` would hold a feed's matches back.
        if (!hasRoom) {
          await new Promise<void>((resolve) => {
            this.#onDrain = resolve;
          });
        }
      }
      this.#send('end');
    } catch (error) {
      if (!response.destroyed) this.#fail(error);
    }
  }

  /** The handler may go on writing, so no other response can take this one's place. */
  #fail(error: unknown): void {
    const response = this.#response;
    this.#pieces.destroy();
    response.once('close', () => this.#observer.onError(error));
    if (this.#hasSentHead) {
      flushed(response).then(() => response.destroy());
      return;
    }
    this.#reset(error);
    this.#setLength(0);
    this.#send('end');
  }

  #reset(error: unknown): unknown {
    this.#hasFailed = true;
    this.#response.statusCode = 500;
    this.#response.statusMessage = '';
    this.#response.removeHeader('content-type');
    return error;
  }

  #setLength(length: number): void {
    this.#response.removeHeader('transfer-encoding');
    this.#response.setHeader('content-length', length);
  }

  #sendHead(): void {
    if (this.#hasSentHead) return;
    // Through the outermost method, which may be another middleware's and lead back here.
    this.#hasSentHead = true;
    this.#response.writeHead(this.#response.statusCode);
  }

  #send(method: 'write' | 'end', bytes?: Uint8Array, callback?: Callback): boolean {
    if (this.#state === 'filtering') this.#sendHead();
    this.#hasSentHead = true;
    return Reflect.apply(this.#inner[method], this.#response, callback ? [bytes, callback] : [bytes]);
  }
}
