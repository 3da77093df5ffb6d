import type { Chunk } from '../engine/input/decoder.js';
import type { Process } from '../engine/run.js';
import { LINE_FEED } from '../support/ascii.js';
import { bytesIn } from './examine.js';
import type { Fields } from './head.js';
import type { Content, ContentReader } from './sniffer.js';

type Batches = Iterable<readonly Uint8Array[]>;

/** The policy for a body with these headers. `decide` may change them, and gives no filter for a body that passes. */
export type OpenPart = (fields: Fields) => {
  readonly reader: ContentReader;
  decide(content: Content): Process<Chunk, Uint8Array> | undefined;
};

/** What comes behind this much is taken for the body. */
const MAX_HEAD_BYTES = 16384;

/** The rest of the delimiter's line, or the status line of a message. */
const FIRST_LINE = /^[^[{]*$/;
/** A header, the beginning of one, or its continuation. `data:` begins an event. */
const HEADER_LINE = /^(?:(?!data:)[\w-]+(?::|$)|[ \t][^[{]*$|\r?\n?$)/;
const BLANK_LINE = /^\r?\n$/;

/** One part of a body. Its headers wait until its content has shown whether they still hold. */
export class Part implements Process<Chunk, Uint8Array> {
  readonly done = false;
  readonly #open: OpenPart;
  /** In Latin-1, with their line ends. */
  #lines: string[] = [];
  #line = '';
  #headLength = 0;
  #policy: ReturnType<OpenPart> | undefined;
  /** The start of the body, until there is a decision. */
  #held: Uint8Array[] | undefined = [];
  #filter: Process<Chunk, Uint8Array> | undefined;

  constructor(open: OpenPart) {
    this.#open = open;
  }

  *write(chunk: Chunk): Batches {
    const bytes = bytesIn(chunk);
    let from = 0;
    while (!this.#policy && from < bytes.length) {
      const to = Math.min(bytes.indexOf(LINE_FEED, from) + 1 || bytes.length, from + MAX_HEAD_BYTES);
      yield* this.#readHead(String.fromCharCode(...bytes.subarray(from, to)));
      from = to;
    }
    if (from < bytes.length) yield* this.#readBody(bytes.subarray(from));
  }

  *end(): Batches {
    if (!this.#policy) yield* this.#beginBody();
    if (this.#held) yield* this.#decide(this.#policy!.reader.end());
    if (this.#filter) yield* this.#filter.end();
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
    this.#policy = this.#open(this.#fields());
    if (this.#line) yield* this.#readBody(latin1(this.#line));
  }

  *#readBody(bytes: Uint8Array): Batches {
    if (!this.#held) return yield* this.#filter ? this.#filter.write(bytes) : [[bytes]];
    this.#held.push(bytes);
    const content = this.#policy!.reader.read(bytes);
    if (content) yield* this.#decide(content);
  }

  *#decide(content: Content): Batches {
    const held = this.#held!;
    this.#held = undefined;
    this.#filter = this.#policy!.decide(content);
    if (this.#lines.length > 0) yield [latin1(this.#lines.join(''))];
    for (const bytes of held) yield* this.#readBody(bytes);
  }

  /** A header that the part does not have is not added: it may have no head to put one in. */
  #fields(): Fields {
    const isNamed = (name: string) => (line: string) => line.toLowerCase().startsWith(`${name}:`);
    /** Where a header's lines begin, and how many it has. */
    const find = (name: string) => {
      const at = this.#lines.findIndex(isNamed(name));
      let count = Number(at >= 0);
      while (at >= 0 && /^[ \t]/.test(this.#lines[at + count] ?? '')) count++;
      return [at, count] as const;
    };
    return {
      getHeader: (name) => {
        const [at, count] = find(name);
        const text = this.#lines.slice(at, at + count).join('');
        return at < 0
          ? undefined
          : text
              .slice(name.length + 1)
              .replace(/\s+/g, ' ')
              .trim();
      },
      setHeader: (name, value) => {
        const [at, count] = find(name);
        if (at >= 0) this.#lines.splice(at, count, `${this.#lines[at]!.slice(0, name.length)}: ${value}\r\n`);
      },
      removeHeader: (name) => {
        for (let [at, count] = find(name); at >= 0; [at, count] = find(name)) this.#lines.splice(at, count);
      },
    };
  }
}

function latin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
