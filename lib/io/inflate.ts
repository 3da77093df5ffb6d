import type { Transform } from 'node:stream';
import zlib, { createBrotliDecompress, createInflate, createInflateRaw, inflateRawSync, type Zlib } from 'node:zlib';
import { ByteReader } from './byte-reader.js';
import { type Codecs, InflationError, TRAILING_BYTES } from './codecs.js';
import { readMember } from './gzip.js';
import { readFrame } from './zstd.js';

const OPTIONS = { chunkSize: 65536 };
/** So much compressed data holds up the event loop for a few milliseconds at most. */
const SMALL_BYTES = 32768;
/** What archives pad with, and what editors and servers add. */
const PADDING = [0x00, 0x09, 0x0a, 0x0d, 0x20];

type Codec = (input: ByteReader) => AsyncIterable<Uint8Array>;

const gzip: Codec = (input) => readMember(input, () => inflateRaw(input));

/** A stream takes several turns of the thread pool, which is most of the time that a small file needs. */
async function* inflateRaw(input: ByteReader): AsyncGenerator<Uint8Array> {
  const chunk = await input.next();
  const whole = chunk && chunk.length <= SMALL_BYTES ? inflateAtOnce(chunk) : undefined;
  if (chunk) input.unread(chunk.subarray(whole?.engine.bytesWritten));
  if (whole) yield whole.buffer;
  else yield* drive(createInflateRaw(OPTIONS), input);
}

/** Gives nothing if the data goes on behind the chunk, inflates to too much, or is damaged. */
function inflateAtOnce(chunk: Uint8Array): { buffer: Uint8Array; engine: Zlib } | undefined {
  try {
    return inflateRawSync(chunk, { info: true, maxOutputLength: SMALL_BYTES * 16 }) as never;
  } catch {
    return undefined;
  }
}

/** Node has it from 22.15 on. */
const { createZstdDecompress } = zlib as { createZstdDecompress?: (options: object) => Transform & Zlib };

async function* zstd(input: ByteReader): AsyncGenerator<Uint8Array> {
  const frame = new ByteReader(readFrame(input));
  if (await frame.skipWhile(() => false)) yield* drive(createZstdDecompress!(OPTIONS), frame);
}

const CODECS = new Map<string, Codec>([
  ['gzip', gzip],
  ['x-gzip', gzip],
  ['deflate', (input) => drive(createInflate(OPTIONS), input)],
  ['br', (input) => drive(createBrotliDecompress(OPTIONS), input)],
]);
if (createZstdDecompress) CODECS.set('zstd', zstd);

export const NODE_CODECS: Codecs = { codings: [...CODECS.keys()], inflate };

/** How the compressed files begin that can be inflated here. */
const MAGIC_NUMBERS = (
  [
    ['gzip', [0x1f, 0x8b]],
    ['zstd', [0x28, 0xb5, 0x2f, 0xfd]],
    ['zstd', [0x50, 0x2a, 0x4d, 0x18]],
  ] as const
).filter(([coding]) => CODECS.has(coding));

export function codingIn(head: Uint8Array): string | undefined {
  return MAGIC_NUMBERS.find(([, magic]) => magic.every((byte, i) => head[i] === byte))?.[0];
}

/** Whether the first bytes are too few to tell. */
export function mayBeCompressed(head: Uint8Array): boolean {
  return MAGIC_NUMBERS.some(([, magic]) => head.length < magic.length && head.every((byte, i) => byte === magic[i]));
}

export async function* inflate(chunks: AsyncIterable<Uint8Array>, coding: string): AsyncGenerator<Uint8Array> {
  const codec = CODECS.get(coding)!;
  const input = new ByteReader(chunks[Symbol.asyncIterator]());
  for (let hasMore = true; hasMore; ) {
    yield* codec(input);
    hasMore = await input.skipWhile((byte) => PADDING.includes(byte));
    if (hasMore && codec !== gzip && codec !== zstd) throw new InflationError(TRAILING_BYTES);
  }
}

/** Runs an inflater to the end of its data, and leaves what follows unread. */
async function* drive(inflater: Transform & Zlib, input: ByteReader): AsyncGenerator<Uint8Array> {
  let last: Uint8Array | undefined;
  let given = 0;
  const feed = async () => {
    while (given === inflater.bytesWritten && !inflater.destroyed) {
      last = await input.next();
      if (!last) return void inflater.end();
      given += last.length;
      await new Promise((resolve) => inflater.write(last, resolve));
    }
  };
  feed().catch((error) => inflater.destroy(error));
  try {
    yield* inflater;
  } catch (error) {
    for (let rest = inflater.read(); rest !== null; rest = inflater.read()) yield rest;
    throw error;
  }
  if (last) input.unread(last.subarray(last.length - (given - inflater.bytesWritten)));
}
