// Node's request as a message. Its stream is read on demand, and shared with whoever else reads it.

import type { IncomingMessage } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import type { Readable } from 'node:stream';
import type { Chunk } from '../../core/types.js';
import { type Opened, open } from '../../io/sources.js';
import { alreadyRead, brokenOff, discarded } from '../errors.js';
import type { HeaderMap } from '../headers.js';
import { limitOf, maxHeldBytesOf, type Policy } from '../policy.js';
import {
  type FilteredRequest,
  filterRequest,
  MIN_DRAINED_BYTES,
  type RequestBody,
  type RequestMessage,
  USUALLY_BODILESS,
} from '../request.js';
import { bufferOf } from './methods.js';
import { peekAt, Waiter } from './peek.js';

/** A body that is declared to be no longer may be read whole, which is cheaper than reading it on demand. */
const SMALL_BYTES = 65536;

export interface Incoming {
  readonly raw: IncomingMessage;
  readonly response: NodeJS.EventEmitter;
  /** `raw`, or the stream that another plugin has made of it. */
  readonly stream: Readable;
  /** Gives what another parser has made of the body, once that has read the stream. */
  readonly parsed?: () => unknown;
  /** That parser was another filter. */
  readonly isPruned?: boolean;
}

/** The streams that a filter has looked into, and that still have a whole body: the client's, or a pruned one. */
const unread = new WeakMap<Readable, 'original' | 'pruned'>();

export function headersOf({ headers }: IncomingMessage): HeaderMap {
  return {
    get: (name) => headers[name]?.toString() ?? null,
    set(name, value) {
      headers[name] = value;
    },
    delete(name) {
      if (name in headers) delete headers[name];
    },
  };
}

export function bodyOf(incoming: Incoming, policy: Policy): IncomingBody | undefined {
  const { method, headers, httpVersionMajor, stream } = incoming.raw as IncomingMessage & Http2ServerRequest;
  const isAnnounced = 'transfer-encoding' in headers || Number(headers['content-length']) > 0;
  // HTTP/2 needs no header to announce a body.
  const mayHave =
    isAnnounced || !USUALLY_BODILESS.includes(method) || (httpVersionMajor === 2 && !stream.endAfterHeaders);
  return mayHave && method !== 'CONNECT' ? new IncomingBody(incoming, policy) : undefined;
}

/** `onFiltered` calls back into the framework, often from a promise, where a throw would end the process. */
export function receive(
  policy: Policy,
  message: RequestMessage & { readonly body: IncomingBody | undefined },
  onFiltered: (filtered: FilteredRequest) => void,
  onError: (error: Error) => void,
): void {
  const attempt = (step: () => void) => {
    try {
      step();
    } catch (error) {
      onError(error as Error);
    }
  };
  attempt(() => {
    const filtered = filterRequest(policy, message);
    if (!(filtered instanceof Promise)) return onFiltered(filtered);
    filtered.then(
      (result) => message.body!.release(() => attempt(() => onFiltered(result))),
      (error) => message.body!.release(() => onError(error)),
    );
  });
}

export function isBytesOrText(body: unknown): body is Buffer | string {
  return typeof body === 'string' || Buffer.isBuffer(body);
}

/** What another parser has made of a body, as input. */
export function serialize(body: unknown): Chunk | undefined {
  try {
    return isBytesOrText(body) ? body : JSON.stringify(body);
  } catch {
    return withBigints(body);
  }
}

/** A filter with `numbers: 'bigint'` gives values that `JSON.stringify` refuses. */
function withBigints(value: unknown): string | undefined {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null || 'toJSON' in value) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((item) => withBigints(item) ?? 'null')}]`;
  const members = Object.entries(value).map(([name, item]) => [JSON.stringify(name), withBigints(item)]);
  return `{${members.filter(([, json]) => json !== undefined).map((member) => member.join(':'))}}`;
}

export class IncomingBody implements RequestBody {
  readonly #incoming: Incoming;
  readonly #policy: Policy;
  /** What another parser has made of it, if that is to be read in the stream's place. */
  #parsed: unknown;
  #reader: Opened | undefined;
  #shared: SharedReader | undefined;
  /** It keeps the stream from flowing, from the first peek until `release`. */
  #waiter: Waiter | undefined;

  constructor(incoming: Incoming, policy: Policy) {
    this.#incoming = incoming;
    this.#policy = policy;
    if (incoming.stream.readableEnded) this.#parsed = incoming.parsed?.();
  }

  /** Fastify asks a plugin that inflates a body to count the bytes in this property. */
  get isInflated(): boolean {
    return this.#parsed !== undefined || 'receivedEncodedLength' in this.#incoming.stream;
  }

  get isParsed(): boolean {
    return this.#parsed !== undefined && !isBytesOrText(this.#parsed);
  }

  get isAltered(): boolean {
    const { stream, isPruned } = this.#incoming;
    return isPruned || unread.get(stream) === 'pruned' || (this.#hasBeenRead && !Buffer.isBuffer(this.#parsed));
  }

  get #hasBeenRead(): boolean {
    const { stream } = this.#incoming;
    return stream.readableDidRead && (stream.readableEnded || !unread.has(stream));
  }

  /** Parsers read the request itself, which has no other way to be given a new body. */
  get replace(): RequestBody['replace'] {
    const { raw, stream } = this.#incoming;
    if (stream !== raw || raw.readableEnded) return undefined;
    return (bytes) => {
      raw.read();
      raw.unshift(bytes);
      unread.set(raw, 'pruned');
    };
  }

  toNative = bufferOf;

  peek(): Opened {
    const { raw, stream, response } = this.#incoming;
    if (stream.readableEnded) return open([serialize(this.#parsed) ?? '']);
    if (this.#hasBeenRead) throw alreadyRead();
    if (!unread.has(stream)) {
      unread.set(stream, 'original');
      // Node discards an unread body only if nobody has asked for any of it.
      response.once('close', () => raw.readableFlowing === null && this.#discard());
    }
    return peekAt(stream, raw, () => (this.#waiter ??= new Waiter(stream)));
  }

  /** Hands the stream back. Events that a peek has caused come first, or the next reader would be hurried by them. */
  release(then: () => void): void {
    if (!this.#waiter) return void then();
    process.nextTick(() => {
      this.#waiter!.close();
      // In the tick after that, Node resumes a stream that has any listener for 'data'.
      process.nextTick(() => this.#shared?.keepWhatFlows());
      then();
    });
  }

  readSmall(): Promise<Uint8Array> | undefined {
    const { raw, stream } = this.#incoming;
    const isUntouched = stream === raw && !raw.readableDidRead && !raw.readableEnded && !raw.destroyed;
    if (!isUntouched || this.#waiter || !(Number(raw.headers['content-length']) <= SMALL_BYTES)) return undefined;
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      raw.on('data', (chunk) => chunks.push(typeof chunk === 'string' ? Buffer.from(chunk) : chunk));
      raw.on('end', () =>
        raw.aborted ? reject(brokenOff(null)) : resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)),
      );
      raw.on('close', () => raw.readableEnded || reject(brokenOff(raw.errored)));
      raw.resume();
    });
  }

  open(): Opened {
    if (this.#reader) return this.#reader;
    const { raw, stream, response, parsed } = this.#incoming;
    const shared = new SharedReader(stream, this.#hasBeenRead, maxHeldBytesOf(this.#policy), !parsed);
    this.#shared = shared;
    if (!this.#waiter) shared.keepWhatFlows();
    let chunks: Pick<Opened, 'next'> | undefined;
    const begin = () => {
      if (!shared.hasMissed && !(stream.readableEnded && !stream.readableDidRead)) return shared;
      this.#parsed = parsed?.();
      if (this.#parsed === undefined && shared.hasMissed) throw alreadyRead();
      return open([serialize(this.#parsed) ?? '']);
    };
    async function next() {
      chunks ??= begin();
      const result = await chunks.next();
      // In HTTP/2 a request that is aborted ends like any other.
      if (result.done && raw.aborted) throw brokenOff(null);
      return result;
    }
    const close = () => shared.detach() && this.#discard();
    // A body that has all arrived is in nobody's way, and its end may be in the same packet as its head.
    response.once('close', () => raw.complete || setImmediate(() => raw.complete || close()));
    this.#reader = { next, close };
    return this.#reader;
  }

  /** Reads the rest of the request unseen, which frees the connection. Past a bound, it closes that instead. */
  #discard(): void {
    const { raw } = this.#incoming;
    if (raw.readableEnded) return;
    let allowance = Math.max(limitOf(this.#policy), MIN_DRAINED_BYTES);
    if (Number(raw.headers['content-length']) > allowance) allowance = MIN_DRAINED_BYTES;
    raw.unpipe();
    raw.on('data', (chunk) => {
      allowance -= chunk.length;
      if (allowance < 0) raw.destroy();
    });
    raw.resume();
  }
}

/**
 * Reads a stream on demand. The stream's own iterator would destroy it on leaving, and the response with it. Until the
 * first demand, another reader may make the stream flow, so what goes by is kept.
 */
class SharedReader {
  /** Some of the body has gone by and has not been kept. */
  hasMissed: boolean;
  readonly #stream: Readable;
  #kept: Buffer[] = [];
  readonly #keep: (chunk: Buffer | string) => void;
  #isKeeping = false;
  #waiter: Waiter | undefined;
  #isDetached = false;

  /** Past `maxHeldBytes` the other reader is paused, unless it may be a parser that the handler is waiting for. */
  constructor(stream: Readable, hasMissed: boolean, maxHeldBytes: number, mayPause: boolean) {
    this.#stream = stream;
    this.hasMissed = hasMissed;
    let held = 0;
    this.#keep = (chunk) => {
      held += chunk.length;
      this.hasMissed ||= held > maxHeldBytes && !mayPause;
      if (this.hasMissed) this.#kept = [];
      else this.#kept.push(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
      if (held > maxHeldBytes && mayPause) stream.pause();
    };
    stream.on('error', () => {});
  }

  keepWhatFlows(): void {
    this.#isKeeping = !this.#waiter && !this.#isDetached;
    // Unlike `on`, this does not make the stream flow.
    if (this.#isKeeping) this.#stream.prependListener('data', this.#keep);
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    const stream = this.#stream;
    if (!this.#waiter && !this.#isDetached) {
      // When the response ends, Node removes the listeners of a body that nobody has asked for, and discards it.
      if (this.#isKeeping && !stream.listeners('data').includes(this.#keep)) throw discarded();
      stream.off('data', this.#keep);
      this.#kept.reverse();
      this.#waiter = new Waiter(stream);
    }
    while (!this.#isDetached) {
      const value = this.#kept.pop() ?? stream.read();
      if (value !== null) return { done: false, value: typeof value === 'string' ? Buffer.from(value) : value };
      if (stream.readableEnded) return { done: true, value: undefined };
      await this.#waiter!.change();
    }
    throw discarded();
  }

  /** Returns whether it was still attached. */
  detach(): boolean {
    if (this.#isDetached) return false;
    this.#isDetached = true;
    this.#stream.off('data', this.#keep);
    this.#kept = [];
    this.#waiter?.close();
    return true;
  }
}
