// Says which blocks may have a value, in about 16 bits for each different value of a block. A value's hash is cut down
// to a *key*, and a key and a block make a *position*. The positions are stored in order, as gaps, in *pages*. So a
// look-up reads one page however many blocks there are, where a Bloom filter for each block would have it read them all.

import type { Slab } from '../support/bytes.js';
import { type ChunkReader, ChunkWriter, damaged, type Header } from './format.js';

/** Between positions, on average. So one block in this many is named in vain. */
const MEAN_GAP = 2 ** 14;
/** A gap is 16 bits. This one only moves on, and another follows. */
const LONG_GAP = 0xffff;
const POSITIONS_PER_PAGE = 2 ** 24;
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
  /** Each is a hash, without its sign, times MAX_BLOCKS plus a block. */
  #entries = new Float64Array(1024);
  #count = 0;
  /** The hashes last added, which spare most repeats in a block their entries. */
  readonly #recent = new Float64Array(8192).fill(-1);

  get count(): number {
    return this.#count;
  }

  add(hash: number, block: number): void {
    const entry = (hash >>> 0) * MAX_BLOCKS + block;
    const slot = hash & (this.#recent.length - 1);
    if (this.#recent[slot] === entry) return;
    this.#recent[slot] = entry;
    if (this.#count === this.#entries.length) {
      const entries = new Float64Array(this.#count * 2);
      entries.set(this.#entries);
      this.#entries = entries;
    }
    this.#entries[this.#count++] = entry;
  }

  writeTo(out: ChunkWriter, blockCount: number): Header['filter'] {
    const keys = Math.min(Math.ceil(((this.#count + 1) * MEAN_GAP) / blockCount), 2 ** 32);
    const positions = this.#entries.subarray(0, this.#count);
    for (let i = 0; i < positions.length; i++) {
      const hash = Math.floor(positions[i]! / MAX_BLOCKS);
      positions[i] = keyOf(hash, keys) * blockCount + (positions[i]! - hash * MAX_BLOCKS);
    }
    positions.sort();

    const [page, directory] = [new ChunkWriter(), new ChunkWriter()];
    const span = keysPerPage(blockCount) * blockCount;
    for (let number = 0, i = 0; number * span < keys * blockCount; number++) {
      page.length = 0;
      for (
        let last = number * span;
        i < positions.length && positions[i]! < (number + 1) * span;
        last = positions[i++]!
      ) {
        if (i > 0 && positions[i] === positions[i - 1]) continue;
        for (let gap = positions[i]! - last; gap >= 0; gap -= LONG_GAP) {
          page.push(Math.min(gap, LONG_GAP) & 0xff);
          page.push(Math.min(gap, LONG_GAP) >> 8);
        }
      }
      directory.writeInteger(out.writeChunk(page.written, number)[0], 4);
    }
    directory.writeInteger(out.length, 4);
    out.append(directory.written);
    return { keys, directory: out.length - directory.length };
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
