import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import type { RunOptions } from '../core/options.js';
import { isCount } from '../core/support/limits.js';
import type { ReadOptions } from '../parts/ranges/public-types.js';
import { SIZES, type Sizes } from './indexing/builder.js';
import type { FilesOptions } from './public-types.js';

/** How files are worked through, whatever the query. */
export interface Manner {
  readonly threads: number | undefined;
  /** Of the shard of a file that a thread takes at a time. */
  readonly shardBytes: number;
  readonly sizes: Sizes;
  readonly onFileError?: ReadOptions['onFileError'];
  readonly onProgress?: ((file: string, done: number, size: number) => void) | undefined;
}

const MAX_THREADS = 256;
/** Beyond this many, the main thread cannot take the results as fast as they come. */
const MOST_THREADS_BY_DEFAULT = 8;
/** A thread takes about as long to get up to speed as this much takes to scan. */
const BYTES_PER_THREAD = 2 ** 27;

export function mannerOf({ threads, onFileError }: FilesOptions): Manner {
  if (threads !== undefined && !(isCount(threads) && threads >= 1 && threads <= MAX_THREADS)) {
    throw new TypeError(`threads must be a whole number from 1 to ${MAX_THREADS}.`);
  }
  if (typeof (onFileError ?? String) !== 'function') throw new TypeError('onFileError must be a function.');
  return { threads, shardBytes: 2 ** 22, sizes: SIZES, onFileError };
}

export function threadsFor({ threads }: Manner, bytes: number): number {
  const paying = Math.floor(bytes / BYTES_PER_THREAD);
  return threads ?? (paying < 2 ? 1 : Math.min(availableParallelism(), MOST_THREADS_BY_DEFAULT));
}

export function pathsOf(given: string | URL | readonly (string | URL)[]): string[] {
  return [given].flat().map((path) => {
    if (path instanceof URL) return fileURLToPath(path);
    if (typeof path === 'string') return path;
    throw new TypeError('files takes a path, a file URL, or an array of them.');
  });
}

/** Whether each record is a line, or is likely to be. */
export function goesByLines({ input, encoding, tolerate }: RunOptions): boolean {
  // These may give a line another meaning than it has alone.
  if (tolerate?.some((each) => each === 'comments' || each === 'text' || each === 'fence')) return false;
  return (input === 'concat' || input === 'ndjson') && (encoding ?? 'utf-8') === 'utf-8';
}

export function hasRange({ start, end }: ReadOptions): boolean {
  return start !== undefined || end !== undefined;
}

export function checkReading(options: RunOptions, fileCount: number): void {
  if (options.after !== undefined && fileCount !== 1) throw new TypeError('after is an offset, and needs one file.');
  if (hasRange(options) && (fileCount !== 1 || !goesByLines(options))) refuseRange();
}

export function refuseRange(): never {
  throw new TypeError('start and end need one uncompressed file of UTF-8, with a record on each line.');
}
