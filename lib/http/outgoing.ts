import type { Chunk } from '../engine/input/decoder.js';
import type { ExtractOptions } from '../engine/options.js';
import type { FormatName } from '../engine/output/formats.js';
import { codingOf, formatOf, MEDIA_TYPES, optionsFor } from './content.js';
import { blameServer, unsupported } from './errors.js';
import { Filtering } from './filtering.js';
import { type Head, headerOf, looksLikeJson, removeStaleHeaders } from './head.js';
import { assemble, type Step } from './steps.js';

export interface Settings {
  readonly options: ExtractOptions;
  /** For a filtered body that is sent in one piece. */
  readonly maxHeldBytes: number;
  /** The types that the framework gives to a body whose handler has named none. */
  readonly defaultTypes: readonly string[];
}

const BODILESS = [204, 205, 304];
const PARTIAL = 206;

/** What is to be done to the response to one request. */
export class Outgoing {
  #settings: Settings;
  #steps: readonly Step[];

  constructor(settings: Settings, steps: readonly Step[]) {
    this.#settings = settings;
    this.#steps = steps;
  }

  get isEmpty(): boolean {
    return this.#steps.length === 0;
  }

  add(step: Step): void {
    this.#steps = [...this.#steps, step];
  }

  /** Takes on a later middleware's work. Every drop still comes first. */
  merge(later: Outgoing): this {
    const steps = [...this.#steps, ...later.#steps];
    this.#steps = [...steps.filter(isDrop), ...steps.filter((step) => !isDrop(step))];
    this.#settings = { ...later.#settings, options: { ...this.#settings.options, ...later.#settings.options } };
    return this;
  }

  /** Whether only the body's first bytes can tell if it is JSON. */
  isUnlabelled(head: Head): boolean {
    const type = headerOf(head, 'content-type');
    return type === undefined || this.#settings.defaultTypes.includes(type);
  }

  /**
   * Makes the headers right, and returns what filters the body, or nothing if it is to be left alone. `start` is its
   * first bytes, if they are to be had. Throws if it must not be sent.
   */
  filterFor(head: Head, start?: Chunk): Filtering | undefined {
    const { statusCode } = head;
    const steps = statusCode >= 200 && statusCode < 300 ? this.#steps : this.#steps.filter(isDrop);
    if (steps.length === 0) return undefined;
    const isUnlabelled = this.isUnlabelled(head);
    // The hash of a body that cannot be seen may be that of unfiltered JSON.
    if (statusCode === 304 || (isUnlabelled && start === undefined)) head.removeHeader('etag');
    const format = BODILESS.includes(statusCode) ? undefined : this.#formatOf(head, start);
    if (!format) return undefined;

    const type = isUnlabelled ? MEDIA_TYPES[format] : headerOf(head, 'content-type')!;
    const [labelled, encoding] = [headerOf(head, 'content-type'), headerOf(head, 'content-encoding')];
    removeStaleHeaders(head);
    try {
      if (statusCode === PARTIAL) throw unsupported('type', 'A range of a body is not JSON.');
      const options = optionsFor(this.#settings.options, format, labelled);
      const { process, output } = assemble(steps, options, format);
      const filtering = new Filtering(process, options, codingOf(encoding), this.#settings.maxHeldBytes);
      const written = output ? MEDIA_TYPES[output] : type.replace(/\s*;\s*charset\s*=[^;]*/gi, '');
      head.setHeader('content-type', `${written}; charset=utf-8`);
      return filtering;
    } catch (error) {
      throw blameServer(error);
    }
  }

  /** What may be JSON counts as JSON, so that a drop fails closed. */
  #formatOf(head: Head, start: Chunk | undefined): FormatName | undefined {
    const type = headerOf(head, 'content-type');
    if (!this.isUnlabelled(head)) return type!.startsWith('multipart/byteranges') ? 'array' : formatOf(type);
    const isOpaque = start === undefined || head.getHeader('content-encoding') !== undefined;
    const mayBeJson = head.statusCode === PARTIAL || (isOpaque ? type === undefined : looksLikeJson(start));
    return mayBeJson ? 'array' : undefined;
  }
}

function isDrop({ job }: Step): boolean {
  return job === 'drop';
}
