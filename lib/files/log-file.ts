// A growing file that is being followed, and the cursor for a place in it. docs/feeds.md describes the cursor's format.

import { createHash } from 'node:crypto';
import { type BigIntStats, closeSync, fstatSync, openSync, read, readSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { LINE_FEED } from '../core/support/ascii.js';
import { withFile } from './errors.js';

const READ_BYTES = 65536;
/** So many bytes before a place tell its file from another that has the same inode, or has been truncated. */
const CHECKED_BYTES = 1024;
const CURSOR = /^1:(\d+):(\d{1,15}):([\da-f]{16})$/;

const readAt = promisify(read);

export interface Position {
  readonly inode: bigint;
  readonly offset: number;
  readonly digest: string;
}

export function positionOf(cursor: unknown): Position {
  const [, inode, offset, digest] = (typeof cursor === 'string' && CURSOR.exec(cursor)) || [];
  if (digest) return { inode: BigInt(inode!), offset: Number(offset), digest };
  const isLater = /^(?!1:)\d+:/.test(String(cursor));
  throw new TypeError(
    isLater ? 'This cursor is from a later release.' : "from must be 'start', 'end', or a cursor of tail.",
  );
}

export class LogFile {
  readonly #path: string;
  readonly #fd: number;
  readonly inode: bigint;
  #offset = 0;
  /** What has been read last. It ends at the offset, and reaches back `CHECKED_BYTES` before the last chunk. */
  #recent: Buffer = Buffer.alloc(0);

  static open(path: string): LogFile {
    try {
      // Opening a pipe would wait for its writer.
      if (!statSync(path).isFile()) throw new TypeError('Only a regular file can be followed.');
      return new LogFile(path, openSync(path, 'r'));
    } catch (error) {
      throw withFile(error, path);
    }
  }

  private constructor(path: string, fd: number) {
    this.#path = path;
    this.#fd = fd;
    this.inode = this.stats.ino;
  }

  get stats(): BigIntStats {
    return fstatSync(this.#fd, { bigint: true });
  }

  /** For the place so many bytes before the end of what has been read. */
  cursor(back = 0): string {
    const [offset, end] = [this.#offset - back, this.#recent.length - back];
    const isRecent = end >= Math.min(offset, CHECKED_BYTES);
    const before = isRecent ? this.#recent.subarray(Math.max(end - CHECKED_BYTES, 0), end) : this.#bytesBefore(offset);
    return `1:${this.inode}:${offset}:${digestOf(before)}`;
  }

  /** Goes to a position, and says whether the file has the same bytes before it. */
  seek({ offset, digest }: Position): boolean {
    this.#offset = offset;
    this.#recent = this.#bytesBefore(offset);
    return digestOf(this.#recent) === digest;
  }

  /** Goes to the start of a half-written line, or else to the end. */
  seekLastLine(): void {
    for (this.#offset = Number(this.stats.size); this.#offset > 0; ) {
      const bytes = this.#bytesBefore(this.#offset);
      const lineFeed = bytes.lastIndexOf(LINE_FEED);
      this.#offset = Math.max(this.#offset - CHECKED_BYTES, 0) + lineFeed + 1;
      if (lineFeed >= 0) break;
    }
    this.#recent = this.#bytesBefore(this.#offset);
  }

  /** Gives what the file has gained, or nothing if it has been truncated, even if it has grown again since. */
  async read(): Promise<Uint8Array | undefined> {
    const known = this.#recent.subarray(-CHECKED_BYTES);
    const buffer = Buffer.allocUnsafe(
      known.length + Math.min(Math.max(Number(this.stats.size) - this.#offset, 0), READ_BYTES),
    );
    if (buffer.length === 0) return buffer;
    const { bytesRead } = await readAt(this.#fd, buffer, 0, buffer.length, this.#offset - known.length).catch((error) =>
      Promise.reject(withFile(error, this.#path)),
    );
    if (bytesRead < known.length || !known.equals(buffer.subarray(0, known.length))) return undefined;
    if (bytesRead > known.length) this.#recent = buffer.subarray(0, bytesRead);
    this.#offset += bytesRead - known.length;
    return buffer.subarray(known.length, bytesRead);
  }

  /** A writer goes on with a renamed file until it is told of the new one, so an empty new file does not count yet. */
  isReplacedAt(path: string): boolean {
    const now = statSync(path, { bigint: true, throwIfNoEntry: false });
    return now !== undefined && now.ino !== this.inode && now.size > 0;
  }

  close(): void {
    closeSync(this.#fd);
  }

  #bytesBefore(offset: number): Buffer {
    const buffer = Buffer.alloc(Math.min(offset, CHECKED_BYTES));
    return buffer.subarray(0, readSync(this.#fd, buffer, 0, buffer.length, offset - buffer.length));
  }
}

function digestOf(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex').slice(0, 16);
}
