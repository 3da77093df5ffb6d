// What a policy does to a request: its body becomes matches, is pruned, or is left to other parsers.

import { FULL } from '../api/preset.js';
import type { RunOptions } from '../core/options.js';
import { compileQuery, handleFor } from '../core/query.js';
import type { MultiProcess } from '../core/run.js';
import { ByteBuilder, decode, encode } from '../core/support/bytes.js';
import { LimitError } from '../core/support/errors.js';
import type { Chunk, Match, Query } from '../core/types.js';
import { batchesOf } from '../io/driver.js';
import type { Opened } from '../io/sources.js';
import { selectNow } from '../io/sync.js';
import { applying } from './conditions.js';
import { alreadyRead, blameClient, tooLarge, tooMuchHeld, unsupported, unverified } from './errors.js';
import { selectionRun, textRun } from './filter-steps.js';
import { checkCoding, codingOf, describePruned, formatOf, INPUTS, optionsFor } from './headers.js';
import { type Asked, failingMatches, matchesFrom } from './matches.js';
import { type Body, bytesOf, inflated, type Message, wholeBody, within } from './message.js';
import type { Matches } from './options.js';
import { limitOf, maxHeldBytesOf, type Policy, selects } from './policy.js';
import { inputFor, sniff, snifferFor } from './sniffer.js';

/** Some clients send a Content-Type with every request. With other methods than these, it promises a body. */
export const USUALLY_BODILESS = ['GET', 'HEAD', 'DELETE', 'OPTIONS'];
/** However low a route's limit, this much of a refused body is read, so that its sender gets to see the response. */
export const MIN_DRAINED_BYTES = 64 * 2 ** 20;
const MAX_IDLE_RUNS = 16;
const FORM = /^(?:multipart\/|application\/x-www-form-urlencoded)/i;

/** It has no body if it is known to have none, and its method promises none. */
export interface RequestMessage extends Message<RequestBody> {
  /** The framework's own request, for `verify`. */
  readonly native: unknown;
  readonly inspect?: RunOptions['inspect'];
  /** The framework's own schema for the body. */
  readonly schema?: RunOptions['schema'];
}

export interface RequestBody extends Body {
  /** Something else has undone its Content-Encoding. */
  readonly isInflated?: boolean;
  /** It is the value that another parser has made of the body, written as JSON. */
  readonly isParsed?: boolean;
  /** It is not what the client has sent, since a parser or another filter has had that. */
  readonly isAltered?: boolean;
  /** Gives all of it at once, if it is small enough for that to be the cheaper way. */
  readSmall?(): Promise<Uint8Array> | undefined;
  /** It is set if later parsers can read only this body. Once all of it has been peeked at, the bytes take its place. */
  readonly replace?: ((bytes: Uint8Array) => void) | undefined;
  /** The bytes as the framework's users know them. */
  toNative?(bytes: Uint8Array): Uint8Array;
}

/** With neither `isTaken` nor `pruned`, the body is as it came. */
export interface FilteredRequest {
  readonly matches?: Matches;
  /** The matches are read from the body, so no other parser need read it. */
  readonly isTaken?: boolean;
  /** Beside `matches`: applies `drop` to what another parser makes of the same body. */
  readonly prune?: ((body: Chunk, isParsed: boolean) => Pruned) | undefined;
  readonly pruned?: Pruned;
}

export interface Pruned {
  readonly bytes: Uint8Array;
  /** Its Content-Type says JSON. If not, it is left to the parser for that type. */
  readonly isLabelled: boolean;
  readonly isDocument: boolean;
  /** The document, or an array of the records. */
  parse(): unknown;
}

/** The matches of a body that is not JSON. */
const NO_MATCHES = failingMatches(() =>
  unsupported('type', 'The body must be JSON. Send it with Content-Type: application/json.'),
);

const filters = new WeakMap<Policy, RequestFilter>();

/** The result is there at once where the handler need not wait for the body. A failure has its status. */
export function filterRequest(given: Policy, request: RequestMessage): FilteredRequest | Promise<FilteredRequest> {
  const refuse = (error: unknown): never => {
    request.body?.open().close();
    throw blameClient(error);
  };
  try {
    const policy = applying(given, request.subject);
    if (!policy) return {};
    if (!filters.has(policy)) filters.set(policy, new RequestFilter(policy));
    const filtered = filters.get(policy)!.filter(request);
    return filtered instanceof Promise ? filtered.catch(refuse) : filtered;
  } catch (error) {
    return refuse(error);
  }
}

/** A policy, and what its requests share. */
class RequestFilter {
  readonly #policy: Policy;
  readonly #unchanged: FilteredRequest;
  readonly #maxHeldBytes: number;
  /** Most requests to a route have the same type. */
  #last: { readonly type: string | null; readonly options: RunOptions | undefined } | undefined;
  /** Setting a run up costs more than a small body does, so one that has ended well is kept for the next. */
  readonly #idle: { readonly options: RunOptions; readonly run: MultiProcess<Uint8Array> }[] = [];
  /** `$`, under the policy's limits. */
  #root: Query | undefined;

  constructor(policy: Policy) {
    this.#policy = policy;
    this.#unchanged = selects(policy) ? { matches: NO_MATCHES } : {};
    this.#maxHeldBytes = maxHeldBytesOf(policy);
  }

  filter(request: RequestMessage): FilteredRequest | Promise<FilteredRequest> {
    const { method, headers, body } = request;
    if (!body) return this.#unchanged;
    const labelled = this.#optionsForLabel(headers.get('content-type'));
    const isSure = labelled && !USUALLY_BODILESS.includes(method) && this.#policy.verifiers.length === 0;
    return isSure ? this.#filterJson(request, body, labelled, true) : this.#peekFirst(request, body, labelled);
  }

  /** How to read a body of this type, if that says JSON. */
  #optionsForLabel(type: string | null): RunOptions | undefined {
    if (this.#last?.type !== type) {
      const [format, { given, options }] = [formatOf(type), this.#policy];
      this.#last = { type, options: format && optionsFor(options, given.input ?? INPUTS[format], type) };
    }
    return this.#last.options;
  }

  /** Leaves the body as it came unless it turns out to be JSON. */
  async #peekFirst(request: RequestMessage, given: RequestBody, labelled?: RunOptions): Promise<FilteredRequest> {
    const { given: stated, options, platform, verifiers } = this.#policy;
    const type = request.headers.get('content-type');
    let body = verifiers.length > 0 ? await this.#verify(request, given) : given;
    if (body.isParsed && FORM.test(type ?? '')) return this.#unchanged;
    const sniffer = snifferFor(labelled && 'array', stated.input);
    const content = await sniff(body.peek(), this.#codingOf(request, body), sniffer, platform.codecs);
    const isPromised = labelled && !USUALLY_BODILESS.includes(request.method);
    if (!isPromised && (!content || (content === 'other' && !body.isParsed))) return this.#unchanged;

    const input = body.isParsed ? 'json' : inputFor(content!, undefined, stated.input);
    const staysInPlace = !labelled && !selects(this.#policy) && given.replace;
    if (staysInPlace && body === given) body = await this.#peekWhole(request, given);
    const filtered = await this.#filterJson(request, body, labelled ?? optionsFor(options, input, type), !!labelled);
    if (staysInPlace) given.replace!(filtered.pruned!.bytes);
    else if (body !== given) given.open().close();
    return filtered;
  }

  /** Every body is verified, or a client would get around the check by sending a form. */
  async #verify(request: RequestMessage, given: RequestBody): Promise<RequestBody> {
    if (given.isAltered) throw alreadyRead('Give verify to the first filter, and mount that before any body parser.');
    const body = await this.#peekWhole(request, given);
    const bytes = given.toNative?.(body.whole) ?? body.whole;
    for (const verify of this.#policy.verifiers) {
      const verdict = await (async () => verify(request.native, bytes))().catch((cause) => {
        throw unverified(cause);
      });
      if (verdict === false) throw unverified(undefined);
    }
    return body;
  }

  async #peekWhole(request: RequestMessage, body: RequestBody): Promise<RequestBody & { whole: Uint8Array }> {
    const held = (source: Opened) => within(source, this.#maxHeldBytes, tooMuchHeld);
    const coding = this.#codingOf(request, body);
    const source = held(this.#contentOf(held(body.peek()), coding, body));
    const all = new ByteBuilder();
    try {
      for await (const bytes of bytesOf(source)) all.append(bytes);
    } finally {
      source.close();
    }
    const whole = all.take();
    return { ...wholeBody(whole), whole, isInflated: true };
  }

  #filterJson(request: RequestMessage, body: RequestBody, options: RunOptions, isLabelled: boolean) {
    const coding = this.#codingOf(request, body);
    const limit = limitOf(this.#policy);
    if (Number(request.headers.get('content-length')) > limit) throw tooLarge(limit);
    if (selects(this.#policy)) return this.#select(request, this.#contentOf(body.open(), coding, body), options);
    const finish = (pruned: Uint8Array): FilteredRequest => {
      // With nothing in it, a stream would end before its parser is there.
      const bytes = pruned.length > 0 || isLabelled ? pruned : encode('\n');
      describePruned(request.headers, bytes.length);
      return { pruned: this.#prunedOf(bytes, options, isLabelled) };
    };
    const small = coding ? undefined : body.readSmall?.();
    if (small) return small.then((bytes) => finish(this.#pruneWhole(bytes, options)));
    return this.#pruneStream(this.#contentOf(body.open(), coding, body), options).then(finish);
  }

  #codingOf({ headers }: RequestMessage, body: RequestBody): string | undefined {
    const coding = body.isInflated ? undefined : codingOf(headers);
    checkCoding(coding, this.#policy.platform.codecs);
    return coding;
  }

  /** The body inflated, and within the limit both before and after that. */
  #contentOf(source: Opened, coding: string | undefined, body: RequestBody): Opened {
    const limited = (each: Opened) => within(each, limitOf(this.#policy), tooLarge);
    if (coding === undefined) return limited(source);
    return limited(inflated(limited(source), coding, this.#policy.platform.codecs, () => body.isInflated === true));
  }

  #select({ inspect, schema }: RequestMessage, source: Opened, options: RunOptions): FilteredRequest {
    const { steps, options: own } = this.#policy;
    async function* read(opened: Opened, { each = own.each, onInvalid = own.onInvalid }: Asked) {
      // Bad lines can be skipped only if each is a record.
      const isScreened = options.input === 'ndjson' || options.input === 'sse';
      const screening = { onInvalid: isScreened ? onInvalid : undefined, onRejected: onInvalid };
      const run = selectionRun(steps, { ...options, ...screening, each, inspect, schema: options.schema ?? schema });
      try {
        yield* batchesOf(opened, run, options.signal);
      } catch (error) {
        throw blameClient(error);
      }
    }
    const matches = matchesFrom(source, read, options.signal);
    const prune = (body: Chunk, isParsed: boolean) => {
      const fitted = isParsed ? optionsFor(options, 'json') : options;
      return this.#prunedOf(this.#pruneWhole(body, fitted), fitted, true);
    };
    return { matches, isTaken: true, prune: steps.length > 1 ? prune : undefined };
  }

  #pruneWhole(body: Chunk, options: RunOptions): Uint8Array {
    options.signal?.throwIfAborted();
    const run = this.#borrowRun(options);
    const pruned = new Pieces(this.#maxHeldBytes);
    for (const batch of run.write(body)) pruned.add(batch);
    for (const batch of run.endInput()) pruned.add(batch);
    this.#returnRun(options, run);
    return pruned.join();
  }

  async #pruneStream(source: Opened, options: RunOptions): Promise<Uint8Array> {
    const run = this.#borrowRun(options);
    const oneInput = {
      write: (chunk: Chunk) => run.write(chunk),
      end: () => run.endInput(),
      get done() {
        return run.done;
      },
    };
    const pruned = new Pieces(this.#maxHeldBytes);
    for await (const batch of batchesOf(source, oneInput, options.signal)) pruned.add(batch);
    this.#returnRun(options, run);
    return pruned.join();
  }

  #borrowRun(options: RunOptions): MultiProcess<Uint8Array> {
    const idle = this.#idle.pop();
    if (idle?.options === options) return idle.run;
    const pruning = this.#policy.steps.filter(({ kind }) => kind !== 'select');
    return textRun(pruning, options).process;
  }

  /** A run that `take` has finished cannot go on. */
  #returnRun(options: RunOptions, run: MultiProcess<Uint8Array>): void {
    const isReusable = this.#policy.steps.every(({ own }) => own.take === Infinity);
    run.reset();
    if (isReusable && this.#idle.length < MAX_IDLE_RUNS) this.#idle.push({ options, run });
  }

  #prunedOf(bytes: Uint8Array, { input, numbers }: RunOptions, isLabelled: boolean): Pruned {
    const isDocument = input === 'json' || input === 'jsonc';
    const parse = () => {
      if (isDocument && numbers === 'number') return JSON.parse(decode(bytes));
      const { limit: _limit, ...limits } = this.#policy.limits;
      this.#root ??= handleFor(compileQuery(FULL, '$', { limits: { ...limits, maxHeldBytes: this.#maxHeldBytes } }));
      const records = selectNow<Match>(FULL, bytes, this.#root, { input: input === 'sse' ? input : 'concat', numbers });
      return isDocument ? records[0]?.value : records.map(({ value }) => value);
    };
    return { bytes, isLabelled, isDocument, parse };
  }
}

/** Gathers a pruned body. Most have one piece, which needs no copy. */
class Pieces {
  readonly #maxHeldBytes: number;
  #first: Uint8Array | undefined;
  readonly #all = new ByteBuilder();

  constructor(maxHeldBytes: number) {
    this.#maxHeldBytes = maxHeldBytes;
  }

  add(batch: readonly Uint8Array[]): void {
    for (const bytes of batch) {
      if (this.#first && this.#all.length === 0) this.#all.append(this.#first);
      if (this.#first) this.#all.append(bytes);
      else this.#first = bytes;
    }
    if ((this.#all.length || (this.#first?.length ?? 0)) <= this.#maxHeldBytes) return;
    throw new LimitError('maxHeldBytes', `The filtered body is longer than ${this.#maxHeldBytes} bytes`);
  }

  join(): Uint8Array {
    return this.#first && this.#all.length === 0 ? this.#first : this.#all.take();
  }
}
