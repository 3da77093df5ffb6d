// What a policy does to a response: its body is filtered, passed as it is, or refused, and its head is made to agree.

import type { Input, RunOptions } from '../core/options.js';
import type { Process } from '../core/run.js';
import { CARRIAGE_RETURN, LINE_FEED, SPACE, TAB } from '../core/support/ascii.js';
import { ByteBuilder, decode, NO_BYTES } from '../core/support/bytes.js';
import { LimitError } from '../core/support/errors.js';
import type { Chunk } from '../core/types.js';
import { batchesOf } from '../io/driver.js';
import { type Opened, open } from '../io/sources.js';
import { applyingToResponse } from './conditions.js';
import { blameServer, unsupported } from './errors.js';
import { type FilterStep, isDrop, textRun } from './filter-steps.js';
import {
  checkCoding,
  codingOf,
  formatOf,
  type HeaderMap,
  inUtf8,
  isFeed,
  isFragment,
  isKnownTag,
  type JsonFormat,
  MEDIA_TYPES,
  namesOtherFormat,
  optionsFor,
  removeStaleHeaders,
} from './headers.js';
import {
  BODILESS_STATUSES,
  type Body,
  bytesIn,
  closing,
  inflated,
  lengthOf,
  type Message,
  settlesWithin,
  streamedBody,
  wholeBody,
} from './message.js';
import { filterParts, hasParts } from './multipart.js';
import { maxHeldBytesOf, type Policy } from './policy.js';
import {
  type Content,
  type ContentSniffer,
  inputFor,
  looksEncoded,
  ParsingSniffer,
  sniff,
  snifferFor,
} from './sniffer.js';

/** The head of a feed waits no longer than this for the feed's first bytes. */
export const IDLE_MS = 20;
/** How deep parts may be nested in parts. */
const MAX_PART_DEPTH = 8;
/** The head of a document leaves inside a chunk only when that has given so much output. */
const BATCH_BYTES = 65536;
/** A body with parts may have JSON anywhere, so its beginning decides nothing. */
const MAY_HAVE_JSON: ContentSniffer = { read: () => 'json', end: () => 'json' };
/** Even unseen, these keep their length. Players and download managers ask for it with HEAD. */
const MEDIA = /^(?:image|audio|video|font)\//i;
const BLANKS = [SPACE, TAB, CARRIAGE_RETURN, LINE_FEED];

type Batches = Iterable<readonly Chunk[]>;

interface Run {
  readonly content: Content;
  readonly process: Process<Chunk, Chunk>;
  readonly isOneDocument: boolean;
}

/** The filter changes the status and the headers in place. */
export interface ResponseMessage extends Message {
  status: number;
  /** What `askForWholeBody` has taken from the request. */
  readonly knownTags?: string | undefined;
  /** The head had left before there was a filter. */
  readonly isHeadSent?: boolean;
  /** The Content-Encoding may have been copied from a response that `fetch` has inflated. */
  readonly mayBeInflated?: boolean;
  /** The framework's own way to make an ETag. */
  readonly makeEtag?: ((body: Uint8Array) => string | undefined) | undefined;
}

export interface FilteredResponse {
  /** It is the message's own body if that passes and has not been read from. */
  readonly body: Body | undefined;
  /** Whether a length or a digest from the handler may no longer be that of the body. */
  readonly isChanged: boolean;
}

/**
 * Gives the result when the head may leave, which for a plain body in memory is at once. Until then, a body that cannot
 * be filtered is an error here, and another response can take this one's place.
 */
export function filterResponse(
  policy: Policy,
  response: ResponseMessage,
): FilteredResponse | Promise<FilteredResponse> {
  const filter = new ResponseFilter(policy, response);
  const { body } = response;
  if (filter.passes && !filter.isChanged) return { body, isChanged: false };
  if (filter.passes) {
    // The status allows no body, and a later hook would still take its length or its hash.
    body?.open().close();
    return { body: undefined, isChanged: true };
  }
  if (body && (body.whole === undefined || filter.isEncoded)) return filterStream(filter, body);
  const [whole] = [...filter.end(body?.whole)].flat();
  const filtered = body && whole !== undefined ? wholeBody(whole) : undefined;
  return { body: filter.passes ? body : filtered, isChanged: filter.isChanged };
}

async function filterStream(filter: ResponseFilter, body: Body): Promise<FilteredResponse> {
  const output = filter.read(body);
  let first: Promise<IteratorResult<Chunk>> | undefined = Promise.resolve(output.next());
  try {
    if (filter.isFeed && !(await settlesWithin(first, IDLE_MS))) filter.flushHead();
    else await first;
  } catch (error) {
    output.close();
    throw error;
  }
  const { isChanged } = filter;
  const isUntouched = filter.passes && !isChanged && body.whole !== undefined;
  if (isUntouched || !filter.hasBody) {
    output.close();
    return { body: isUntouched ? body : undefined, isChanged };
  }
  async function next(): Promise<IteratorResult<Chunk>> {
    let result = await (first ?? output.next());
    first = undefined;
    while (!result.done && lengthOf(result.value) === 0) result = await output.next();
    return result;
  }
  return { body: streamedBody(() => ({ next, close: output.close })), isChanged };
}

/** Filters one document that is about to be put inside something else, as JSONP is. */
export function filterDocument(all: Policy, subject: unknown, status: number, json: string): string {
  const policy = applyingToResponse(all, subject, status);
  const [given, options] = [{ ...policy.given, input: 'json' } as const, { ...policy.options, output: 'array' }];
  const headers = new Headers({ 'content-type': MEDIA_TYPES.array! });
  const filtered = filterResponse(
    { ...policy, given, options, when: undefined, members: [] },
    { method: 'GET', subject, status, headers, body: wholeBody(json) },
  );
  return decode(bytesIn((filtered as FilteredResponse).body!.whole!));
}

/**
 * The work of `filterResponse`, a chunk at a time, which is how a handler writes to Node's response. The head is final
 * from the first chunk of output on, which may be empty. The methods throw for a body that must not be sent.
 */
export class ResponseFilter implements Process<Chunk, Chunk> {
  /** The rest of the body goes as it comes. */
  passes = false;
  done = false;
  isChanged = false;
  isHeadFinal: boolean;
  /** The length of the output, if all of it was there before the head became final. */
  length: number | undefined;
  readonly #response: ResponseMessage;
  /** How many parts this body is inside. */
  readonly #depth: number;
  // What the handler has said, before any of it is changed.
  readonly #type: string | null;
  readonly #format: JsonFormat | undefined;
  readonly #coding: string | undefined;
  readonly #isFragment: boolean;
  readonly #hasEtag: boolean;
  /** The bytes that Content-Length still promises. It is NaN if there is no such count. */
  #remaining: number;

  #policy!: Policy;
  #steps!: readonly FilterStep[];
  /** It is set until the content is known. */
  #sniffer: ContentSniffer | undefined;
  /** What has been sniffed, and not yet been filtered. */
  readonly #unread: Chunk[] = [];
  #isEmpty = true;
  /** The error of a `when`, which the first step with the body throws. */
  #undecided: unknown;
  #run: Run | undefined;
  /** The format that the head has announced for `extract`. */
  #output: string | undefined;
  /** The output that waits for the head. */
  readonly #held = new ByteBuilder();

  constructor(policy: Policy, response: ResponseMessage, depth = 0) {
    const { status, headers, isHeadSent = false } = response;
    this.#response = response;
    this.#depth = depth;
    this.isHeadFinal = isHeadSent;
    this.#type = headers.get('content-type');
    this.#format = formatOf(this.#type);
    this.#coding = codingOf(headers);
    this.#isFragment = isFragment(status, headers);
    this.#hasEtag = headers.get('etag') !== null;
    this.#remaining = this.#coding || depth > 0 ? Number.NaN : Number(headers.get('content-length') ?? Number.NaN);
    this.usePolicy(policy);
  }

  /** An encoded body has to go through `read`. A coding in a head that had left is that of a compressor further out. */
  get isEncoded(): boolean {
    return this.#coding !== undefined && !this.#response.isHeadSent;
  }

  get isFeed(): boolean {
    return isFeed(this.#type);
  }

  get hasBody(): boolean {
    return this.#response.method !== 'HEAD' && this.#response.status !== 304;
  }

  get deadline(): number | undefined {
    return this.#run?.process.deadline;
  }

  /** Another filter may be nested in this one until the first chunk. */
  usePolicy(given: Policy): void {
    const { status, subject } = this.#response;
    let policy = given;
    try {
      policy = applyingToResponse(given, subject, status);
    } catch (error) {
      this.#undecided = error;
    }
    // A 205 should have no body either, but Node sends one.
    const isBodiless = status < 200 || status === 204 || status === 304;
    this.#policy = policy;
    this.#steps = status < 300 ? policy.steps : policy.steps.filter(isDrop);
    this.#run = undefined;
    this.passes = false;
    // Frameworks work out the ETag before they discard the body.
    if (isBodiless && policy.steps.length > 0) this.#changeHead();
    if ((isBodiless || this.#steps.length === 0) && !this.#undecided) this.#pass();
    else this.#sniffer = this.#createSniffer();
  }

  /** Makes the head fit to leave before the body has been seen, or without it. */
  flushHead(): void {
    if (this.isHeadFinal) return;
    try {
      if (this.#undecided) throw this.#undecided;
      if (this.#format && !this.#run) this.#runFor(this.#createSniffer().end());
      else if (this.#coding || !MEDIA.test(this.#type ?? '')) this.#changeHead();
    } catch (error) {
      throw this.#refusal(error);
    }
    this.isHeadFinal = true;
    this.done = !this.hasBody;
  }

  write(chunk: Chunk): Batches {
    return this.#step(chunk, false);
  }

  /** If `last` is the whole body, the output is at most one piece. */
  end(last: Chunk = NO_BYTES): Batches {
    // HEAD without a body shows nothing of what GET would send.
    if (!this.hasBody && this.#isEmpty && lengthOf(last) === 0) this.flushHead();
    return this.#step(last, true);
  }

  /** The output for a body that is read, and inflated if need be. The body is closed when that ends or is closed. */
  read(body: Body): Opened {
    const source = body.open();
    return closing(open(this.#outputOf(body, source)), source);
  }

  async *#outputOf(body: Body, source: Opened): AsyncGenerator<Chunk, void> {
    const { platform, options } = this.#policy;
    try {
      if (this.#undecided) throw this.#undecided;
      if (this.#format && !this.hasBody) this.flushHead();
      const coding = this.isEncoded && !this.done ? await this.#codingToUndo(body) : undefined;
      const plain = inflated(source, coding, platform.codecs);
      for await (const batch of batchesOf(plain, this, options.signal)) yield* batch;
    } catch (error) {
      throw this.#refusal(error);
    } finally {
      source.close();
    }
  }

  /** A body that is not JSON stays encoded, unless its head has lost the Content-Encoding meanwhile. */
  async #codingToUndo(body: Body): Promise<string | undefined> {
    const { codecs } = this.#policy.platform;
    if (this.#response.mayBeInflated && !(await looksEncoded(body.peek(), this.#coding!))) {
      for (const name of this.isHeadFinal ? [] : ['content-encoding', 'content-length']) {
        this.#response.headers.delete(name);
      }
      return undefined;
    }
    checkCoding(this.#coding, codecs);
    if (!this.#format) {
      const content = await sniff(body.peek(), this.#coding, this.#createSniffer(), codecs);
      if (!content && !this.hasBody) this.flushHead();
      if ((content ?? 'other') === 'other' && !this.isHeadFinal) return void this.#decide('other');
    }
    this.#changeHead();
    return this.#coding;
  }

  *#step(chunk: Chunk, isLast: boolean): Batches {
    if (this.done) return;
    const isWhole = isLast && this.#isEmpty;
    this.#isEmpty &&= lengthOf(chunk) === 0;
    this.#remaining -= lengthOf(chunk);
    // express-session writes all but the last byte first. Such a body is as good as whole, and can still be refused.
    const isEnding = isLast || this.#remaining <= 1;
    try {
      if (this.#undecided) throw this.#undecided;
      for (const batch of this.#filter(chunk, isLast)) {
        const ready = this.isHeadFinal ? batch : this.#hold(batch, isWhole, isEnding);
        if (this.done) return;
        yield this.isHeadFinal && this.#held.length > 0 ? [this.#held.take(), ...ready] : ready;
      }
      if (this.done) return;
      this.done = isLast || this.#run?.process.done === true;
      if (this.isHeadFinal) return;
      if (this.done) return yield this.#complete();
      if (isEnding || !(this.#held.length > 0 || this.isFeed || (this.#run && !this.hasBody))) return;
      this.flushHead();
      if (!this.done) yield [this.#held.take()];
    } catch (error) {
      throw this.#refusal(error);
    }
  }

  *#filter(chunk: Chunk, isLast: boolean): Batches {
    if (this.#sniffer) {
      const content = this.#sniffer.read(chunk) ?? (isLast ? this.#sniffer.end() : undefined);
      // Heartbeats cannot wait for the first record, so the label is believed until then.
      const isHeartbeat = !content && this.#format && this.#unread.length === 0 && isBlank(chunk);
      if (isHeartbeat) return yield* this.#runFor(this.#createSniffer().end()).write(chunk);
      if (!content) return void this.#unread.push(chunk);
      this.#decide(content);
    }
    const process = this.#run?.process;
    for (const each of [...this.#unread.splice(0), chunk]) yield* process ? process.write(each) : [[each]];
    // No body at all is not a document that has been cut short.
    if (process && isLast && !(this.#isEmpty && this.#run!.isOneDocument)) yield* process.end();
  }

  /** Keeps output back while a fault could still be answered with an error response. */
  #hold(batch: readonly Chunk[], isWhole: boolean, isEnding: boolean): readonly Chunk[] {
    for (const chunk of batch) this.#held.append(bytesIn(chunk));
    // What passes of a body with parts is no longer than what the handler has held.
    const limit = isWhole && hasParts(this.#type) ? Infinity : maxHeldBytesOf(this.#policy);
    if (isWhole && this.#held.length > limit) {
      throw new LimitError('maxHeldBytes', `The filtered body is longer than ${limit} bytes`);
    }
    if (this.#held.length > (isEnding ? limit : this.isFeed ? 0 : BATCH_BYTES)) this.flushHead();
    return [];
  }

  /** All of the output is there before the head is final, so the head can describe it. */
  #complete(): readonly Chunk[] {
    const { headers, makeEtag } = this.#response;
    const body = this.#held.take();
    const etag = this.#hasEtag ? makeEtag?.(body) : undefined;
    if (etag) headers.set('etag', etag);
    if (this.#revalidate()) return [];
    this.length = body.length;
    return [body];
  }

  /** Makes the head final. The handler has not been shown the client's ETags, so this answers 304 in its place. */
  #revalidate(): boolean {
    const response = this.#response;
    const { status, headers, knownTags } = response;
    const mayBeKnown = knownTags && !this.isHeadFinal && status < 300 && !BODILESS_STATUSES.includes(status);
    this.isHeadFinal = true;
    if (!mayBeKnown || !isKnownTag(headers.get('etag'), knownTags)) return false;
    response.status = 304;
    for (const name of ['content-type', 'content-length', 'transfer-encoding', 'trailer']) headers.delete(name);
    this.done = true;
    return true;
  }

  #decide(content: Content): void {
    this.#sniffer = undefined;
    if (content !== 'other') return void this.#runFor(content);
    this.#refuseDoubts(content);
    this.#pass();
  }

  #pass(): void {
    this.#sniffer = undefined;
    this.passes = !this.#revalidate();
  }

  #runFor(content: Content): Process<Chunk, Chunk> {
    if (this.#run?.content === content) return this.#run.process;
    this.#refuseDoubts(content);
    this.#run = hasParts(this.#type)
      ? { content, process: filterParts(this.#type!, (headers) => this.#openPart(headers)), isOneDocument: false }
      : this.#jsonRun(content);
    this.#changeHead();
    return this.#run.process;
  }

  #jsonRun(content: Content): Run {
    const options = this.#optionsFor(content);
    const { process, output } = textRun(this.#steps, options, this.#format);
    if (!this.isHeadFinal) {
      const format = output ?? (this.#isUnlabelled ? (content === 'events' ? 'sse' : 'array') : undefined);
      this.#response.headers.set('content-type', inUtf8(format ? MEDIA_TYPES[format]! : this.#type!));
    }
    this.#output = output;
    const isFramed = options.input === 'ndjson' || options.input === 'concat' || options.input === 'sse';
    return { content, process, isOneDocument: !isFramed && !process.done };
  }

  #openPart(headers: HeaderMap): ResponseFilter {
    if (this.#depth === MAX_PART_DEPTH) throw unsupported('type', `Parts are nested more than ${MAX_PART_DEPTH} deep.`);
    if (codingOf(headers)) throw unsupported('encoding', 'A part of the body has a Content-Encoding of its own.');
    const part = {
      method: 'GET',
      subject: this.#response.subject,
      status: this.#response.status,
      headers,
      body: undefined,
    };
    return new ResponseFilter(this.#policy, part, this.#depth + 1);
  }

  #optionsFor(content: Content): RunOptions {
    const { options } = this.#policy;
    const isDeclaredFeed = this.#format === 'sse' || this.#stated === 'sse';
    const output = (this.isHeadFinal ? this.#output : undefined) ?? options.output;
    return optionsFor(
      { ...options, output, knownFieldsOnly: !isDeclaredFeed, heartbeats: true },
      inputFor(content, this.#format, this.#stated),
      this.#type,
    );
  }

  /** The route's `input` is about what it sends when all is well. */
  get #stated(): Input | undefined {
    const { input } = this.#policy.given;
    return this.#response.status < 300 || input === 'jsonc' ? input : undefined;
  }

  get #isUnlabelled(): boolean {
    return this.#type === null || this.#policy.platform.defaultTypes.includes(this.#type);
  }

  #createSniffer(): ContentSniffer {
    if (hasParts(this.#type)) return MAY_HAVE_JSON;
    const sniffer = snifferFor(this.#format, this.#stated);
    const isForeign = !this.#isUnlabelled && !this.#format && namesOtherFormat(this.#type!);
    return isForeign ? new ParsingSniffer(sniffer, this.#steps, (content) => this.#optionsFor(content)) : sniffer;
  }

  #changeHead(): void {
    if (!this.isHeadFinal) removeStaleHeaders(this.#response.headers);
    this.isChanged = true;
  }

  #refuseDoubts(content: Content): void {
    if (this.#isFragment && (content !== 'other' || this.#isUnlabelled)) {
      throw unsupported('type', 'A range of a body is not JSON.');
    }
    if (!this.isHeadFinal || this.isChanged) return;
    if (content === 'other' ? this.#coding : this.#response.headers.get('content-length') !== null) {
      throw unsupported('encoding', 'The headers have left with a length or a coding that the filter cannot keep to.');
    }
  }

  /** The response that takes this one's place must not have its headers. */
  #refusal(error: unknown): unknown {
    this.#changeHead();
    return blameServer(error);
  }
}

function isBlank(chunk: Chunk): boolean {
  return bytesIn(chunk).every((byte) => BLANKS.includes(byte));
}
