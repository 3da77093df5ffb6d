// A `Request` as a message, and back.

import { type Opened, open, toWebStream } from '../../io/sources.js';
import { alreadyRead, brokenOff, discarded } from '../errors.js';
import { BODILESS_STATUSES, settlesWithin } from '../message.js';
import { limitOf, maxHeldBytesOf, type Policy } from '../policy.js';
import { MIN_DRAINED_BYTES, type RequestBody } from '../request.js';

/** Behind its response, a server may stop feeding a body and never end it. This much silence counts as that. */
const STALL_MS = 1000;

type Read = IteratorResult<Uint8Array>;

/** Some versions of Node cancel a request's body when its clone is collected. */
const clones = new WeakMap<Request, Request[]>();
const pruned = new WeakSet<Request>();

/** A framework may have added to a Request, as Next.js adds `nextUrl` and Bun `params`. The copy has all that too. */
export function copyOf(request: Request, headers: Headers, body: BodyInit | null | undefined): Request {
  const { url, method, signal, redirect } = request;
  const copy = new Request(url, { method, signal, redirect, headers, body, duplex: 'half' } as RequestInit);
  for (let owner: object | null = request; owner; owner = Object.getPrototypeOf(owner)) {
    for (const key of Object.getOwnPropertyNames(owner) as (keyof Request)[]) {
      if (key in copy && (key !== ('cf' as string) || Object.hasOwn(copy, key))) continue;
      Object.defineProperty(copy, key, { get: () => request[key], configurable: true });
    }
  }
  if (pruned.has(request)) pruned.add(copy);
  return copy;
}

export function prunedCopyOf(request: Request, headers: Headers, bytes: Uint8Array): Request {
  const copy = copyOf(request, headers, bytes as BodyInit);
  pruned.add(copy);
  return copy;
}

/** Changes a request's headers to these, and says whether the runtime has allowed that. */
export function setHeaders({ headers: own }: Request, headers: Headers): boolean {
  const differences = () => [...own.keys(), ...headers.keys()].filter((name) => own.get(name) !== headers.get(name));
  try {
    for (const name of differences()) {
      if (headers.has(name)) own.set(name, headers.get(name)!);
      else own.delete(name);
    }
  } catch {}
  return differences().length === 0;
}

/** Closing it reads and discards the rest, since a server may answer a cancellation by hanging up. */
export class FetchBody implements RequestBody, Opened {
  readonly #request: Request;
  readonly #policy: Policy;
  #body: Opened | undefined;
  #hasEnded = false;
  #isClosed = false;
  #lastRead: Promise<Read> | undefined;
  #failWaitingRead: ((error: Error) => void) | undefined;
  /** What has been read ahead of the handler, once the response has ended. */
  readonly #ahead: Promise<Read>[] = [];
  #heldBytes = 0;

  constructor(request: Request, policy: Policy) {
    if (request.bodyUsed || request.body?.locked) throw alreadyRead();
    this.#request = request;
    this.#policy = policy;
  }

  get isAltered(): boolean {
    return pruned.has(this.#request);
  }

  peek(): Opened {
    const clone = this.#request.clone();
    clones.set(this.#request, [...(clones.get(this.#request) ?? []), clone]);
    const source = open(clone);
    return { next: () => Promise.resolve(source.next()).catch(rejectAsBroken), close: () => source.close() };
  }

  open(): Opened {
    return this;
  }

  async next(): Promise<Read> {
    if (this.#isClosed) throw discarded();
    const read = this.#ahead.shift() ?? this.#read();
    const result = await new Promise<Read>((resolve, reject) => {
      this.#failWaitingRead = reject;
      read.then(resolve, reject);
    });
    this.#heldBytes -= result.done ? 0 : result.value.length;
    return result;
  }

  close(): void {
    const hasBegun = this.#body !== undefined || clones.has(this.#request);
    if (hasBegun && !this.#isClosed) this.#discard().catch(() => {});
    this.#isClosed = true;
    this.#ahead.length = 0;
    this.#failWaitingRead?.(discarded());
  }

  /** The response to send in place of the handler's. When it has ended, the body no longer holds the connection up. */
  outlasting(response: Response): Response {
    if (this.#hasEnded || this.#isClosed) return response;
    const onEnd = () => void this.#readAhead().catch(() => {});
    if (BODILESS_STATUSES.includes(response.status) || !response.body) {
      onEnd();
      return response;
    }
    const body = open(response);
    const next = async () => {
      const result = await body.next();
      if (result.done) onEnd();
      return result;
    };
    const close = () => {
      body.close();
      onEnd();
    };
    return new Response(toWebStream({ next, close }), response);
  }

  /** A loop that goes on behind the response still gets a body that is small, or that it keeps up with. */
  async #readAhead(): Promise<void> {
    if (this.#request.bodyUsed && !this.#body) return;
    while (await settlesWithin(this.#lastRead ?? Promise.resolve(), STALL_MS)) {
      await this.#lastRead;
      if (this.#hasEnded || this.#isClosed) return;
      if (this.#heldBytes > maxHeldBytesOf(this.#policy)) break;
      this.#ahead.push(this.#read());
    }
    this.close();
  }

  #read(): Promise<Read> {
    this.#body ??= open(this.#request);
    this.#lastRead = (Promise.resolve(this.#body.next()) as Promise<Read>).then((result) => {
      if (result.done) this.#hasEnded = true;
      else this.#heldBytes += result.value.length;
      return result;
    }, rejectAsBroken);
    return this.#lastRead;
  }

  async #discard(): Promise<void> {
    const most = this.#heldBytes + Math.max(limitOf(this.#policy), MIN_DRAINED_BYTES);
    while (!this.#hasEnded && this.#heldBytes <= most) await this.#read();
    this.#body!.close();
  }
}

function rejectAsBroken(error: unknown): never {
  throw brokenOff(error);
}
