// Bodies that contain messages: multipart (RFC 2046), and a message inside a part, as batch APIs send it. Each part has
// headers and a body, and is treated as a response is. One that is not JSON passes byte for byte.

import type { Chunk } from '../engine/input/decoder.js';
import type { Process } from '../engine/run.js';
import { CARRIAGE_RETURN, LINE_FEED } from '../support/ascii.js';
import { ByteBuilder, copy, encode, NO_BYTES } from '../support/bytes.js';
import { bytesIn } from './examine.js';
import { type OpenPart, Part } from './part.js';

type Batches = Iterable<readonly Uint8Array[]>;

const MULTIPART = /^\s*multipart\//i;
const MESSAGE = /^\s*(?:message\/|application\/http\s*(?:;|$))/i;
const BOUNDARY = /;\s*boundary\s*=\s*(?:"([^"]*)"|([^;\s]*))/i;

export function hasParts(type = ''): boolean {
  return MULTIPART.test(type) || MESSAGE.test(type);
}

export function filterParts(type: string, open: OpenPart): Process<Chunk, Uint8Array> {
  if (MESSAGE.test(type)) return new Part(open);
  const [, quoted, bare] = BOUNDARY.exec(type) ?? [];
  // Clients guess at a missing boundary. Any line that begins with two hyphens is a delimiter then.
  return new Multipart(quoted ?? bare ?? '', open);
}

/** Cuts a body at its delimiters. What comes before the first and behind the last counts as a part too. */
class Multipart implements Process<Chunk, Uint8Array> {
  readonly done = false;
  readonly #delimiter: Uint8Array;
  readonly #open: OpenPart;
  #part: Part;
  /** The end of the last chunk, if a delimiter may begin there. */
  #tail = NO_BYTES;

  constructor(boundary: string, open: OpenPart) {
    this.#delimiter = encode(`\n--${boundary}`);
    this.#open = open;
    // The first delimiter may have no line end before it. It is the first line of this part then.
    this.#part = new Part(open);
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
      this.#part = new Part(this.#open);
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
