// Requests and responses, as the filter sees them in every framework.

import { encode } from '../core/support/bytes.js';
import type { Chunk } from '../core/types.js';
import type { Codecs } from '../io/codecs.js';
import { type Opened, open, peek } from '../io/sources.js';
import { codingOf, type HeaderMap } from './headers.js';

export interface Message<B extends Body = Body> {
  /** In a response, the method of its request. */
  readonly method: string;
  /** What `when` gets: the framework's request, or Hono's context. */
  readonly subject: unknown;
  readonly headers: HeaderMap;
  readonly body: B | undefined;
}

export interface Body {
  /** All of it, if it is in memory. */
  readonly whole?: Chunk | undefined;
  /** Shows it from its start, and takes nothing from it. */
  peek(): Opened;
  /** Reads it, once. Closing the result gives up the rest. */
  open(): Opened;
}

export const BODILESS_STATUSES = [204, 205, 304];
const HOP_BY_HOP = ['connection', 'keep-alive', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade'];
/** Whether it inflates others, such as Zstandard, depends on the runtime. */
const INFLATED_BY_FETCH = ['gzip', 'x-gzip', 'deflate', 'br'];

export function wholeBody(whole: Chunk): Body {
  const read = () => open([whole]);
  return { whole, peek: read, open: read };
}

/** A body that keeps what has been peeked at. Its source is left alone until someone reads. */
export function streamedBody(openSource: () => Opened): Body {
  let source: Opened | undefined;
  const peeked: ReturnType<Opened['next']>[] = [];
  return {
    peek() {
      source ??= openSource();
      let at = 0;
      let isClosed = false;
      return {
        next() {
          // An inflater reads ahead, and may do so after it has been closed.
          if (isClosed) return END;
          peeked[at] ??= source!.next();
          return peeked[at++]!;
        },
        close() {
          isClosed = true;
        },
      };
    },
    open() {
      source ??= openSource();
      return { next: () => peeked.shift() ?? source!.next(), close: () => source!.close() };
    },
  };
}

const END = { done: true, value: undefined } as const;

/** The headers to send a `Response` on with. `fetch` inflates a body, and leaves its headers as they were. */
export function headersToForward(response: Response): Headers {
  const headers = new Headers(response.headers);
  const isInflated = response.url !== '' && INFLATED_BY_FETCH.includes(codingOf(headers) ?? '');
  for (const name of isInflated ? [...HOP_BY_HOP, 'content-encoding', 'content-length'] : HOP_BY_HOP) {
    headers.delete(name);
  }
  return headers;
}

/** No body at all is not one that has been cut short. `isInflated` is asked once the first bytes are there. */
export function inflated(source: Opened, coding: string | undefined, codecs: Codecs, isInflated = () => false): Opened {
  if (coding === undefined) return source;
  async function* chunks() {
    const { first, all } = await peek(source);
    if (first !== undefined) yield* isInflated() ? bytesOf(all) : codecs.inflate(bytesOf(all), coding!);
  }
  return closing(open(chunks()), source);
}

/** Throws the error when the source has given more than `limit` bytes. */
export function within(source: Opened, limit: number, errorFor: (limit: number) => unknown): Opened {
  let length = 0;
  async function next() {
    const result = await source.next();
    if (!result.done) length += lengthOf(result.value);
    if (length > limit) throw errorFor(limit);
    return result;
  }
  return { next, close: () => source.close() };
}

export async function* bytesOf(source: Opened): AsyncGenerator<Uint8Array, void> {
  for (let next = await source.next(); !next.done; next = await source.next()) yield bytesIn(next.value);
}

/** A generator that is waiting for its source cannot be ended, but the source can. */
export function closing(generator: Opened, source: Opened): Opened {
  return {
    next: () => generator.next(),
    close() {
      source.close();
      generator.close();
    },
  };
}

export function lengthOf(chunk: Chunk): number {
  return typeof chunk === 'string' ? chunk.length : chunk.byteLength;
}

export function bytesIn(chunk: Chunk): Uint8Array {
  return typeof chunk === 'string' ? encode(chunk) : ArrayBuffer.isView(chunk) ? chunk : new Uint8Array(chunk);
}

export function settlesWithin(promise: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    const onSettled = () => {
      clearTimeout(timer);
      resolve(true);
    };
    promise.then(onSettled, onSettled);
  });
}
