import { ScanStage } from '../../core/input/scan.js';
import { Capture, Flag } from '../../core/kernel/layout.js';
import { LINE_FEED } from '../../core/support/ascii.js';
import { encode } from '../../core/support/bytes.js';
import { SluiceError } from '../../core/support/errors.js';
import { Budget, DEFAULT_LIMITS } from '../../core/support/limits.js';
import { type Scanner, START } from '../../core/transducer/scanner.js';
import { SURVEY_FLAGS, Surveyor, surveyMachine } from '../../parts/outline/surveyor.js';
import { childrenOf, ELEMENTS, type Label, type PathNode, Tree } from '../../parts/outline/tree.js';
import { FilterWriter } from './filter.js';
import { ChunkWriter, checksumOf, type Header, type SegmentEntry, type StoredNode } from './format.js';
import { Postings, type Site } from './postings.js';

/** The sizes that an index is built to. A reader needs to know none of them. */
export interface Sizes {
  /** A block ends with the first line that takes it this far, and a segment likewise. */
  readonly blockBytes: number;
  readonly segmentBytes: number;
  readonly maxNames: number;
  /** Of a segment's tree. */
  readonly maxPaths: number;
}

export const SIZES: Sizes = { blockBytes: 2 ** 16, segmentBytes: 2 ** 27, maxNames: 200, maxPaths: 4096 };

const MAX_PATH_DEPTH = 64;
const MAX_NAME_LENGTH = 256;
/** A block gets one entry in the filter for this many bytes at most, which bounds its size and the memory to build it. */
const BYTES_PER_ENTRY = 8;

export interface BuiltSegment {
  readonly entry: SegmentEntry;
  readonly bytes: Uint8Array;
  /** Every block is faulty. */
  readonly isUseless: boolean;
}

/** Makes a segment of whole lines, which may come in any pieces. */
export class SegmentBuilder {
  dataBytes = 0;
  readonly #sizes: Sizes;
  readonly #site: Site = { filter: new FilterWriter(), block: 0, maxEntries: 0, touched: [], pathCount: 0 };
  readonly #tree: Tree<Postings>;
  readonly #scan: ScanStage;
  #surveyor!: Surveyor<Postings>;
  readonly #blocks = new ChunkWriter();
  readonly #faulty: number[] = [];
  #lineFeeds = 0;
  #dataChecksum = 0;
  #longestBlock = 0;
  /** Of the block at hand. */
  #block = { bytes: 0, lineFeeds: 0, isFaulty: false };

  constructor(sizes: Sizes) {
    const site = this.#site;
    site.maxEntries = sizes.blockBytes / BYTES_PER_ENTRY;
    let seed = 0;
    const summarize = (parent: PathNode<Postings> | undefined, nameLength: number) => {
      const depth = parent ? parent.depth + 1 : 0;
      const fits = site.pathCount < sizes.maxPaths && depth <= MAX_PATH_DEPTH && nameLength <= MAX_NAME_LENGTH;
      return fits ? new Postings(site, seed++) : undefined;
    };
    this.#sizes = sizes;
    this.#tree = new Tree({ maxNames: sizes.maxNames, summarize });
    const createReader = (scanner: Scanner) => {
      this.#surveyor = new Surveyor(scanner, this.#tree, new Budget('maxHeldBytes', DEFAULT_LIMITS));
      return this.#surveyor;
    };
    const scan = { machine: surveyMachine(Capture.Scalars), flags: SURVEY_FLAGS, createReader };
    this.#scan = new ScanStage(scan, Flag.Lines, { isFull: false }, DEFAULT_LIMITS);
  }

  /** It has all the data that it should take, and that ends with a block. */
  get isFull(): boolean {
    return this.dataBytes >= this.#sizes.segmentBytes && this.#block.bytes === 0;
  }

  /** Takes bytes up to the end of a block at most, and returns the rest. */
  write(bytes: Uint8Array): Uint8Array {
    const end = bytes.indexOf(LINE_FEED, Math.max(this.#sizes.blockBytes - this.#block.bytes - 1, 0)) + 1;
    const taken = end > 0 ? bytes.subarray(0, end) : bytes;
    this.#survey(taken);
    if (end > 0) this.#endBlock();
    return bytes.subarray(taken.length);
  }

  /** Counts bytes that are no part of a record. */
  pass(bytes: Uint8Array): void {
    this.#block.bytes += bytes.length;
    this.dataBytes += bytes.length;
    this.#dataChecksum = checksumOf(bytes, this.#dataChecksum);
  }

  finish(): BuiltSegment {
    if (this.#block.bytes > 0) this.#endBlock();
    const out = new ChunkWriter();
    const blockCount = this.#site.block;
    const header: Header = {
      blockCount,
      blocks: out.writeChunk(this.#blocks.written),
      faulty: this.#faulty,
      deepest: this.#surveyor.deepest,
      longestBlock: this.#longestBlock,
      filter: this.#site.filter.writeTo(out, blockCount),
      nodes: this.#writeNodes(out),
    };
    const ref = out.writeChunk(encode(JSON.stringify(header)));
    const bytes = out.take();
    const { dataBytes } = this;
    return {
      bytes,
      isUseless: this.#faulty.length === blockCount,
      entry: {
        dataBytes,
        lineFeeds: this.#lineFeeds,
        dataChecksum: this.#dataChecksum,
        length: bytes.length,
        checksum: checksumOf(bytes, 0),
        header: ref,
      },
    };
  }

  #survey(bytes: Uint8Array): void {
    const block = this.#block;
    this.pass(bytes);
    for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) block.lineFeeds++;
    this.#attempt(() => this.#scan.write(bytes));
  }

  /** A query reads a faulty block whatever it asks, and so meets the fault, or passes over it, as a scan would. */
  #attempt(work: () => Iterable<void>): void {
    try {
      if (!this.#block.isFaulty) for (const _ of work());
    } catch (error) {
      if (!(error instanceof SluiceError)) throw error;
      this.#block.isFaulty = true;
    }
  }

  #endBlock(): void {
    this.#attempt(() => this.#scan.end());
    const [{ bytes, lineFeeds, isFaulty }, site] = [this.#block, this.#site];
    this.#scan.restart(START);
    this.#scan.forget();
    for (const postings of site.touched.splice(0)) postings.endBlock();
    this.#blocks.writeCount(bytes);
    this.#blocks.writeCount(lineFeeds);
    if (isFaulty) this.#faulty.push(site.block);
    this.#lineFeeds += lineFeeds;
    this.#longestBlock = Math.max(this.#longestBlock, bytes);
    this.#block = { bytes: 0, lineFeeds: 0, isFaulty: false };
    site.block++;
    site.maxEntries = site.filter.count + this.#sizes.blockBytes / BYTES_PER_ENTRY;
  }

  #writeNodes(out: ChunkWriter): StoredNode[] {
    const pending: [parent: number, Label, PathNode<Postings>][] = [[-1, ELEMENTS, this.#tree.root]];
    const nodes: StoredNode[] = [];
    for (const [parent, label, node] of pending) {
      for (const child of childrenOf(node)) pending.push([nodes.length, ...child]);
      nodes.push({ parent, label, ...node.summary.writeTo(out) });
    }
    return nodes;
  }
}
