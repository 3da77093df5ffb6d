import { type BigIntStats, fstatSync, readSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { isPlainUtf8 } from '../core/input/sniff.js';
import { LINE_FEED } from '../core/support/ascii.js';
import { NO_BYTES } from '../core/support/bytes.js';
import { cutBefore } from '../core/support/cut.js';
import { SluiceError } from '../core/support/errors.js';
import { codingIn, inflate, mayBeCompressed } from '../io/inflate.js';

/** Four windows of whole lines. So much stays in the processor's cache between being read and being scanned. */
export const READ_BYTES = 250_000;
const SLOW_READ_MS = 2;
const READS_PER_REST = 64;
const PROBE_BYTES = 2 ** 14;
const HEAD_BYTES = 8;

/** A file as it was when it was opened. It may be renamed or grow meanwhile, and is never written. */
export class DataFile {
  readonly path: string;
  readonly handle: FileHandle;
  readonly stats: BigIntStats;
  readonly size: number;
  /** Its first bytes. A pipe or a device has none here, since it can only be read once. */
  readonly head: Uint8Array;

  /** With the stats of an earlier reading, it has to be the same file, and is read only as far as it was then. */
  static async open(path: string, earlier?: BigIntStats): Promise<DataFile> {
    const handle = await open(path);
    try {
      const now = fstatSync(handle.fd, { bigint: true });
      const stats = earlier ?? now;
      if (now.ino !== stats.ino || now.dev !== stats.dev) {
        throw new SluiceError('TRUNCATED_INPUT', 'The file was replaced while it was being read.');
      }
      if (now.size < stats.size) shrunk();
      const head = new Uint8Array(stats.isFile() ? Math.min(Number(stats.size), HEAD_BYTES) : 0);
      return new DataFile(
        path,
        handle,
        stats,
        head.subarray(0, head.length && readSync(handle.fd, head, { position: 0 })),
      );
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  private constructor(path: string, handle: FileHandle, stats: BigIntStats, head: Uint8Array) {
    this.path = path;
    this.handle = handle;
    this.stats = stats;
    this.size = Number(stats.size);
    this.head = head;
  }

  /** It can be read at any offset. Some of the system's files have content, and claim a size of 0. */
  get isSeekable(): boolean {
    return this.head.length > 0;
  }

  get coding(): string | undefined {
    return codingIn(this.head);
  }

  /** Its bytes are the text, so a line can be read without those before it. */
  get isPlain(): boolean {
    return this.isSeekable && !this.coding && isPlainUtf8(this.head);
  }

  /**
   * Each chunk is lent until the next is asked for. An empty one comes at the end, before a failure, and now and then.
   *
   * What the system has cached is copied sooner than another thread could be asked to, so reads go through the event
   * loop only while they are slow.
   */
  async *read(from: number, to: number): AsyncGenerator<Uint8Array> {
    const buffer = Buffer.allocUnsafeSlow(Math.min(Math.max(to - from, 0), READ_BYTES));
    for (let at = from, reads = 1, isSlow = false; at < to; reads++) {
      const wanted = Math.min(to - at, buffer.length);
      const began = performance.now();
      let length: number;
      try {
        length = isSlow
          ? (await this.handle.read(buffer, 0, wanted, at)).bytesRead
          : readSync(this.handle.fd, buffer, 0, wanted, at);
        length = usefulOf(buffer, length, to - at);
      } catch (error) {
        yield NO_BYTES;
        throw error;
      }
      at += length;
      isSlow = performance.now() - began > SLOW_READ_MS;
      yield buffer.subarray(0, length);
      if (isSlow || at === to || reads % READS_PER_REST === 0) yield NO_BYTES;
    }
  }

  /** All of its text, inflated if need be. `onRead` is told how far into the file that is. */
  readWhole(onRead?: (bytes: number) => void): AsyncIterable<Uint8Array> {
    return inflated(this.#counted(onRead));
  }

  /** The start of the first line that begins at `offset` or behind it, or `end`. */
  async lineStart(offset: number, end = this.size): Promise<number> {
    if (offset === 0) return 0;
    const buffer = Buffer.allocUnsafe(PROBE_BYTES);
    for (let at = offset - 1; at < end; ) {
      const { bytesRead } = await this.handle.read(buffer, 0, Math.min(buffer.length, end - at), at);
      const found = buffer.subarray(0, bytesRead || shrunk()).indexOf(LINE_FEED);
      if (found >= 0) return at + found + 1;
      at += bytesRead;
    }
    return end;
  }

  /**
   * The start of a line, at `offset` or before it, that lies between two documents. Inside a container, there is always
   * a bracket, a comma or a colon on one side of a line break.
   */
  async recordStart(offset: number): Promise<number> {
    const buffer = Buffer.allocUnsafe(PROBE_BYTES);
    let [isBeforeValue, lineStart] = [false, 0];
    for (let end = Math.min(offset + 1, this.size); end > 0; end -= buffer.length) {
      const at = Math.max(end - buffer.length, 0);
      if ((await this.handle.read(buffer, 0, end - at, at)).bytesRead < end - at) shrunk();
      for (let i = end - at - 1; i >= 0; i--) {
        const character = String.fromCharCode(buffer[i]!);
        if (character === '\n') lineStart = at + i + 1;
        if (' \t\r\n'.includes(character)) continue;
        if (lineStart > 0 && isBeforeValue && !'[{,:'.includes(character)) return lineStart;
        [isBeforeValue, lineStart] = [!']},:'.includes(character), 0];
      }
    }
    return 0;
  }

  /** The offset behind its last line feed, or `from` if there is none behind that. */
  async endOfLines(from: number): Promise<number> {
    const buffer = Buffer.allocUnsafe(PROBE_BYTES);
    for (let end = this.size; end > from; end -= buffer.length) {
      const at = Math.max(end - buffer.length, from);
      if ((await this.handle.read(buffer, 0, end - at, at)).bytesRead < end - at) shrunk();
      const found = buffer.lastIndexOf(LINE_FEED, end - at - 1);
      if (found >= 0) return at + found + 1;
    }
    return from;
  }

  async *#counted(onRead: ((bytes: number) => void) | undefined): AsyncGenerator<Uint8Array> {
    let bytes = 0;
    for await (const chunk of this.isSeekable
      ? this.read(0, this.size)
      : this.handle.createReadStream({ autoClose: false })) {
      bytes += chunk.length;
      onRead?.(bytes);
      yield chunk;
    }
  }
}

/** For a thread, which has nothing else to do while it waits. The chunks are lent. */
export function* readNow(fd: number, from: number, to: number, buffer: Uint8Array): Generator<Uint8Array> {
  for (let at = from; at < to; ) {
    const length = usefulOf(buffer, readSync(fd, buffer, 0, Math.min(to - at, buffer.length), at), to - at);
    at += length;
    yield buffer.subarray(0, length);
  }
}

/** Inflates input whose first bytes show it to be compressed. */
export async function* inflated(source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  let head: Uint8Array = new Uint8Array(0);
  try {
    // More is awaited only while it may yet be compressed, so that a live feed is never kept waiting.
    while (mayBeCompressed(head)) {
      const { done, value } = await chunks.next();
      if (done) break;
      head = head.length > 0 ? Buffer.concat([head, value]) : value.length < HEAD_BYTES ? Buffer.from(value) : value;
    }
    const all = (async function* () {
      yield head;
      for (let next = await chunks.next(); !next.done; next = await chunks.next()) yield next.value;
    })();
    const coding = codingIn(head);
    yield* coding ? inflate(all, coding) : all;
  } finally {
    chunks.return?.().catch(() => {});
  }
}

/** Of the bytes that a read has given. The rest of them are read again. */
function usefulOf(buffer: Uint8Array, length: number, left: number): number {
  return length === left ? length : cutBefore(buffer, 0, length || shrunk());
}

function shrunk(): never {
  throw new SluiceError('TRUNCATED_INPUT', 'The file became shorter while it was being read.');
}
