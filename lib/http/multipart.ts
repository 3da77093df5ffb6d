// Bodies that contain messages: multipart (RFC 2046), and a message inside a part, as batch APIs send it. Each part has
// headers and a body, and is treated as a response is. One that is not JSON passes byte for byte.

import type { Process } from '../core/run.js';
import { CARRIAGE_RETURN, LINE_FEED } from '../core/support/ascii.js';
import { ByteBuilder, copy, encode, NO_BYTES } from '../core/support/bytes.js';
import type { Chunk } from '../core/types.js';
import type { HeaderMap } from './headers.js';
import { bytesIn } from './message.js';

type Batches = Iterable<readonly Chunk[]>;

/** The filter for a body with these headers. It may change them until its first output. */
export type OpenPart = (headers: HeaderMap) => Process<Chunk, Chunk>;

const MULTIPART = /^\s*multipart\//i;
const MESSAGE = /^\s*(?:message\/|application\/http\s*(?:;|$))/i;
const BOUNDARY = /;\s*boundary\s*=\s*(?:"([^"]*)"|([^;\s]*))/i;

/** What comes behind this much of a part is taken for its body. */
const MAX_HEAD_BYTES = 16384;
/** The rest of the delimiter's line, or the status line of a message. */
const FIRST_LINE = /^[^[{]*$/;
/** A header, the beginning of one, or its continuation. `data:` begins an event. */
const HEADER_LINE = /^(?:(?!data:)[\w-]+(?::|$)|[ \t][^[{]*$|\r?\n?$)/;
const BLANK_LINE = /^\r?\n$/;

export function hasParts(type: string | null): boolean {
  return type !== null && (MULTIPART.test(type) || MESSAGE.test(type));
}

export function filterParts(type: string, open: OpenPart): Process<Chunk, Chunk> {
  if (MESSAGE.test(type)) return new BodyPart(open);
  const [, quoted, bare] = BOUNDARY.exec(type) ?? [];
  // Clients guess at a missing boundary. Any line that begins with two hyphens is a delimiter then.
  return new Multipart(quoted ?? bare ?? '', open);
}

/** Cuts a body at its delimiters. What comes before the first and behind the last counts as a part too. */
class Multipart implements Process<Chunk, Chunk> {
  readonly done = false;
  readonly #delimiter: Uint8Array;
  readonly #open: OpenPart;
  #part: BodyPart;
  /** The end of the last chunk, if a delimiter may begin there. */
  #tail = NO_BYTES;

  constructor(boundary: string, open: OpenPart) {
    this.#delimiter = encode(`\n--${boundary}`);
    this.#open = open;
    // The first delimiter may have no line end before it. It is the first line of this part then.
    this.#part = new BodyPart(open);
  }

  *write(chunk: Chunk): Batches {
    const bytes = this.#behindTail(bytesIn(chunk));
    let from = 0;
    for (;;) {
      const at = this.#find(bytes, from);
      const start = at > from && bytes[at - 1] === CARRIAGE_RETURN ? at - 1 : at;
      const end = at + this.#delimiter.length;
      if (start > from) yield* this.#part.write(bytes.subarray(from, start));
      if (end > bytes.length) {
        this.#tail = copy(bytes, start);
        return;
      }
      yield* this.#part.end();
      yield [bytes.subarray(start, end)];
      this.#part = new BodyPart(this.#open);
      from = end;
    }
  }

  *end(): Batches {
    yield* this.#part.write(this.#tail);
    yield* this.#part.end();
  }

  #behindTail(bytes: Uint8Array): Uint8Array {
    if (this.#tail.length === 0) return bytes;
    const joined = new ByteBuilder();
    joined.append(this.#tail);
    joined.append(bytes);
    return joined.take();
  }

  /** Where the next delimiter begins, even one that the end of `bytes` cuts short. Their length if there is none. */
  #find(bytes: Uint8Array, from: number): number {
    for (let at = bytes.indexOf(LINE_FEED, from); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) {
      if (this.#delimiter.every((byte, i) => at + i >= bytes.length || bytes[at + i] === byte)) return at;
    }
    return bytes.length;
  }
}

/** One part of a body. Its headers wait until its content has shown whether they still hold. */
class BodyPart implements Process<Chunk, Chunk> {
  readonly done = false;
  readonly #open: OpenPart;
  /** In Latin-1, with their line ends, until they are sent. */
  readonly #lines: string[] = [];
  #line = '';
  #headLength = 0;
  #filter: Process<Chunk, Chunk> | undefined;

  constructor(open: OpenPart) {
    this.#open = open;
  }

  *write(chunk: Chunk): Batches {
    const bytes = bytesIn(chunk);
    let from = 0;
    while (!this.#filter && from < bytes.length) {
      const to = Math.min(bytes.indexOf(LINE_FEED, from) + 1 || bytes.length, from + MAX_HEAD_BYTES);
      yield* this.#readHead(String.fromCharCode(...bytes.subarray(from, to)));
      from = to;
    }
    if (from < bytes.length) yield* this.#behindHead(this.#filter!.write(bytes.subarray(from)));
  }

  *end(): Batches {
    if (!this.#filter) yield* this.#beginBody();
    yield* this.#behindHead(this.#filter!.end());
    yield* this.#behindHead([[NO_BYTES]]);
  }

  /** A line that is no header begins the body, even without a blank line before it. */
  *#readHead(text: string): Batches {
    this.#line += text;
    this.#headLength += text.length;
    const [line, isFirst] = [this.#line, this.#lines.length === 0];
    const fits = HEADER_LINE.test(line) || (isFirst && FIRST_LINE.test(line));
    if (!fits || this.#headLength > MAX_HEAD_BYTES) return yield* this.#beginBody();
    if (!line.endsWith('\n')) return;
    this.#lines.push(line);
    this.#line = '';
    if (!isFirst && BLANK_LINE.test(line)) yield* this.#beginBody();
  }

  *#beginBody(): Batches {
    this.#filter = this.#open(headersIn(this.#lines));
    if (this.#line) yield* this.#behindHead(this.#filter.write(latin1(this.#line)));
  }

  *#behindHead(batches: Batches): Batches {
    for (const batch of batches) {
      if (batch.length > 0 && this.#lines.length > 0) yield [latin1(this.#lines.splice(0).join(''))];
      yield batch;
    }
  }
}

/** A header that a part does not have is not added, since the part may have no head to put it in. */
function headersIn(lines: string[]): HeaderMap {
  /** Where a header's lines begin, and how many it has. */
  const find = (name: string) => {
    const at = lines.findIndex((line) => line.toLowerCase().startsWith(`${name}:`));
    let count = Number(at >= 0);
    while (at >= 0 && /^[ \t]/.test(lines[at + count] ?? '')) count++;
    return [at, count] as const;
  };
  return {
    get(name) {
      const [at, count] = find(name);
      const text = lines.slice(at, at + count).join('');
      const value = text.slice(name.length + 1).replace(/\s+/g, ' ');
      return at < 0 ? null : value.trim();
    },
    set(name, value) {
      const [at, count] = find(name);
      if (at >= 0) lines.splice(at, count, `${lines[at]!.slice(0, name.length)}: ${value}\r\n`);
    },
    delete(name) {
      for (let [at, count] = find(name); at >= 0; [at, count] = find(name)) lines.splice(at, count);
    },
  };
}

function latin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
