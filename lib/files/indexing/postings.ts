import { BACKSLASH, LETTER_F, LETTER_N, LETTER_T, NINE, QUOTE } from '../../core/support/ascii.js';
import { ByteBuilder, decode, ESCAPED, type Slab, unescapeJson } from '../../core/support/bytes.js';
import type { Witness } from '../../parts/outline/surveyor.js';
import { NumberBounds, StringBounds } from './bounds.js';
import { type FilterWriter, hashOfNumber, hashOfString } from './filter.js';
import { ChunkWriter, Has, type StoredNode } from './format.js';

/** What the paths of a segment share while it is built. */
export interface Site {
  readonly filter: FilterWriter;
  block: number;
  /** The filter takes no more entries than this until the block has ended. */
  maxEntries: number;
  /** The paths that the block has. */
  readonly touched: Postings[];
  pathCount: number;
}

const unescaped = new ByteBuilder();

/** What each block has at one path. */
export class Postings implements Witness {
  readonly #site: Site;
  readonly #seed: number;
  /** By block, its `Has` bits. The block at hand is added when it ends. */
  readonly #blocks = new Map<number, number>();
  #has = 0;
  #numbers: NumberBounds | undefined;
  #strings: StringBounds | undefined;

  constructor(site: Site, seed: number) {
    this.#site = site;
    this.#seed = seed;
    site.pathCount++;
  }

  see(first: number): void {
    const literal = first === LETTER_T ? Has.True : first === LETTER_F ? Has.False : first === LETTER_N ? Has.Null : 0;
    this.#note(first === QUOTE ? Has.String : first <= NINE ? Has.Number : literal || Has.Container);
  }

  read(text: Slab | undefined, from: number, to: number, number: number): void {
    const site = this.#site;
    if (!text || site.filter.count >= site.maxEntries) {
      this.#has |= Has.Vague;
    } else if (text.bytes[from] === QUOTE) {
      this.#readString(text, from + 1, to - 1);
    } else if (text.bytes[from]! <= NINE) {
      const value = Number.isNaN(number) ? Number(decode(text.bytes, from, to)) : number;
      this.#numbers ??= new NumberBounds();
      this.#numbers.add(value);
      site.filter.add(hashOfNumber(this.#seed, value), site.block);
    }
  }

  overflow(): void {
    this.#note(Has.Hidden);
  }

  /** The other's values were hashed with its own seed, so all that is left to say is where they are. */
  absorb(other: Postings): void {
    const vague = (has: number) => (has & (Has.String | Has.Number) ? has | Has.Vague : has);
    for (const [block, has] of other.#blocks) this.#blocks.set(block, (this.#blocks.get(block) ?? 0) | vague(has));
    if (other.#has !== 0) this.#note(vague(other.#has));
    this.#site.pathCount--;
  }

  endBlock(): void {
    const { block } = this.#site;
    this.#blocks.set(block, this.#has);
    this.#has = 0;
    this.#numbers?.endBlock(block);
    this.#strings?.endBlock(block);
  }

  writeTo(out: ChunkWriter): Omit<StoredNode, 'parent' | 'label'> {
    const postings = new ChunkWriter();
    let [last, all] = [0, 0];
    for (const [block, has] of [...this.#blocks].sort(([a], [b]) => a - b)) {
      postings.writeCount(block - last);
      postings.push(has);
      [last, all] = [block, all | has];
    }
    return {
      seed: this.#seed,
      has: all,
      count: this.#blocks.size,
      postings: out.writeChunk(postings.written),
      numbers: this.#numbers?.writeTo(out),
      strings: this.#strings?.writeTo(out),
    };
  }

  #note(has: number): void {
    if (this.#has === 0) this.#site.touched.push(this);
    this.#has |= has;
  }

  /** Every spelling of a string has to come to the same bytes. */
  #readString(spelled: Slab, from: number, to: number): void {
    if (!hasBackslash(spelled, from, to)) this.#addString(spelled, from, to);
    else if (unescapeInto(unescaped, spelled.bytes, from, to)) this.#addString(unescaped, 0, unescaped.length);
    else this.#has |= Has.Vague;
  }

  #addString(text: Slab, from: number, to: number): void {
    this.#strings ??= new StringBounds();
    this.#strings.add(text.bytes, from, to);
    this.#site.filter.add(hashOfString(this.#seed, text, from, to), this.#site.block);
  }
}

function hasBackslash({ bytes, view }: Slab, from: number, to: number): boolean {
  let at = from;
  for (; at + 4 <= to; at += 4) {
    // Where a backslash was, a byte is now zero, and only such a byte borrows into its own top bit.
    const word = view.getInt32(at, true) ^ (BACKSLASH * 0x01010101);
    if ((word - 0x01010101) & ~word & 0x80808080) return true;
  }
  for (; at < to; at++) if (bytes[at] === BACKSLASH) return true;
  return false;
}

/** Returns false for half of a surrogate pair, which has no bytes. */
function unescapeInto(out: ByteBuilder, bytes: Uint8Array, from: number, to: number): boolean {
  out.clear();
  for (let at = from; at < to; at++) {
    const byte = bytes[at] === BACKSLASH ? ESCAPED[bytes[++at]!]! : bytes[at]!;
    if (byte !== 0) {
      out.push(byte);
      continue;
    }
    const rest = unescapeJson(decode(bytes, at - 1, to));
    out.appendText(rest);
    return rest.isWellFormed();
  }
  return true;
}
