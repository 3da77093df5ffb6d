import type { Chunk } from '../engine/input/decoder.js';
import type { FormatName } from '../engine/options.js';
import { type Input, KNOWN_FIELDS_ONLY, type RunOptions } from '../engine/options.js';
import { type Opened, open } from '../streams/sources.js';
import { decode } from '../support/bytes.js';
import {
  codingOf,
  formatOf,
  inputFor,
  inUtf8,
  isIdentity,
  MEDIA_TYPES,
  namesOtherFormat,
  optionsFor,
  snifferFor,
} from './content.js';
import { blameServer, unsupported } from './errors.js';
import { bytesOf, closing, contentOf, examine } from './examine.js';
import { Filtering } from './filtering.js';
import { BODILESS_STATUSES, type Fields, type Head, headerOf, isFragment, removeStaleHeaders } from './head.js';
import { filterParts, hasParts } from './multipart.js';
import { assemble, isDrop, type Operation } from './operations.js';
import { isSuccess, type Outgoing } from './outgoing.js';
import type { Content, ContentReader } from './sniffer.js';
import { Trial, type TrialRuns } from './trial.js';

/** How deep parts may be nested in parts. */
const MAX_PART_DEPTH = 8;
/** A body with parts may have JSON anywhere, so its beginning decides nothing. */
const MAY_HAVE_JSON: ContentReader = { read: () => 'json', end: () => 'json' };
/** Even unseen, these keep their length. Players and download managers ask for it with HEAD. */
const MEDIA = /^(?:image|audio|video|font)\//i;

/**
 * One response on its way out: decides by its content whether it is filtered, and makes its head agree. The methods
 * throw for a body that must not be sent.
 */
export class Departure {
  /** Whether a length or a digest from the handler may no longer be that of the body. */
  mayChangeBody = false;
  readonly #outgoing: Outgoing;
  readonly #head: Head;
  // What the handler has said, before any of it is changed.
  readonly #status: number;
  readonly #type: string | undefined;
  readonly #format: FormatName | undefined;
  readonly #encoding: string | undefined;
  readonly #isFragment: boolean;
  /** `'left'`: the head was gone before the filter came. `'settled'`: it has been made to fit whatever follows. */
  #state: 'open' | 'settled' | 'left';
  /** The format that a settled head has announced for `extract`. */
  #output: FormatName | undefined;
  /** How many parts this body is inside. */
  #depth = 0;

  constructor(outgoing: Outgoing, head: Head, hasLeft = false) {
    this.#outgoing = outgoing;
    this.#head = head;
    this.#status = head.statusCode;
    this.#type = headerOf(head, 'content-type');
    this.#format = formatOf(this.#type);
    const encoding = headerOf(head, 'content-encoding');
    this.#encoding = isIdentity(encoding) ? undefined : encoding;
    this.#isFragment = isFragment(head);
    this.#state = hasLeft ? 'left' : 'open';
  }

  /** Whether there is nothing to do, whatever the body. */
  get isExempt(): boolean {
    return this.#operations.length === 0 || BODILESS_STATUSES.includes(this.#status);
  }

  /** An encoded body has to go through `stream`. A coding in a head that has left is that of a compressor behind us. */
  get isEncoded(): boolean {
    return this.#encoding !== undefined && this.#state !== 'left';
  }

  /** Makes the head fit to leave before the body has been seen, or without it. */
  settle(): void {
    if (this.#state !== 'open' || this.#operations.length === 0) return;
    if (this.#status === 304) removeStaleHeaders(this.#head);
    if (this.isExempt || MEDIA.test(this.#type ?? '')) return;
    if (this.#format) this.#decide(this.#sniffer().end());
    else removeStaleHeaders(this.#head);
    this.#state = 'settled';
    this.mayChangeBody = true;
  }

  /** The head has gone out, whether or not `settle` has changed it. */
  leave(): void {
    if (this.#state === 'open') this.#state = 'left';
  }

  /** Whether these first bytes show that the body passes as it is. */
  passes(first: Chunk): boolean {
    return this.isExempt || (!this.isEncoded && this.#sniffer().read(first) === 'other' && !this.#decide('other'));
  }

  /** The filtered body, or nothing if it is to be left alone. */
  whole(body: Chunk): Uint8Array | undefined {
    return this.isExempt ? undefined : this.#decide(contentOf(body, this.#sniffer()))?.whole(body);
  }

  /** The same for a source, which is closed when the result ends or is closed. */
  async stream(source: Opened): Promise<{ body: Opened; isFiltered: boolean }> {
    try {
      const { codecs } = this.#outgoing.settings;
      const coding = this.isEncoded ? codingOf(this.#encoding, codecs) : undefined;
      const { content, isEmpty, all } = await examine(source, coding, this.#sniffer(), codecs);
      const filtering = this.#decide(content);
      const isInflated = coding !== undefined && !isEmpty && (filtering !== undefined || this.#state === 'settled');
      const plain = isInflated ? closing(open(codecs.inflate(bytesOf(all), coding)), source) : all;
      const body = filtering ? closing(open(filtering.stream(plain)), source) : plain;
      return { body, isFiltered: filtering !== undefined };
    } catch (error) {
      source.close();
      throw this.#refusal(error);
    }
  }

  /** Filters one document that is about to be put inside something else. */
  embedded(json: string): string {
    const { options, maxHeldBytes } = this.#outgoing.settings;
    const settled = optionsFor({ ...options, output: 'array' }, 'json');
    const { process } = assemble(this.#operations, settled, 'array');
    return decode(new Filtering(process, settled, maxHeldBytes).whole(json));
  }

  get #operations(): readonly Operation[] {
    return this.#outgoing.operationsAt(this.#status);
  }

  /** The route's `input` is about what it sends when all is well. */
  get #stated(): Input | undefined {
    const { input } = this.#outgoing.settings.options;
    return isSuccess(this.#status) || input === 'jsonc' ? input : undefined;
  }

  get #isUnlabelled(): boolean {
    return this.#type === undefined || this.#outgoing.settings.defaultTypes.includes(this.#type);
  }

  #sniffer(): ContentReader {
    if (hasParts(this.#type)) return MAY_HAVE_JSON;
    const sniffer = snifferFor(this.#format, this.#stated);
    const isForeign = !this.#isUnlabelled && !this.#format && namesOtherFormat(this.#type!);
    return isForeign ? new Trial(sniffer, (content) => this.#refusing(() => this.#trialRuns(content))) : sniffer;
  }

  #trialRuns(content: Content): TrialRuns {
    const drops = this.#operations.filter(isDrop);
    const options = { ...this.#optionsFor(content), onInvalid: undefined, validate: 'all' } as const;
    // The caller's `replace` is not to see a match twice.
    const own = { take: undefined, replace: undefined };
    const tried = (drops.length > 0 ? drops : [this.#operations[0]!]).map((operation) => ({ ...operation, own }));
    return {
      runs: tried.map((operation) => assemble([operation], options).process),
      findSecrets: drops.length > 0,
      onlyRedact: drops.length === this.#operations.length,
    };
  }

  #optionsFor(content: Content): RunOptions {
    const { options } = this.#outgoing.settings;
    const isDeclaredFeed = this.#format === 'sse' || this.#stated === 'sse';
    return optionsFor(
      { ...options, output: this.#output ?? options.output, [KNOWN_FIELDS_ONLY]: !isDeclaredFeed },
      inputFor(content, this.#format, this.#stated),
      this.#type,
    );
  }

  #decide(content: Content): Filtering | undefined {
    return this.#refusing(() => {
      this.#refuseDoubts(content);
      if (content === 'other') return undefined;
      const filtering = hasParts(this.#type) ? this.#filterParts() : this.#filterJson(content);
      if (this.#state === 'open') {
        removeStaleHeaders(this.#head);
        this.#state = 'settled';
      }
      this.mayChangeBody = true;
      return filtering;
    });
  }

  #filterJson(content: Content): Filtering {
    const options = this.#optionsFor(content);
    const { process, output } = assemble(this.#operations, options, this.#format);
    if (this.#state === 'open') {
      const format = output ?? (this.#isUnlabelled ? (content === 'events' ? 'sse' : 'array') : undefined);
      this.#head.setHeader('content-type', inUtf8(format ? MEDIA_TYPES[format] : this.#type!));
      this.#output = output;
    }
    return new Filtering(process, options, this.#outgoing.settings.maxHeldBytes);
  }

  #filterParts(): Filtering {
    if (this.#depth === MAX_PART_DEPTH) throw unsupported('type', `Parts are nested more than ${MAX_PART_DEPTH} deep.`);
    const openPart = (fields: Fields) => {
      const part = new Departure(this.#outgoing, { ...fields, statusCode: this.#status });
      part.#depth = this.#depth + 1;
      if (part.isEncoded) throw unsupported('encoding', 'A part of the body has a Content-Encoding of its own.');
      return { reader: part.#sniffer(), decide: (content: Content) => part.#decide(content) };
    };
    // What passes is no longer than the body that the handler has held.
    return new Filtering(
      filterParts(this.#type!, openPart),
      { signal: this.#outgoing.settings.options.signal },
      Infinity,
    );
  }

  #refuseDoubts(content: Content): void {
    if (this.#isFragment && (content !== 'other' || this.#isUnlabelled))
      throw unsupported('type', 'A range of a body is not JSON.');
    if (this.#state !== 'left') return;
    if (content === 'other' ? this.#encoding : this.#head.getHeader('content-length') !== undefined) {
      throw unsupported('encoding', 'The headers have left with a length or a coding that the filter cannot keep to.');
    }
  }

  #refusing<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      throw this.#refusal(error);
    }
  }

  /** The response that takes this one's place must not have its headers. */
  #refusal(error: unknown): unknown {
    if (this.#state === 'open') removeStaleHeaders(this.#head);
    return blameServer(error);
  }
}
