import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { oneOf, type RunOptions } from '../engine/options.js';
import { SIZES, type Sizes } from '../indexing/builder.js';
import { isCount } from '../support/limits.js';

export interface FilesOptions {
  /** The most threads to scan with. Default: as many as pay, which is one for small files. */
  readonly threads?: number | undefined;
  /** For each query on these files. See `ReadOptions`. */
  readonly onFileError?: ReadOptions['onFileError'];
}

/** Among the options of a query on files. */
export interface ReadOptions {
  /** Only the records that begin from `start` up to `end`, in bytes, of one uncompressed file of lines. */
  readonly start?: number | undefined;
  readonly end?: number | undefined;
  /** Only the matches that begin at this offset of one file or later, also in the middle of a record. */
  readonly after?: number | undefined;
  /** `false` reads all of a file that has an index. */
  readonly index?: boolean | undefined;
  /** Gets the error of a file that cannot be read to its end. The matches before the fault count, and the next file is read. */
  readonly onFileError?: ((error: Error & { readonly file: string }) => void) | undefined;
}

/** How files are worked through, whatever the query. */
export interface Manner {
  readonly threads: number | undefined;
  /** Of the part of a file that a thread takes at a time. */
  readonly partBytes: number;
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
  return { threads, partBytes: 2 ** 22, sizes: SIZES, onFileError };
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
  return (input === 'concat' || input === 'ndjson') && (encoding === undefined || /^utf-?8$/i.test(encoding));
}

export function hasRange({ start, end }: ReadOptions): boolean {
  return start !== undefined || end !== undefined;
}

export function checkReading(options: RunOptions & ReadOptions, fileCount: number): void {
  oneOf('index', options.index, [true, false]);
  if (typeof (options.onFileError ?? String) !== 'function') throw new TypeError('onFileError must be a function.');
  for (const name of ['start', 'end', 'after'] as const) {
    if (options[name] !== undefined && !isCount(options[name]))
      throw new TypeError(`${name} must be a whole number of bytes.`);
  }
  if (options.after !== undefined && fileCount !== 1) throw new TypeError('after is an offset, and needs one file.');
  if (hasRange(options) && (fileCount !== 1 || !goesByLines(options))) refuseRange();
}

export function refuseRange(): never {
  throw new TypeError('start and end need one uncompressed file of UTF-8, with a record on each line.');
}
