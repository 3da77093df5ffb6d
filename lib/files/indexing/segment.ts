import { encode, slabOf } from '../../core/support/bytes.js';
import type { Bounds } from '../../parts/query/algebra/necessary.js';
import { blocksBetween, boundOf, numberBoundsIn } from './bounds.js';
import { blocksWith, hashOfNumber, hashOfString, MAX_BLOCKS } from './filter.js';
import { ChunkReader, damaged, Has, type Header, type Ref, type SegmentEntry, type StoredNode } from './format.js';

/** A byte for each block of a segment: 1 if it is in the set. */
export type Blocks = Uint8Array;

/** Reads of a stored segment only what it is asked for, and checks all that it reads. */
export class Segment {
  readonly header: Header;
  /** By node. */
  readonly children: number[][];
  readonly #entry: SegmentEntry;
  readonly #read: (offset: number, length: number) => Uint8Array;

  /** `read` counts from the start of the segment. */
  constructor(entry: SegmentEntry, read: (offset: number, length: number) => Uint8Array) {
    this.#entry = entry;
    this.#read = read;
    this.header = this.#chunk(entry.header).json();
    const { blockCount, nodes } = this.header;
    if (!Number.isInteger(blockCount) || blockCount < 1 || blockCount > MAX_BLOCKS || nodes.length === 0) damaged();
    this.children = nodes.map(() => []);
    for (let node = 1; node < nodes.length; node++) this.children[nodes[node]!.parent]!.push(node);
  }

  forEachBlock(visit: (block: number, bytes: number, lineFeeds: number) => void): void {
    const chunk = this.#chunk(this.header.blocks);
    let sum = 0;
    for (let block = 0; block < this.header.blockCount; block++) {
      const bytes = chunk.count();
      sum += bytes;
      visit(block, bytes, chunk.count());
    }
    if (sum !== this.#entry.dataBytes) damaged();
  }

  /** Adds the blocks that have one of these bits at a node. */
  addHaving(blocks: Blocks, node: StoredNode, bits: number): void {
    if ((node.has & bits) === 0) return;
    if ((node.has & ~bits) === 0 && node.count === blocks.length) {
      blocks.fill(1);
      return;
    }
    const chunk = this.#chunk(node.postings);
    for (let block = 0; !chunk.isDone; ) {
      block += chunk.count();
      if (chunk.byte() & bits) blocks[block] = 1;
    }
  }

  /** Adds the blocks that may have a value within the bounds at a node. */
  addWithin(blocks: Blocks, node: StoredNode, bounds: Bounds): void {
    if (bounds.type === 'literal') {
      this.addHaving(blocks, node, bounds.low === null ? Has.Null : bounds.low ? Has.True : Has.False);
      return;
    }
    this.addHaving(blocks, node, Has.Vague);
    const found =
      bounds.type === 'number'
        ? this.#numbers(node, bounds.low, bounds.high)
        : this.#strings(node, bounds.low, bounds.high);
    for (const block of found) blocks[block] = 1;
  }

  #numbers({ numbers, seed }: StoredNode, low: number, high: number): Iterable<number> {
    const meets = (least: number, greatest: number) => least <= high && greatest >= low;
    if (!numbers || !meets(Number(numbers[0]), Number(numbers[1]))) return [];
    if (low === high) return this.#filtered(hashOfNumber(seed, low));
    return [...numberBoundsIn(this.#chunk(numbers[2]))].filter(([, ...ends]) => meets(...ends)).map(([block]) => block);
  }

  #strings({ strings, seed }: StoredNode, low: string, high: string | undefined): Iterable<number> {
    const [from, to] = [encode(low), high === undefined ? undefined : encode(high)];
    if (!strings || boundOf(from) > strings[1] || (to && boundOf(to) < strings[0])) return [];
    if (low === high) return this.#filtered(hashOfString(seed, slabOf(from), 0, from.length));
    return blocksBetween(this.#chunk(strings[2]), from, to);
  }

  #filtered(hash: number): number[] {
    return blocksWith(hash, this.header, (page) => {
      // The directory has no checksum of its own: a wrong entry leads to bytes that fail the page's.
      const { view } = slabOf(this.#bytes(this.header.filter.directory + page * 4, 8));
      const offset = view.getUint32(0, true);
      return new ChunkReader(this.#bytes(offset, view.getUint32(4, true) - offset), page);
    });
  }

  #chunk([offset, length]: Ref): ChunkReader {
    return new ChunkReader(this.#bytes(offset, length), offset);
  }

  #bytes(offset: number, length: number): Uint8Array {
    return offset >= 0 && length >= 0 && offset + length <= this.#entry.length ? this.#read(offset, length) : damaged();
  }
}
