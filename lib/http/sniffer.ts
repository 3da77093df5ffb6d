// Tells from the beginning of a body whether it is JSON. A label cannot be trusted for that, and neither can a first
// bracket, which logs and style sheets have too. A body is JSON once it has been valid up to a string inside a
// container, or up to the end of a line that holds a container. Nothing with a name in it can come before that point.

import type { Input, RunOptions } from '../core/options.js';
import type { MultiProcess } from '../core/run.js';
import { RECORD_SEPARATOR } from '../core/support/ascii.js';
import { InputError } from '../core/support/errors.js';
import type { Chunk } from '../core/types.js';
import type { Codecs } from '../io/codecs.js';
import type { Opened } from '../io/sources.js';
import { isBrokenString } from '../parts/embedded/unquoter.js';
import { type FilterStep, isDrop, textRun } from './filter-steps.js';
import { INPUTS, type JsonFormat } from './headers.js';
import { bytesOf, inflated, lengthOf, within } from './message.js';

/** JSON documents, an event stream that has such documents, or neither. */
export type Content = 'json' | 'events' | 'other';

export interface ContentSniffer {
  /** Returns nothing while it cannot tell. */
  read(chunk: Chunk): Content | undefined;
  end(): Content;
}

/** The most bytes that are looked at, beside blank ones. */
const MAX_SNIFFED_BYTES = 16384;
/** The most blank ones. A body that still hides its beginning counts as JSON. */
const MAX_BLANK_BYTES = 2 ** 20;
/** So does an encoded body that has not shown its beginning by now. */
const MAX_ENCODED_BYTES = 2 ** 21;
const TOO_FAR = Symbol('too far');
/** Enough to tell text from what a compressor writes. */
const TELLING_BYTES = 4;
/** What Brotli makes of nothing. It looks like a semicolon. */
const EMPTY_BROTLI = 0x3b;
/** A body whose type names another format is JSON if it is JSON for this long. */
const MAX_PARSED_BYTES = 2 ** 20;

/** Without its zeros and its byte order mark, UTF-16 or UTF-32 begins as UTF-8 does. */
const MARK = /^[\xef\xbb\xbf\xfe\xff\ufeff]+/;
const MOST_ZEROS = 3;
const TOKEN = /[ \t\r\n]+|[[\]{},]|"(?:[^"\\\r\n]|\\.)*"?|[\w.+-]+|./sy;
/** Of an event's data, the text before any object or array is passed over with the name. */
const FIELD = /data:[^[{\r\n]*|(?:id|event|retry)?:[^\r\n]*/y;
const COMMENT = /\/\/[^\r\n]*|\/\*.*?(?:\*\/|$)/sy;
const SCALAR = /^(?:true|false|null|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|".*")$/s;
/** What can still become a string, a number or a comment, and the words that can begin JSON or an event. */
const OPEN_TOKEN = /^(?:["/]|-?\d*\.?\d*(?:[eE][-+]?\d*)?$)/;
const WORDS = ['true', 'false', 'null', 'data', 'event', 'id', 'retry'];
const BLANKS = ' \t\r\n\x1e';
/** A piece of a body is looked at in slices, since the first nearly always decides. */
const SLICE = 64;

/** `stated` is the route's own `input`. */
export function snifferFor(format: JsonFormat | undefined, stated: Input | undefined): Sniffer {
  return new Sniffer(format && ((stated ?? format) === 'sse' ? 'events' : 'json'), stated === 'jsonc');
}

/** How to read a body. Its content outranks the route's `input`, which outranks its label. */
export function inputFor(content: Content, format: JsonFormat | undefined, stated: Input | undefined): Input {
  if (content === 'events') return 'sse';
  if (stated !== undefined && stated !== 'sse') return stated;
  return format === 'ndjson' || format === 'json-seq' ? INPUTS[format] : 'documents';
}

/** Reads as much of a source as it takes to tell its content, and closes it. An empty source has no content. */
export async function sniff(source: Opened, coding: string | undefined, sniffer: ContentSniffer, codecs: Codecs) {
  const plain = coding
    ? inflated(
        within(source, MAX_ENCODED_BYTES, () => TOO_FAR),
        coding,
        codecs,
      )
    : source;
  let isEmpty = true;
  try {
    for await (const bytes of bytesOf(plain)) {
      isEmpty &&= bytes.length === 0;
      const content = sniffer.read(bytes);
      if (content) return content;
    }
    return isEmpty ? undefined : sniffer.end();
  } catch (error) {
    if (error === TOO_FAR) return 'json';
    throw error;
  } finally {
    plain.close();
  }
}

/** Whether a body's first bytes are those of a compressor, and not of text. */
export async function looksEncoded(source: Opened, coding: string): Promise<boolean> {
  const first: number[] = [];
  for await (const bytes of bytesOf(source)) {
    if (first.push(...bytes.subarray(0, TELLING_BYTES * 4)) >= TELLING_BYTES) break;
  }
  if (coding.endsWith('gzip')) return first[0] === 0x1f && first[1] === 0x8b;
  if (coding === 'br' && first.length === 1 && first[0] === EMPTY_BROTLI) return true;
  const text = new TextDecoder().decode(Uint8Array.from(first), { stream: true });
  return /[^\P{Cc}\t\n\r]|\ufffd/u.test(text.replaceAll(String.fromCharCode(RECORD_SEPARATOR), ''));
}

export class Sniffer implements ContentSniffer {
  /** What the label says, if it says JSON in some framing. Such a body is never 'other'. */
  readonly #labelled: Content | undefined;
  readonly #hasComments: boolean;
  /** A token that may go on. */
  #rest = '';
  #sniffed = 0;
  #blanks = 0;
  #zeros = 0;
  #depth = 0;
  /** The last token's first character. */
  #last = '';
  #hasContainer = false;
  #hasFields = false;

  constructor(labelled: Content | undefined, hasComments: boolean) {
    this.#labelled = labelled;
    this.#hasComments = hasComments;
  }

  read(chunk: Chunk): Content | undefined {
    const units = typeof chunk === 'string' || ArrayBuffer.isView(chunk) ? chunk : new Uint8Array(chunk);
    for (let from = 0; from < units.length; from += SLICE) {
      let text = this.#rest;
      for (let at = from; at < Math.min(from + SLICE, units.length); at++) {
        const unit = typeof units === 'string' ? units.charCodeAt(at) : units[at]!;
        this.#zeros = unit === 0 ? this.#zeros + 1 : 0;
        if (unit !== 0 || this.#zeros > MOST_ZEROS) text += String.fromCharCode(unit);
      }
      const content = this.#scan(this.#sniffed === 0 ? text.replace(MARK, '') : text);
      if (content) return content === 'other' ? (this.#labelled ?? content) : content;
    }
    return undefined;
  }

  end(): Content {
    return this.read('\n\n') ?? this.#labelled ?? 'other';
  }

  #scan(text: string): Content | undefined {
    this.#rest = '';
    for (let at = 0; at < text.length; ) {
      const field = this.#depth === 0 ? matchAt(FIELD, text, at) : undefined;
      const comment = this.#hasComments ? matchAt(COMMENT, text, at) : undefined;
      const token = field ?? comment ?? matchAt(TOKEN, text, at)!;
      at += token.length;
      const isBlank = BLANKS.includes(token[0]!);
      const early = isBlank ? undefined : this.#byFirstCharacter(token[0]!);
      if (early) return early;
      // A backslash at the very end is no part of the string before it yet.
      const mayGoOn = at >= text.length - Number(text[at] === '\\') && !isBlank && !'[]{},'.includes(token);
      if (mayGoOn) {
        // A stream of text must not wait for its second word.
        if (!field && !OPEN_TOKEN.test(token) && !WORDS.some((word) => word.startsWith(token))) return 'other';
        this.#rest = text.slice(at - token.length);
        break;
      }
      if (isBlank) this.#blanks += token.length;
      else this.#sniffed += token.length;
      this.#hasFields ||= field !== undefined;
      const content = (field ?? comment) ? undefined : isBlank ? this.#afterBlanks(token) : this.#after(token);
      if (content) return content;
    }
    if (this.#blanks > MAX_BLANK_BYTES) return this.#json;
    if (this.#sniffed + this.#rest.length <= MAX_SNIFFED_BYTES) return undefined;
    return this.#depth > 0 || this.#hasContainer || this.#hasFields ? this.#json : 'other';
  }

  get #json(): Content {
    return this.#hasFields ? 'events' : 'json';
  }

  /** A labelled feed must not wait for more than its first byte. */
  #byFirstCharacter(first: string): Content | undefined {
    if (this.#depth > 0) return first === '"' ? this.#json : undefined;
    if (!this.#labelled || this.#sniffed > 0) return undefined;
    if ('[{'.includes(first)) return 'json';
    return this.#labelled === 'json' && 'deir:'.includes(first) ? undefined : this.#labelled;
  }

  #afterBlanks(blanks: string): Content | undefined {
    return this.#depth === 0 && this.#hasContainer && /[\r\n]/.test(blanks) ? this.#json : undefined;
  }

  #after(token: string): Content | undefined {
    const last = this.#last;
    const isAfterValue = !'[{,'.includes(last);
    this.#last = token[0]!;
    this.#hasContainer ||= '[{'.includes(token);
    if (token === ',') return this.#depth > 0 && isAfterValue ? undefined : 'other';
    if (token === ']' || token === '}') {
      const fits = token === '}' ? last === '{' : last !== '{' && this.#depth > 0;
      this.#depth--;
      return fits ? undefined : 'other';
    }
    if (last === '{' || (isAfterValue && this.#depth > 0)) return 'other';
    if (token === '[' || token === '{') this.#depth++;
    else if (!SCALAR.test(token)) return 'other';
    return undefined;
  }
}

/**
 * YAML, TOML and JavaScript can begin as JSON or an event stream does, so a beginning proves nothing for a body whose
 * type names such a format. This sniffer goes on to run the filter on it, and throws the output away.
 */
export class ParsingSniffer implements ContentSniffer {
  readonly #sniffer: ContentSniffer;
  readonly #steps: readonly FilterStep[];
  readonly #drops: readonly FilterStep[];
  readonly #optionsFor: (content: Content) => RunOptions;
  /** What the runs have yet to read. */
  readonly #chunks: Chunk[] = [];
  #started: { readonly content: Content; readonly runs: readonly MultiProcess<unknown>[] } | undefined;
  #room = MAX_PARSED_BYTES;

  constructor(sniffer: ContentSniffer, steps: readonly FilterStep[], optionsFor: (content: Content) => RunOptions) {
    this.#sniffer = sniffer;
    this.#steps = steps;
    this.#drops = steps.filter(isDrop);
    this.#optionsFor = optionsFor;
  }

  read(chunk: Chunk): Content | undefined {
    this.#chunks.push(chunk);
    const content = this.#started?.content ?? this.#sniffer.read(chunk);
    return content === undefined || content === 'other' ? content : this.#advance(content);
  }

  end(): Content {
    const content = this.#started?.content ?? this.#sniffer.end();
    const verdict = content === 'other' ? content : (this.#advance(content) ?? this.#try((run) => run.end()));
    // Filtering would put the lines of an event in another order.
    return verdict ?? (content === 'events' && this.#steps.every(isDrop) ? 'other' : content);
  }

  #advance(content: Content): Content | undefined {
    this.#started ??= { content, runs: this.#runsFor(content) };
    for (const chunk of this.#chunks.splice(0)) {
      const piece = lengthOf(chunk) > this.#room ? chunk.slice(0, this.#room) : chunk;
      this.#room -= lengthOf(piece);
      const verdict = this.#try((run) => run.write(piece));
      if (verdict || this.#room === 0) return verdict ?? content;
    }
    return undefined;
  }

  /** Each reads the body as it is. The caller's `replace` and `onInvalid` are not to see anything twice. */
  #runsFor(content: Content): MultiProcess<unknown>[] {
    const options = { ...this.#optionsFor(content), onInvalid: undefined, validate: 'all' } as const;
    const tried = this.#drops.length > 0 ? this.#drops : [this.#steps[0]!];
    return tried.map(
      (each) => textRun([{ ...each, own: { ...each.own, take: Infinity, replace: undefined } }], options).process,
    );
  }

  #try(step: (run: MultiProcess<unknown>) => Iterable<unknown>): Content | undefined {
    const { runs, content } = this.#started!;
    let verdict: Content | undefined;
    for (const run of runs) {
      try {
        for (const _ of step(run));
      } catch (error) {
        // JSON that is cut short or beyond a limit is still JSON, and the filter will refuse it.
        const isCutJson = content === 'json' && (error as InputError).code === 'TRUNCATED_INPUT';
        verdict = error instanceof InputError && !isCutJson && !isBrokenString(error) ? (verdict ?? 'other') : content;
      }
      // A body that has shown a secret is never passed, whatever follows it.
      if (this.#drops.length > 0 && run.matchCount > 0) return content;
    }
    return verdict;
  }
}

function matchAt(sticky: RegExp, text: string, at: number): string | undefined {
  sticky.lastIndex = at;
  return sticky.exec(text)?.[0];
}
