// Finds the whole records in a feed's bytes, and what they say about resuming. It works from the end of each chunk, and
// leaves the rest to a native search, so that a record costs no work of its own here.

import { CARRIAGE_RETURN, COLON, LINE_FEED } from '../../core/support/ascii.js';
import { ByteBuilder, decode } from '../../core/support/bytes.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import type { Chunk, Feed } from '../../core/types.js';

/** Up to this length, a loop is faster than a call of the native search. */
const SHORT_BYTES = 256;
const SEAM_BYTES = 3000;
const BOM = [0xef, 0xbb, 0xbf];
/** Node's search is many times as fast as that of a typed array. */
const NodeBuffer = (globalThis as { Buffer?: BufferConstructor }).Buffer;

/** The bytes of one connection or file, cut behind their last whole record. */
export class WholeRecords {
  readonly #isEvents: boolean;
  readonly #limits: Limits;
  readonly #rest = new ByteBuilder();
  #mayHaveBom = true;

  constructor(input: Feed['input'], limits: Limits) {
    this.#isEvents = input === 'sse';
    this.#limits = limits;
  }

  /** The record that is not whole yet. */
  get rest(): Uint8Array {
    return this.#rest.bytes.subarray(0, this.#rest.length);
  }

  /** Cuts a long chunk behind its first few records, so that only those have to be copied and joined to the rest. */
  split(chunk: Uint8Array): readonly Uint8Array[] {
    const end =
      chunk.length > SEAM_BYTES * 2 && this.#rest.length > 0 ? this.#endOfRecords(chunk.subarray(0, SEAM_BYTES)) : 0;
    return end > 0 ? [chunk.subarray(0, end), chunk.subarray(end)] : [chunk];
  }

  /** Gives the records that this chunk completes, in memory that the caller may keep if it may keep the chunk. */
  add(chunk: Uint8Array): Uint8Array {
    const rest = this.#rest;
    // A slow consumer has had the records before this one.
    for (const name of ['maxRecordBytes', 'maxHeldBytes'] as const) {
      if (rest.length > this.#limits[name]) {
        throw new LimitError(name, `A record of the feed is longer than ${this.#limits[name]} bytes`);
      }
    }
    const end = this.#endOfRecords(chunk);
    let whole = end === chunk.length ? chunk : chunk.subarray(0, end);
    if (end > 0 && rest.length > 0) {
      rest.append(whole);
      whole = rest.take();
    }
    if (end < chunk.length) rest.append(chunk, end, chunk.length);
    if (!this.#mayHaveBom || end === 0) return whole;
    this.#mayHaveBom = false;
    return BOM.every((byte, i) => whole[i] === byte) ? whole.subarray(BOM.length) : whole;
  }

  #endOfRecords(chunk: Uint8Array): number {
    if (!this.#isEvents) return chunk.lastIndexOf(LINE_FEED) + 1;
    const rest = this.#rest;
    // The rest begins behind a line's end.
    const before = rest.length > 0 ? rest.bytes[rest.length - 1]! : LINE_FEED;
    for (let at = chunk.length - 1; at >= 0; at--) {
      const byte = chunk[at]!;
      if (byte > CARRIAGE_RETURN || !isLineEnd(byte)) continue;
      const previous = at > 0 ? chunk[at - 1]! : before;
      if (!isLineEnd(previous) || (previous === CARRIAGE_RETURN && byte === LINE_FEED)) continue;
      return byte === CARRIAGE_RETURN && chunk[at + 1] === LINE_FEED ? at + 2 : at + 1;
    }
    // Some servers send comments as heartbeats, with no blank line between them.
    const isComment = (rest.length > 0 ? rest.bytes[0] : chunk[0]) === COLON && isLineEnd(chunk.at(-1)!);
    return isComment && !/[\r\n][^:\r\n]/.test(decode(this.rest) + decode(chunk)) ? chunk.length : 0;
  }
}

/** The value of the last line of an event stream that has this field, and whose value the standard does not ignore. */
export function lastField(lines: Uint8Array, name: 'id' | 'retry'): string | undefined {
  for (let at = lastLineWith(lines, name, lines.length); at >= 0; at = lastLineWith(lines, name, at)) {
    let end = at;
    while (end < lines.length && !isLineEnd(lines[end]!)) end++;
    const value = (name === 'id' ? /^id(?:: ?([^\0]*))?$/ : /^retry: ?(\d+)$/).exec(decode(lines, at, end));
    if (value && end < lines.length) return value[1] ?? '';
  }
  return undefined;
}

/** The JSON of each record, from the last to the first. */
export function* recordsBackwards(whole: Uint8Array, input: Feed['input']): Generator<Chunk> {
  let data: string[] = [];
  for (let end = whole.length - 1, start = end; end >= 0; end = --start) {
    if (whole[end] === LINE_FEED && whole[end - 1] === CARRIAGE_RETURN) start = --end;
    while (start > 0 && whole[start - 1] !== LINE_FEED && (input !== 'sse' || whole[start - 1] !== CARRIAGE_RETURN))
      start--;
    if (input !== 'sse') {
      if (start < end) yield whole.subarray(start, end);
      continue;
    }
    const line = decode(whole, start, end);
    if (line.startsWith('data:')) data.push(line.slice('data:'.length));
    if (data.length === 0 || (line !== '' && start > 0)) continue;
    yield data.reverse().join('\n');
    data = [];
  }
}

/** Where the last line begins that begins with this text, before the offset `before`. */
function lastLineWith(lines: Uint8Array, text: string, before: number): number {
  if (before === 0) return -1;
  const startsAt = (at: number) => {
    for (let i = 0; i < text.length; i++) if (lines[at + i] !== text.charCodeAt(i)) return false;
    return true;
  };
  if (NodeBuffer && before > SHORT_BYTES) {
    const buffer = NodeBuffer.from(lines.buffer, lines.byteOffset, before);
    // A search from the front goes from line to line, and most feeds never have the field.
    const find = (lead: string) =>
      buffer.includes(lead + text, 0, 'latin1') ? buffer.lastIndexOf(lead + text, -1, 'latin1') : -1;
    const at = Math.max(find('\n'), buffer.includes(CARRIAGE_RETURN) ? find('\r') : -1);
    return at >= 0 ? at + 1 : startsAt(0) ? 0 : -1;
  }
  for (let at = before - 1; at >= 0; at--) {
    if ((at === 0 || (lines[at - 1]! <= CARRIAGE_RETURN && isLineEnd(lines[at - 1]!))) && startsAt(at)) return at;
  }
  return -1;
}

function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

export function withLineFeed(line: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(line.length + 1).fill(LINE_FEED);
  bytes.set(line);
  return bytes;
}
