import type { Chunk } from '../engine/input/decoder.js';
import type { Input } from '../engine/options.js';
import type { FormatName } from '../engine/output/formats.js';
import { type Opened, open } from '../streams/sources.js';
import { decode } from '../support/bytes.js';
import { codingOf, formatOf, inputFor, inUtf8, MEDIA_TYPES, optionsFor, snifferFor } from './content.js';
import { blameServer, unsupported } from './errors.js';
import { bytesOf, closing, contentOf, examine } from './examine.js';
import { Filtering } from './filtering.js';
import { type Head, headerOf, isFragment, removeStaleHeaders } from './head.js';
import { assemble } from './operations.js';
import { isSuccess, type Outgoing } from './outgoing.js';
import type { Content, Sniffer } from './sniffer.js';

const BODILESS = [204, 205, 304];
/** Even unseen, these keep their length. Players and download managers ask for it with HEAD. */
const MEDIA = /^(?:image|audio|video|font)\//i;

/**
 * One response on its way out: decides by its content whether it is filtered, and makes its head agree. The methods
 * throw for a body that must not be sent.
 */
export class Departure {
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

  constructor(outgoing: Outgoing, head: Head, hasLeft = false) {
    this.#outgoing = outgoing;
    this.#head = head;
    this.#status = head.statusCode;
    this.#type = headerOf(head, 'content-type');
    this.#format = formatOf(this.#type);
    this.#encoding = headerOf(head, 'content-encoding')?.replace(/^\s*identity\s*$/i, '') || undefined;
    this.#isFragment = isFragment(head);
    this.#state = hasLeft ? 'left' : 'open';
  }

  /** Whether there is nothing to do, whatever the body. */
  get isExempt(): boolean {
    return this.#outgoing.operationsAt(this.#status).length === 0 || BODILESS.includes(this.#status);
  }

  /** An encoded body has to go through `stream`. A coding in a head that has left is that of a compressor behind us. */
  get isEncoded(): boolean {
    return this.#encoding !== undefined && this.#state !== 'left';
  }

  /** Makes the head fit to leave before the body has been seen, or without it. */
  settle(): void {
    if (this.#state !== 'open' || this.#outgoing.operationsAt(this.#status).length === 0) return;
    if (this.#status === 304) removeStaleHeaders(this.#head);
    if (this.isExempt || MEDIA.test(this.#type ?? '')) return;
    if (this.#format) this.#decide(this.#sniffer().end());
    else removeStaleHeaders(this.#head);
    this.#state = 'settled';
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
      const body = filtering ? closing(open(filtering.stream(plain, isEmpty)), source) : plain;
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
    const { process } = assemble(this.#outgoing.operationsAt(this.#status), settled, 'array');
    return decode(new Filtering(process, settled, maxHeldBytes).whole(json));
  }

  /** The route's `input` is about what it sends when all is well. */
  get #stated(): Input | undefined {
    const { input } = this.#outgoing.settings.options;
    return isSuccess(this.#status) || input === 'jsonc' ? input : undefined;
  }

  get #isUnlabelled(): boolean {
    return this.#type === undefined || this.#outgoing.settings.defaultTypes.includes(this.#type);
  }

  #sniffer(): Sniffer {
    return snifferFor(this.#format, this.#stated);
  }

  #decide(content: Content): Filtering | undefined {
    try {
      this.#refuseDoubts(content);
      if (content === 'other') return undefined;
      const { options, maxHeldBytes } = this.#outgoing.settings;
      const input = inputFor(content, this.#format, this.#stated);
      const fitted = optionsFor({ ...options, output: this.#output ?? options.output }, input, this.#type);
      const { process, output } = assemble(this.#outgoing.operationsAt(this.#status), fitted, this.#format);
      if (this.#state === 'open') {
        const format = output ?? (this.#isUnlabelled ? (content === 'events' ? 'sse' : 'array') : undefined);
        this.#head.setHeader('content-type', inUtf8(format ? MEDIA_TYPES[format] : this.#type!));
        removeStaleHeaders(this.#head);
        this.#output = output;
      }
      return new Filtering(process, fitted, maxHeldBytes);
    } catch (error) {
      throw this.#refusal(error);
    }
  }

  #refuseDoubts(content: Content): void {
    const mayBeJson = content !== 'other' || this.#isUnlabelled || /^multipart/i.test(this.#type!);
    if (this.#isFragment && mayBeJson) throw unsupported('type', 'A range of a body is not JSON.');
    if (this.#state !== 'left') return;
    if (content === 'other' ? this.#encoding : this.#head.getHeader('content-length') !== undefined) {
      throw unsupported('encoding', 'The headers have left with a length or a coding that the filter cannot keep to.');
    }
  }

  /** The response that takes this one's place must not have its headers. */
  #refusal(error: unknown): unknown {
    if (this.#state === 'open') removeStaleHeaders(this.#head);
    return blameServer(error);
  }
}
