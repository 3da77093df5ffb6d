// The stored form of an index, which docs/index-format.md describes. What is here has been released: a change needs a
// new VERSION, and a reader for the old one.
//
// An index is *segments*, each for a stretch of the data, and a *manifest*. A segment is a tree (tree.ts) whose postings
// are *blocks* of whole lines. builder.ts writes one, segment.ts reads it, and lookup.ts runs a query on it.

import { crc32 } from 'node:zlib';
import { ByteBuilder, decode, encode } from '../../core/support/bytes.js';
import type { Label } from '../../parts/outline/tree.js';

export const MAGIC = encode('SLUICEIX');
export const VERSION = 1;
/** The magic number, the version, and the manifest's offset and length. */
export const PREFACE_BYTES = 24;

/** Of a string that is a least or a greatest value. */
export const BOUND_BYTES = 32;

/** What a block has at a path, as bits. */
export const enum Has {
  Container = 1,
  String = 2,
  Number = 4,
  True = 8,
  False = 16,
  Null = 32,
  /** A scalar that the bounds and the filter do not know of. */
  Vague = 64,
  /** Below it, a value that has no node. */
  Hidden = 128,
}

/** Where a chunk lies in its segment, with its checksum. */
export type Ref = readonly [offset: number, length: number];

export interface Manifest {
  /** The data file as it was. */
  readonly size: number;
  readonly modified: string;
  readonly inode: string;
  /** Release 0.2.0 does not write it. */
  readonly born?: string;
  readonly sample: number;
  /** The segments are of what the file inflates to. */
  readonly isCompressed: boolean;
  readonly segments: readonly SegmentEntry[];
}

export interface SegmentEntry {
  /** Of the data. Each segment begins where the one before it ends. */
  readonly dataBytes: number;
  readonly lineFeeds: number;
  /** Release 0.2.0 does not write it. */
  readonly dataChecksum?: number;
  /** Of the segment itself. Each follows the one before it, and the first the preface. */
  readonly length: number;
  readonly checksum: number;
  readonly header: Ref;
}

export interface Header {
  readonly blockCount: number;
  readonly blocks: Ref;
  /** The blocks in which a line is not JSON. */
  readonly faulty: readonly number[];
  readonly deepest: number;
  readonly longestBlock: number;
  readonly filter: { readonly keys: number; readonly directory: number };
  /** Each behind its parent, and the root first. */
  readonly nodes: readonly StoredNode[];
}

export interface StoredNode {
  readonly parent: number;
  readonly label: Label;
  /** For the hashes of its values. */
  readonly seed: number;
  /** All that it has in any block, and the number of its blocks. */
  readonly has: number;
  readonly count: number;
  readonly postings: Ref;
  /** The bounds in the whole segment, and where those of each block are. */
  readonly numbers?: readonly [low: string, high: string, Ref] | undefined;
  readonly strings?: readonly [low: string, high: string, Ref] | undefined;
}

/** An index that cannot be used. The message says why, as in "it is damaged". */
export class UnusableIndex extends Error {}

export function damaged(): never {
  throw new UnusableIndex('it is damaged');
}

export class ChunkWriter extends ByteBuilder {
  /** LEB128. */
  writeCount(count: number): void {
    let rest = count;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.push(128 + (rest % 128));
    this.push(rest);
  }

  writeInteger(value: number, bytes: number): void {
    for (let i = 0; i < bytes; i++) this.push(Math.floor(value / 256 ** i) % 256);
  }

  writeDouble(value: number): void {
    this.writeInteger(0, 8);
    this.view.setFloat64(this.length - 8, value, true);
  }

  /** Adds a chunk with its checksum. That begins from `seed`, so that one chunk cannot pass for another. */
  writeChunk(bytes: Uint8Array, seed = this.length): Ref {
    const offset = this.length;
    this.append(bytes);
    this.writeInteger(checksumOf(bytes, seed), 4);
    return [offset, this.length - offset];
  }

  get written(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}

export class ChunkReader {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  #at = 0;

  constructor(chunk: Uint8Array, seed: number) {
    if (chunk.length < 4) damaged();
    this.#bytes = chunk.subarray(0, -4);
    this.#view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
    if (this.#view.getUint32(chunk.length - 4, true) !== checksumOf(this.#bytes, seed)) damaged();
  }

  get isDone(): boolean {
    return this.#at === this.#bytes.length;
  }

  byte(): number {
    return this.#bytes[this.#at++] ?? damaged();
  }

  count(): number {
    let count = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      count += (byte & 127) * scale;
      if (byte < 128) return Number.isSafeInteger(count) ? count : damaged();
    }
  }

  double(): number {
    this.#at += 8;
    return this.#at <= this.#bytes.length ? this.#view.getFloat64(this.#at - 8, true) : damaged();
  }

  json<T>(): T {
    return JSON.parse(decode(this.#bytes));
  }
}

/** zlib gives 0 for no bytes, whatever it began from. */
export function checksumOf(bytes: Uint8Array, seed: number): number {
  return bytes.length === 0 ? seed >>> 0 : crc32(bytes, seed >>> 0);
}
