// Says which blocks may have a value, in about 16 bits for each different value of a block. A value's hash is cut down
// to a *key*, and a key and a block make a *position*. The positions are stored in order, as gaps, in *pages*. So a
// look-up reads one page however many blocks there are, where a Bloom filter for each block would have it read them all.

import type { Slab } from '../../core/support/bytes.js';
import { type ChunkReader, ChunkWriter, damaged, type Header } from './format.js';

/** Between positions, on average. So one block in this many is named in vain. */
const MEAN_GAP = 2 ** 14;
/** A gap is 16 bits. This one only moves on, and another follows. */
const LONG_GAP = 0xffff;
const POSITIONS_PER_PAGE = 2 ** 24;
const RECENT_ENTRIES = 8192;
export const MAX_BLOCKS = 2 ** 16;

const double = new DataView(new ArrayBuffer(8));

export function hashOfString(seed: number, { bytes, view }: Slab, from: number, to: number): number {
  let hash = mix(mix(1, seed), to - from);
  let at = from;
  for (; at + 4 <= to; at += 4) hash = mix(hash, view.getInt32(at, true));
  let rest = 0;
  for (; at < to; at++) rest = (rest << 8) | bytes[at]!;
  return mix(mix(hash, rest), 0);
}

export function hashOfNumber(seed: number, value: number): number {
  // Adding 0 makes 0 of -0.
  double.setFloat64(0, value + 0, true);
  return mix(mix(mix(mix(2, seed), double.getInt32(0, true)), double.getInt32(4, true)), 0);
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

export class FilterWriter {
  count = 0;
  /** An entry is a hash and a block. */
  #hashes: Uint32Array = new Uint32Array(1024);
  #blocks: Uint16Array = new Uint16Array(1024);
  /** The entries last added, each as its hash and its block plus one. They spare most repeats in a block their entries. */
  readonly #recent = new Int32Array(RECENT_ENTRIES * 2);

  add(hash: number, block: number): void {
    const slot = (hash & (RECENT_ENTRIES - 1)) << 1;
    const recent = this.#recent;
    if (recent[slot] === hash && recent[slot + 1] === block + 1) return;
    recent[slot] = hash;
    recent[slot + 1] = block + 1;
    if (this.count === this.#hashes.length) this.#grow();
    this.#hashes[this.count] = hash;
    this.#blocks[this.count++] = block;
  }

  writeTo(out: ChunkWriter, blockCount: number): Header['filter'] {
    const keys = Math.min(Math.ceil(((this.count + 1) * MEAN_GAP) / blockCount), 2 ** 32);
    const [page, directory] = [new ChunkWriter(), new ChunkWriter()];
    for (const [number, positions] of this.#pages(keys, blockCount).entries()) {
      page.length = 0;
      writeGaps(page, positions.sort());
      directory.writeInteger(out.writeChunk(page.written, number)[0], 4);
    }
    directory.writeInteger(out.length, 4);
    out.append(directory.written);
    return { keys, directory: out.length - directory.length };
  }

  /** The positions in each page, counted from its start. Pages are far quicker to sort one by one than all together. */
  #pages(keys: number, blockCount: number): Int32Array[] {
    const [hashes, blocks, { count }, perPage] = [this.#hashes, this.#blocks, this, keysPerPage(blockCount)];
    const sizes = new Int32Array(Math.ceil(keys / perPage));
    for (let i = 0; i < count; i++) sizes[Math.floor(keyOf(hashes[i]!, keys) / perPage)]!++;
    const pages = Array.from(sizes, (size) => new Int32Array(size));
    for (let i = 0; i < count; i++) {
      const key = keyOf(hashes[i]!, keys);
      const number = Math.floor(key / perPage);
      pages[number]![--sizes[number]!] = (key - number * perPage) * blockCount + blocks[i]!;
    }
    return pages;
  }

  #grow(): void {
    const [hashes, blocks] = [this.#hashes, this.#blocks];
    this.#hashes = new Uint32Array(this.count * 2);
    this.#blocks = new Uint16Array(this.count * 2);
    this.#hashes.set(hashes);
    this.#blocks.set(blocks);
  }
}

function writeGaps(page: ChunkWriter, positions: Int32Array): void {
  for (let i = 0, last = 0; i < positions.length; last = positions[i++]!) {
    if (i > 0 && positions[i] === last) continue;
    for (let gap = positions[i]! - last; gap >= 0; gap -= LONG_GAP) {
      page.push(Math.min(gap, LONG_GAP) & 0xff);
      page.push(Math.min(gap, LONG_GAP) >> 8);
    }
  }
}

/** The blocks that may have a value with this hash. */
export function blocksWith(
  hash: number,
  { blockCount, filter }: Header,
  readPage: (number: number) => ChunkReader,
): number[] {
  if (!Number.isInteger(filter.keys) || filter.keys < 1) damaged();
  const key = keyOf(hash >>> 0, filter.keys);
  const page = readPage(Math.floor(key / keysPerPage(blockCount)));
  const first = (key % keysPerPage(blockCount)) * blockCount;
  const blocks: number[] = [];
  for (let position = 0; !page.isDone && position < first + blockCount; ) {
    const gap = page.byte() | (page.byte() << 8);
    position += gap;
    if (gap < LONG_GAP && position >= first && position < first + blockCount) blocks.push(position - first);
  }
  return blocks;
}

function keyOf(hash: number, keys: number): number {
  return Math.floor((hash / 2 ** 32) * keys);
}

function keysPerPage(blockCount: number): number {
  return Math.floor(POSITIONS_PER_PAGE / blockCount);
}
