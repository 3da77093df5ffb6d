import { closeSync, constants, existsSync, fstatSync, openSync, readSync } from 'node:fs';
import { isSame } from '../core/support/bytes.js';
import { isCount } from '../core/support/limits.js';
import type { DataFile } from './data-file.js';
import {
  ChunkReader,
  checksumOf,
  damaged,
  MAGIC,
  type Manifest,
  PREFACE_BYTES,
  UnusableIndex,
  VERSION,
} from './indexing/format.js';
import { Segment } from './indexing/segment.js';

export const INDEX_SUFFIX = '.sluice';

/** A pipe in its place must not make the open wait. */
const OPEN_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK;
const SAMPLES = 16;
const SAMPLE_BYTES = 4096;

/** An open index that fits its data file. Its reads are small and few, and do not go through the event loop. */
export class StoredIndex {
  readonly manifest: Manifest;
  readonly #fd: number;
  /** By segment. */
  readonly #offsets: number[] = [PREFACE_BYTES];

  /** Lends the index of a file to `use`, if there is one. Throws an UnusableIndex for whatever is wrong with it. */
  static async with<T>(file: DataFile, use: (index: StoredIndex) => T | Promise<T>): Promise<T | undefined> {
    // Most files have none, and an error is slow to make.
    if (!existsSync(file.path + INDEX_SUFFIX)) return undefined;
    let fd: number | undefined;
    try {
      fd = openSync(file.path + INDEX_SUFFIX, OPEN_FLAGS);
      return await use(new StoredIndex(fd, file));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ENOENT') return undefined;
      throw error instanceof UnusableIndex
        ? error
        : new UnusableIndex(fd === undefined ? `it cannot be opened (${code})` : 'it is damaged');
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }

  private constructor(fd: number, file: DataFile) {
    this.#fd = fd;
    const preface = this.#read(0, PREFACE_BYTES);
    if (!isSame(preface.subarray(0, MAGIC.length), MAGIC)) throw new UnusableIndex('it is no index');
    if (preface.readUInt32LE(8) > VERSION) throw new UnusableIndex('it is from a newer release, or damaged');
    const [offset, length] = [Number(preface.readBigUInt64LE(12)), preface.readUInt32LE(20)];
    if (offset + length !== fstatSync(fd).size) damaged();
    this.manifest = new ChunkReader(this.#read(offset, length), checksumOf(preface.subarray(0, 12), 0)).json();

    const { segments, size, isCompressed } = this.manifest;
    if (!segments.every(({ dataBytes, lineFeeds, length }) => [size, dataBytes, lineFeeds, length].every(isCount)))
      damaged();
    for (const { length } of segments) this.#offsets.push(this.#offsets.at(-1)! + length);
    if (this.#offsets.at(-1) !== offset || (!isCompressed && this.dataBytes > size)) damaged();
    if (!fits(this.manifest, file, fstatSync(fd, { bigint: true }).mtimeNs))
      throw new UnusableIndex('the file has changed since it was built');
  }

  /** What the segments cover. */
  get dataBytes(): number {
    return this.manifest.segments.reduce((sum, { dataBytes }) => sum + dataBytes, 0);
  }

  segment(number: number): Segment {
    return new Segment(this.manifest.segments[number]!, (offset, length) =>
      this.#read(this.#offsets[number]! + offset, length),
    );
  }

  /** All of a segment, or nothing if it is damaged. */
  bytesOf(number: number): Uint8Array | undefined {
    const { length, checksum } = this.manifest.segments[number]!;
    const bytes = this.#read(this.#offsets[number]!, length);
    return checksumOf(bytes, 0) === checksum ? bytes : undefined;
  }

  #read(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return readSync(this.#fd, bytes, 0, length, offset) === length ? bytes : damaged();
  }
}

/** How an index knows its file again. */
export function fingerprintOf(file: DataFile): Omit<Manifest, 'segments'> {
  const { size, stats, coding } = file;
  return {
    size,
    modified: String(stats.mtimeNs),
    inode: String(stats.ino),
    born: String(stats.birthtimeNs),
    sample: sampleOf(file, size),
    isCompressed: !!coding,
  };
}

/**
 * A file is the same if it has not been written to, or if it is still the same file and has only become longer. A new
 * file may get the inode of one that was deleted, but not its birth time.
 */
function fits({ size, modified, inode, born, sample, isCompressed }: Manifest, file: DataFile, built: bigint): boolean {
  const { ino, mtimeNs, birthtimeNs } = file.stats;
  const isUntouched = file.size === size && String(mtimeNs) === modified;
  const isSameFile =
    String(ino) === inode && (born === undefined ? birthtimeNs <= built : String(birthtimeNs) === born);
  const hasGrown = file.size > size && isSameFile && !isCompressed;
  return (isUntouched || hasGrown) && isCompressed === !!file.coding && sampleOf(file, size) === sample;
}

/** A checksum of stretches spread evenly from the first byte to the last. A small file is covered whole. */
function sampleOf({ handle }: DataFile, size: number): number {
  const buffer = Buffer.allocUnsafe(Math.min(SAMPLE_BYTES, size));
  let checksum = 0;
  for (let i = 0; i < SAMPLES && size > 0; i++) {
    const length = readSync(handle.fd, buffer, { position: Math.floor(((size - buffer.length) * i) / (SAMPLES - 1)) });
    checksum = checksumOf(buffer.subarray(0, length), checksum);
  }
  return checksum;
}
