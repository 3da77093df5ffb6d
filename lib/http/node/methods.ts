// What the methods of Node's response take, and what they do that a wrapper has to do in their place.

import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { isUint8Array } from 'node:util/types';
import { type HeaderMap, STALE_FIELDS } from '../headers.js';

export type Callback = (error?: Error | null) => void;
/** An object, pairs, or names and values in turn. */
export type HeaderList = OutgoingHttpHeaders | OutgoingHttpHeader[];
type TrailerList = OutgoingHttpHeaders | readonly [string, string][];

/** The same memory, as frameworks and middleware expect it. */
export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** `(chunk, encoding, callback)`, of which any may be left out. Throws for a chunk that Node would refuse. */
export function chunkAndCallback(args: unknown[]): [Buffer | undefined, Callback | undefined] {
  const callback = args.find((argument) => typeof argument === 'function') as Callback | undefined;
  const [chunk, encoding] = args.filter((argument) => argument !== callback) as [unknown, BufferEncoding?];
  if (typeof chunk === 'string') return [Buffer.from(chunk, encoding), callback];
  if (!chunk || isUint8Array(chunk)) return [chunk ? bufferOf(chunk as Uint8Array) : undefined, callback];
  const message = `The "chunk" argument must be a string, a Buffer or a Uint8Array, and its type is ${typeof chunk}.`;
  throw Object.assign(new TypeError(message), { code: 'ERR_INVALID_ARG_TYPE' });
}

export function setHeaders(response: ServerResponse, headers: HeaderList | undefined): void {
  if (!Array.isArray(headers)) {
    for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value!);
    return;
  }
  const list = (Array.isArray(headers[0]) ? headers.flat() : headers) as string[];
  for (let i = 0; i < list.length; i += 2) if (response.hasHeader(list[i]!)) response.removeHeader(list[i]!);
  for (let i = 0; i < list.length; i += 2) response.appendHeader(list[i]!, list[i + 1]!);
}

export function headersOf(response: ServerResponse): HeaderMap {
  // A head that has left may have had a length that `getHeader` does not know of.
  const { httpVersion, method } = response.req;
  const hasLength = response.headersSent && httpVersion === '1.1' && !response.chunkedEncoding && method !== 'HEAD';
  return {
    get: (name) => response.getHeader(name)?.toString() ?? (hasLength && name === 'content-length' ? '' : null),
    set: (name, value) => void response.setHeader(name, value),
    // Removing a header that is not there would keep Node from adding it.
    delete: (name) => response.hasHeader(name) && response.removeHeader(name),
  };
}

/** As Node does for a write behind the end, but an error that nobody listens for does not end the process. */
export function refuseLateWrite(response: ServerResponse, callback: Callback | undefined): false {
  const error = Object.assign(new Error('write after end'), { code: 'ERR_STREAM_WRITE_AFTER_END' });
  process.nextTick(() => {
    callback?.(error);
    if (response.listenerCount('error') > 0) response.emit('error', error);
  });
  return false;
}

/** Holds a response's trailers until its end, when it is known whether they still describe the body. */
export class Trailers {
  readonly #response: ServerResponse;
  readonly #addTrailers: ServerResponse['addTrailers'];
  readonly #held: [name: string, value: unknown][] = [];

  constructor(response: ServerResponse) {
    this.#response = response;
    this.#addTrailers = response.addTrailers;
    const isHttp2 = 'setTrailer' in response;
    response.addTrailers = (given: TrailerList) => {
      // In HTTP/1.1 each call replaces the last, and in HTTP/2 it adds to it.
      if (!isHttp2) this.#held.length = 0;
      this.#held.push(...(Array.isArray(given) ? given : Object.entries(given)));
    };
    if (isHttp2) response.setTrailer = (name: string, value: unknown) => void this.#held.push([name, value]);
  }

  /** Whether the response has to be chunked. */
  get areExpected(): boolean {
    return this.#held.length > 0 || this.#response.hasHeader('trailer');
  }

  release(omitStale: boolean): void {
    const response = this.#response;
    const kept = this.#held.splice(0).filter(([name]) => !(omitStale && STALE_FIELDS.includes(name.toLowerCase())));
    if (kept.length === 0) return;
    const isHttp2 = 'setTrailer' in response;
    if (isHttp2) Reflect.deleteProperty(response, 'setTrailer');
    // Only HTTP/1.1 takes pairs, which a name that is repeated needs.
    const isPlain = isHttp2 || new Set(kept.map(([name]) => name)).size === kept.length;
    this.#addTrailers.call(response, (isPlain ? Object.fromEntries(kept) : kept) as TrailerList);
  }
}
