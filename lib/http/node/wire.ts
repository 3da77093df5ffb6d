import type { ServerResponse } from 'node:http';
import { type Head, removeStaleHeaders } from '../head.js';
import type { Callback } from './arguments.js';
import { flushed, isClosed, onClosed } from './closing.js';

export type Response = ServerResponse & { flush?: () => void };

type Methods = Pick<Response, 'writeHead' | 'flushHeaders' | 'write' | 'end' | 'on' | 'flush'>;
type Pretence = Partial<Record<'headersSent' | 'writableNeedDrain' | 'writableEnded', () => boolean>>;

/** A response as it was before its methods were replaced: the way to the client, through any earlier middleware. */
export class Wire {
  readonly isHead: boolean;
  hasSentHead: boolean;
  readonly #response: Response;
  readonly #inner: Methods;
  /** Earlier middleware is running, and must see the response as it really is. */
  #isSending = false;
  #resume: (() => void) | undefined;

  constructor(response: Response) {
    const { writeHead, flushHeaders, write, end, on, flush } = response;
    this.#response = response;
    this.#inner = { writeHead, flushHeaders, write, end, on, flush };
    this.isHead = response.req.method === 'HEAD';
    this.hasSentHead = response.headersSent;
  }

  /** A head that has left may have had a length that `getHeader` does not know of. */
  get head(): Head {
    const response = this.#response;
    const hasLength =
      this.hasSentHead && response.req.httpVersion === '1.1' && !response.chunkedEncoding && !this.isHead;
    if (!hasLength) return response;
    const getHeader = (name: string) => (name === 'content-length' ? 0 : response.getHeader(name));
    return { statusCode: response.statusCode, getHeader, setHeader() {}, removeHeader() {} };
  }

  /** Shows the handler these in place of the response's own. */
  pretend(pretence: Pretence): void {
    const response = this.#response;
    for (const [name, get] of Object.entries(pretence)) {
      const shown = () => (this.#isSending ? this.#real(name) : get());
      Object.defineProperty(response, name, { get: shown, configurable: true });
    }
  }

  stopPretending(name: keyof Pretence): void {
    Reflect.deleteProperty(this.#response, name);
  }

  onDrain(listener: () => void): void {
    const resume = () => this.#resume?.();
    for (const each of [resume, listener]) this.#call('on', 'drain', each);
    onClosed(this.#response, resume);
  }

  writeHead(...args: unknown[]): Response {
    return this.#send('writeHead', ...args) as Response;
  }

  flushHeaders(): void {
    this.#send('flushHeaders');
  }

  /** Hands a call on as it has been made. */
  forward(method: 'write' | 'end', args: unknown[]): unknown {
    return this.#send(method, ...args);
  }

  write(bytes: Uint8Array | undefined, callback?: Callback): boolean {
    return this.#send('write', ...(callback ? [bytes, callback] : [bytes])) as boolean;
  }

  /** Resolves when there is room for more. */
  async relay(bytes: Uint8Array, flushes: boolean): Promise<void> {
    const hasRoom = this.write(bytes);
    if (flushes && this.#inner.flush) this.#call('flush');
    if (hasRoom || isClosed(this.#response)) return;
    await new Promise<void>((resolve) => {
      this.#resume = resolve;
    });
  }

  end(body?: Uint8Array): void {
    this.#send('end', body?.length && !this.isHead && this.#response.statusCode !== 304 ? body : undefined);
  }

  setLength(length: number): void {
    if (this.#response.hasHeader('transfer-encoding')) this.#response.removeHeader('transfer-encoding');
    this.#response.setHeader('content-length', length);
  }

  /** Makes way for an error's response. */
  reset(): void {
    this.#response.statusCode = 500;
    // HTTP/2 has no status message, and warns of any use of it.
    if (this.#response.req.httpVersionMajor < 2) this.#response.statusMessage = '';
    for (const name of ['content-type', 'trailer']) this.#response.removeHeader(name);
    removeStaleHeaders(this.#response);
  }

  /** Sends an empty 500, or breaks the connection behind what has been sent. */
  fail(): void {
    if (this.hasSentHead) return void flushed(this.#response).then(() => this.#response.destroy());
    this.reset();
    this.setLength(0);
    this.end();
  }

  #send(method: 'writeHead' | 'flushHeaders' | 'write' | 'end', ...args: unknown[]): unknown {
    // Node writes the head through the outermost `writeHead`, which may be another middleware's and lead back here.
    this.hasSentHead = true;
    try {
      return this.#call(method, ...args);
    } catch (error) {
      this.hasSentHead = this.#real('headersSent');
      throw error;
    }
  }

  #real(name: string): boolean {
    return Reflect.get(Object.getPrototypeOf(this.#response), name, this.#response);
  }

  #call(method: keyof Methods, ...args: unknown[]): unknown {
    const wasSending = this.#isSending;
    this.#isSending = true;
    try {
      return Reflect.apply(this.#inner[method]!, this.#response, args);
    } finally {
      this.#isSending = wasSending;
    }
  }
}
