// Node's response has no hook for its body, so its methods are replaced, as `compression` does it. Middleware that came
// earlier is *further out*: it gets what the filter writes. Later middleware is further in, and writes to the filter.
//
// A write is filtered before it returns, so the response's own state stays true. Only a body that has to wait for
// something, such as an inflater, goes through a queue.

import { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { PassThrough, type Readable } from 'node:stream';
import type { Chunk } from '../../core/types.js';
import { Pacer } from '../../io/pacer.js';
import { probePipeline, stopPipeline } from '../../io/pipeline.js';
import { type Opened, open } from '../../io/sources.js';
import { isFeed, removeStaleHeaders } from '../headers.js';
import { bytesIn, bytesOf, streamedBody } from '../message.js';
import type { Policy } from '../policy.js';
import { IDLE_MS, ResponseFilter, type ResponseMessage } from '../response.js';
import { closeWith, flushed, isClosed, onClosed } from './closing.js';
import {
  bufferOf,
  chunkAndCallback,
  type HeaderList,
  headersOf,
  refuseLateWrite,
  setHeaders,
  Trailers,
} from './methods.js';

/** A write may give this much more than it took. The rest of its output waits for the client. */
const MAX_SURPLUS_BYTES = 2 ** 20;
const LISTENER_METHODS = ['on', 'addListener', 'prependListener', 'off', 'removeListener'] as const;

type Response = ServerResponse & { flush?: () => void; writeHeader?: unknown };
type Methods = Pick<Response, 'writeHead' | 'flushHeaders' | 'write' | 'end'>;

export interface Host {
  /** The framework's request. */
  readonly subject: unknown;
  /** Hears of a body that could not be filtered, once the response has closed. */
  report(error: unknown): void;
  /** Sends another response in the place of such a body. Without it, the client gets an empty 500. */
  readonly answer?: ((error: unknown) => void) | undefined;
  readonly makeEtag?: ResponseMessage['makeEtag'];
}

export class WrappedResponse {
  knownTags: string | undefined;
  /** `'passing'`: calls go on as they are. `'over'`: the filter has ended the response, and writes are discarded. */
  state: 'waiting' | 'filtering' | 'passing' | 'over' = 'waiting';
  #policy: Policy;
  readonly #response: Response;
  readonly #host: Host;
  readonly #method: string;
  readonly #outer: Methods & Pick<Response, 'on' | 'flush'>;
  readonly #own: Methods;
  readonly #trailers: Trailers;
  /** The handler's listeners for 'drain'. `compression` keeps such listeners to itself, so they cannot go further out. */
  #drains: EventEmitter | undefined;
  readonly #pacer = new Pacer();

  /** The status and the headers, once `writeHead` has been called. They wait, since the body may yet change them. */
  #head: ResponseMessage | undefined;
  /** The handler has called `writeHead` itself, and not left that to `write` or `end`. */
  #isHeadExplicit = false;
  #hasSentHead = false;
  #filter: ResponseFilter | undefined;
  #queue: PassThrough | undefined;
  #isFull = false;
  /** Wakes the queue, which waits while the response is full. */
  #resume: (() => void) | undefined;
  #isResting = false;
  #hasEnded = false;
  #hasFailed = false;
  #isChanged = true;

  constructor(response: Response, policy: Policy, host: Host) {
    const { writeHead, flushHeaders, write, end, on, flush } = response;
    this.#response = response;
    this.#policy = policy;
    this.#host = host;
    this.#method = response.req.method!;
    this.#outer = { writeHead, flushHeaders, write, end, on, flush };
    this.#trailers = new Trailers(response);
    probePipeline();
    const ownWrite = (...args: unknown[]): boolean => {
      if (this.state === 'over' && !this.#hasFailed && !this.#hasEnded) stopPipeline(ownWrite);
      return this.#write(args);
    };
    this.#own = {
      writeHead: (...args: unknown[]) => this.#writeHead(args),
      flushHeaders: () => this.#flushHeaders(),
      write: ownWrite,
      end: (...args: unknown[]) => this.#end(args),
    };
    Object.assign(response, this.#own);
    if (response.writeHeader) response.writeHeader = this.#own.writeHead;
    response.on('pipe', (source: Readable) => {
      if (source !== response.req) closeWith(response, source, () => this.state !== 'passing');
      this.#flushIfIdle(() => !source.destroyed);
    });
    for (const method of LISTENER_METHODS) {
      const outer = response[method];
      const route = (event: string, listener: () => void) => {
        if (event === 'drain') this.#watchDrains()[method](event, listener);
        else Reflect.apply(outer, response, [event, listener]);
        return response;
      };
      Object.assign(response, { [method]: route });
    }
  }

  get policy(): Policy {
    return this.#policy;
  }

  set policy(policy: Policy) {
    this.#policy = policy;
    if (this.state === 'waiting') this.#filter?.usePolicy(policy);
  }

  /** Whether no other middleware has wrapped the response since. */
  get isInnermost(): boolean {
    return this.#response.write === this.#own.write && this.#response.end === this.#own.end;
  }

  /** Whether the handler has begun to write to the response. */
  get hasBegun(): boolean {
    return this.state !== 'passing' && (this.state !== 'waiting' || this.#response.headersSent);
  }

  /** Lets all that is written pass, because the framework has had the body filtered itself. */
  standAside(isChanged: boolean): void {
    this.state = 'passing';
    this.#isChanged = isChanged;
  }

  /** The body that was to pass has failed before its head has left, and another may come in its place. */
  stepIn(): void {
    if (this.state === 'passing' && !this.#response.headersSent) this.#startOver();
  }

  /** The response counts as begun until `work` is done, so that the framework does not send another meanwhile. */
  async occupy<T>(work: Promise<T>): Promise<T> {
    this.#show('headersSent', () => true);
    return work.finally(() => this.#show('headersSent', undefined));
  }

  #writeHead(args: unknown[]): Response {
    const response = this.#response;
    if (this.#head && !this.#hasSentHead) return response;
    if (this.state !== 'waiting' || response.headersSent) return this.#send('writeHead', args) as Response;
    const [status, reason, headers] = args as [number, (string | HeaderList)?, HeaderList?];
    response.statusCode = status;
    if (typeof reason === 'string') response.statusMessage = reason;
    setHeaders(response, typeof reason === 'string' ? headers : (headers ?? reason));
    this.#head = this.#message();
    this.#isHeadExplicit = true;
    // Node has no head yet, so express-session asks for another. Middleware in between must not hear of that.
    response.writeHead = this.#own.writeHead;
    this.#show('headersSent', () => true);
    this.#flushIfIdle(() => true);
    return response;
  }

  #flushHeaders(): void {
    if (this.state === 'over') return;
    try {
      if (this.state !== 'passing') this.#begin().flushHead();
    } catch (error) {
      this.#fail(error);
      return;
    }
    if (this.#filter?.done) this.#finish();
    else this.#send('flushHeaders', []);
  }

  #flushIfIdle(isAlive: () => boolean): void {
    const response = this.#response;
    const isDue = () =>
      !this.#hasSentHead && this.state !== 'passing' && isFeed(response.getHeader('content-type')?.toString() ?? null);
    if (!isDue()) return;
    setTimeout(() => isDue() && isAlive() && this.#guard(() => this.#flushHeaders()), IDLE_MS).unref();
  }

  #write(args: unknown[]): boolean {
    if (this.state === 'passing') return this.#send('write', args) as boolean;
    const [given = Buffer.alloc(0), callback] = chunkAndCallback(args);
    if (this.#hasEnded) return refuseLateWrite(this.#response, callback);
    if (this.state === 'over' || isClosed(this.#response)) {
      if (callback) process.nextTick(callback, new Error('The response has closed.'));
      return false;
    }
    const filter = this.#beginBody();
    if (!filter) return this.#send('write', args) as boolean;
    // The callback gives the handler its memory back, and may come before the filter has done with it.
    const chunk = callback ? Buffer.from(given) : given;
    if (this.#queue) return this.#queue.write(chunk, callback);
    this.#show('writableNeedDrain', () => this.#needsDrain);
    this.#filterNow(filter, chunk, false);
    if (this.#pacer.isDue && this.state === 'filtering') void this.#rest();
    if (callback && this.#needsDrain) this.#watchDrains().once('drain', callback);
    else if (callback) setImmediate(callback);
    return !this.#needsDrain;
  }

  #end(args: unknown[]): Response {
    const response = this.#response;
    const [chunk, callback] = this.state === 'passing' ? [] : chunkAndCallback(args);
    const filter = this.state === 'waiting' || this.state === 'filtering' ? this.#beginBody() : undefined;
    if (this.state === 'passing') {
      this.#trailers.release(this.#filter?.isChanged ?? this.#isChanged);
      return this.#send('end', args) as Response;
    }
    if (callback && response.writableFinished) process.nextTick(callback);
    else if (callback) response.once('finish', callback);
    if (this.#hasEnded && chunk) refuseLateWrite(response, undefined);
    if (this.#hasEnded) return response;
    this.#hasEnded = true;
    if (!filter) this.#show('writableEnded', undefined);
    if (filter && this.#queue) this.#queue.end(chunk);
    else if (filter) this.#filterNow(filter, chunk ?? Buffer.alloc(0), true);
    return response;
  }

  #message(): ResponseMessage {
    const response = this.#response;
    return {
      method: this.#method,
      subject: this.#host.subject,
      status: response.statusCode,
      headers: headersOf(response),
      body: undefined,
      knownTags: this.knownTags,
      isHeadSent: response.headersSent,
      makeEtag: this.#host.makeEtag,
    };
  }

  #begin(): ResponseFilter {
    const response = this.#response;
    if (this.#filter) return this.#filter;
    if (!this.#head && !response.headersSent) {
      // As Node does it, through the innermost `writeHead`. Middleware further in sets its headers at that call.
      response.writeHead(response.statusCode);
      this.#isHeadExplicit = false;
    }
    this.#head ??= this.#message();
    this.#hasSentHead = this.#head.isHeadSent === true;
    this.#filter = new ResponseFilter(this.#policy, this.#head);
    return this.#filter;
  }

  /** Gives no filter if the body passes. */
  #beginBody(): ResponseFilter | undefined {
    const filter = this.#begin();
    if (this.state === 'waiting') {
      this.state = filter.passes ? 'passing' : 'filtering';
      const mayWait = filter.isEncoded || this.#policy.options.signal !== undefined;
      if (mayWait && !filter.passes) this.#filterLater(filter);
      if (this.#queue) this.#flushIfIdle(() => true);
    }
    return this.state === 'passing' ? undefined : filter;
  }

  #filterNow(filter: ResponseFilter, chunk: Buffer, isLast: boolean): void {
    const output = chunksIn(isLast ? filter.end(chunk) : filter.write(chunk));
    // The last piece goes with `end`, so that a whole body stays whole for whoever is further out.
    let last: Chunk | undefined;
    for (let room = chunk.length + MAX_SURPLUS_BYTES; room >= 0 || !this.#isFull; ) {
      let next: IteratorResult<Chunk>;
      try {
        next = output.next();
      } catch (error) {
        if (last !== undefined) this.#relay(last);
        this.#fail(error);
        return;
      }
      if (next.done && filter.done) return void this.#finish(last);
      if (last !== undefined) this.#relay(last);
      last = next.value;
      if (next.done && filter.passes) this.state = 'passing';
      if (next.done && filter.deadline === undefined) return;
      if (next.done) break;
      room -= bytesIn(last!).length;
    }
    this.#filterLater(filter, last === undefined ? output : [last].values(), output);
  }

  #filterLater(filter: ResponseFilter, ...backlog: Iterable<Chunk>[]): void {
    const response = this.#response;
    // A write to a closed queue fails through its callback.
    const queue = new PassThrough().on('error', () => {}).on('drain', () => this.#drains?.emit('drain'));
    this.#queue = queue;
    if (this.#hasEnded) queue.end();
    this.#show('writableNeedDrain', () => this.#needsDrain);
    const relayAll = async (output: Opened) => {
      for await (const bytes of bytesOf(output)) {
        if (this.state !== 'filtering' || isClosed(response)) return output.close();
        this.#relay(bytes);
        if (this.#isFull) await new Promise<void>((resolve) => (this.#resume = resolve));
      }
    };
    onClosed(response, () => {
      queue.destroy();
      this.#resume?.();
    });
    (async () => {
      for (const chunks of backlog) await relayAll(open(chunks));
      await relayAll(filter.read(streamedBody(() => open(queue))));
      if (this.state === 'filtering') this.#finish();
    })().catch((error) => this.state !== 'filtering' || isClosed(response) || this.#fail(error));
  }

  /** An empty chunk sends the head. */
  #relay(chunk: Chunk): void {
    const bytes = bufferOf(bytesIn(chunk));
    const filter = this.#filter!;
    if (bytes.length === 0 || !(filter.hasBody || filter.passes)) {
      if (!this.#hasSentHead && !filter.passes && !filter.done) this.#send('flushHeaders', []);
      return;
    }
    // As for `pipe`, only `false` asks for a pause. A serverless adapter gives nothing, and never drains.
    if (this.#send('write', [bytes]) === false) {
      this.#isFull = true;
      this.#watchDrains();
    }
    // `compression` would hold a feed's matches back.
    if (!filter.passes) this.#outer.flush?.call(this.#response);
  }

  #finish(last?: Chunk): void {
    const [response, filter] = [this.#response, this.#filter!];
    if (filter.length !== undefined && !this.#hasSentHead && !this.#trailers.areExpected) {
      this.#head!.headers.delete('transfer-encoding');
      response.setHeader('content-length', filter.length);
    }
    this.#endEarly();
    this.#trailers.release(filter.isChanged);
    const bytes = last === undefined ? undefined : bufferOf(bytesIn(last));
    this.#send('end', bytes?.length && (filter.hasBody || filter.passes) ? [bytes] : []);
  }

  /** Another response can take this one's place only if none of it has left, and the handler will write no more. */
  #fail(error: unknown): void {
    const [response, { answer, report }] = [this.#response, this.#host];
    const isReplaceable = this.#hasEnded && !this.#hasSentHead && !this.#hasFailed;
    this.#hasFailed = true;
    this.state = 'over';
    this.#queue?.destroy();
    if (!this.#hasSentHead) {
      const headers = headersOf(response);
      for (const name of ['content-type', 'trailer', 'transfer-encoding']) headers.delete(name);
      removeStaleHeaders(headers);
      this.#setStatus(500);
    }
    if (answer && isReplaceable) {
      this.#startOver();
      // Middleware further in has had its `end`, and would ignore another.
      Object.assign(response, this.#own);
      answer(error);
      return;
    }
    onClosed(response, () => report(error));
    if (this.#hasSentHead) return void flushed(response).then(() => response.destroy());
    if (this.#head) this.#head.status = 500;
    response.setHeader('content-length', 0);
    this.#endEarly();
    this.#guard(() => this.#send('end', []));
  }

  /** `Writable.toWeb` ends the process if it is closed between an end that it has not asked for and the 'close' event. */
  #endEarly(): void {
    this.state = 'over';
    // The response of a serverless adapter never closes, and the adapter goes by `writableEnded`.
    if (this.#hasEnded || !(this.#response.socket instanceof Socket)) return;
    this.#show('writableEnded', () => false);
    onClosed(this.#response, () => this.#show('writableEnded', undefined));
  }

  #startOver(): void {
    this.state = 'waiting';
    this.#head = this.#filter = this.#queue = undefined;
    this.#hasSentHead = this.#hasEnded = false;
    this.#show('headersSent', undefined);
  }

  /** Calls a method further out. The first call takes the head along. */
  #send(method: keyof Methods, args: unknown[]): unknown {
    const [response, outer] = [this.#response, this.#outer];
    if (this.#hasSentHead) return Reflect.apply(outer[method], response, args);
    const { writeHead } = response;
    this.#hasSentHead = true;
    try {
      if (this.#head) {
        this.#show('headersSent', undefined);
        this.#setStatus(this.#head.status);
        // Middleware further in has had its call, and Node would make another.
        response.writeHead = outer.writeHead;
        if (this.#isHeadExplicit) response.writeHead(response.statusCode);
      }
      return Reflect.apply(outer[method], response, args);
    } catch (error) {
      // Node has refused the head, and the handler may try another.
      if (!response.headersSent) this.#startOver();
      throw error;
    } finally {
      if (response.writeHead === outer.writeHead) response.writeHead = writeHead;
    }
  }

  #setStatus(status: number): void {
    const response = this.#response;
    // HTTP/2 has no status message, and warns of any use of it.
    if (status !== response.statusCode && response.req.httpVersionMajor !== 2) response.statusMessage = '';
    response.statusCode = status;
  }

  /** For a call that no handler has made, so that nobody could catch what Node or other middleware throws. */
  #guard(action: () => void): void {
    try {
      action();
    } catch {
      this.#response.destroy();
    }
  }

  get #needsDrain(): boolean {
    return this.#queue ? this.#queue.writableNeedDrain : this.#isFull || this.#isResting;
  }

  #watchDrains(): EventEmitter {
    if (this.#drains) return this.#drains;
    this.#drains = new EventEmitter().setMaxListeners(0);
    Reflect.apply(this.#outer.on, this.#response, ['drain', () => this.#onDrain()]);
    return this.#drains;
  }

  #onDrain(): void {
    this.#isFull = false;
    this.#resume?.();
    if (!this.#needsDrain) this.#drains!.emit('drain');
  }

  /** A source that never waits, and in which nothing matches, would otherwise keep the event loop to itself. */
  async #rest(): Promise<void> {
    this.#isResting = true;
    await this.#pacer.pause();
    this.#isResting = false;
    process.nextTick(() => this.#needsDrain || this.#drains?.emit('drain'));
  }

  /** Shows the handler the state of the wrapper in the place of the response's own, or stops doing that. */
  #show(name: 'headersSent' | 'writableNeedDrain' | 'writableEnded', get: (() => boolean) | undefined): void {
    if (!get) Reflect.deleteProperty(this.#response, name);
    else if (!Object.hasOwn(this.#response, name))
      Object.defineProperty(this.#response, name, { get, configurable: true });
  }
}

function* chunksIn(batches: Iterable<readonly Chunk[]>): Generator<Chunk, undefined> {
  for (const batch of batches) yield* batch;
}
