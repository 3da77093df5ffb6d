// Tells from the beginning of a body whether it is JSON. A label cannot be trusted for that, and neither can a first
// bracket, which logs and style sheets have too. A body is JSON once it has been valid up to a string inside a
// container, or up to the end of a line that holds a container. Nothing with a name in it can come before that point.

import type { Chunk } from '../engine/input/decoder.js';

/** JSON documents, an event stream that has such documents, or neither. */
export type Content = 'json' | 'events' | 'other';

export interface ContentReader {
  /** Returns nothing while it cannot tell. */
  read(chunk: Chunk): Content | undefined;
  end(): Content;
}

/** The most bytes that are looked at, beside blank ones. */
const MAX_SNIFFED_BYTES = 16384;
/** The most blank ones. A body that still hides its beginning counts as JSON. */
const MAX_BLANK_BYTES = 2 ** 20;

/** Without its zeros and its byte order mark, UTF-16 or UTF-32 begins as UTF-8 does. */
const MARK = /^[\xef\xbb\xbf\xfe\xff\ufeff]+/;
const MOST_ZEROS = 3;
const TOKEN = /[ \t\r\n]+|[[\]{},]|"(?:[^"\\\r\n]|\\.)*"?|[\w.+-]+|./sy;
/** Of an event's data, the text before any object or array is passed over with the name. */
const FIELD = /data:[^[{\r\n]*|(?:id|event|retry)?:[^\r\n]*/y;
const COMMENT = /\/\/[^\r\n]*|\/\*.*?(?:\*\/|$)/sy;
const SCALAR = /^(?:true|false|null|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|".*")$/s;
const BLANKS = ' \t\r\n\x1e';
/** A piece of a body is looked at in slices, since the first nearly always decides. */
const SLICE = 64;

export class Sniffer implements ContentReader {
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

function matchAt(sticky: RegExp, text: string, at: number): string | undefined {
  sticky.lastIndex = at;
  return sticky.exec(text)?.[0];
}
