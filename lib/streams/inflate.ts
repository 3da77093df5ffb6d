import type { Transform } from 'node:stream';
import { createBrotliDecompress, createInflate, createInflateRaw, type Zlib } from 'node:zlib';
import { ByteReader, InflationError } from './byte-reader.js';
import { readMember } from './gzip.js';

const OPTIONS = { chunkSize: 65536 };
/** What archives pad with, and what editors and servers add. */
const PADDING = [0x00, 0x09, 0x0a, 0x0d, 0x20];

type Codec = (input: ByteReader) => AsyncIterable<Uint8Array>;

const gzip: Codec = (input) => readMember(input, () => drive(createInflateRaw(OPTIONS), input));

const CODECS: ReadonlyMap<string, Codec> = new Map([
  ['gzip', gzip],
  ['x-gzip', gzip],
  ['deflate', (input) => drive(createInflate(OPTIONS), input)],
  ['br', (input) => drive(createBrotliDecompress(OPTIONS), input)],
]);

/** How a compressed file begins. */
const MAGIC_NUMBERS: Readonly<Record<string, readonly number[]>> = { gzip: [0x1f, 0x8b] };

export function codingIn(head: Uint8Array): string | undefined {
  return Object.keys(MAGIC_NUMBERS).find((coding) => MAGIC_NUMBERS[coding]!.every((byte, i) => head[i] === byte));
}

/** Whether the first bytes are too few to tell. */
export function mayBeCompressed(head: Uint8Array): boolean {
  return Object.values(MAGIC_NUMBERS).some(
    (magic) => head.length < magic.length && head.every((byte, i) => byte === magic[i]),
  );
}

export function canInflate(coding: string): boolean {
  return CODECS.has(coding);
}

/** Inflates on demand. If the input is damaged, fails or has more behind it, what was inflated comes out first. */
export async function* inflate(chunks: AsyncIterable<Uint8Array>, coding: string): AsyncGenerator<Uint8Array> {
  const codec = CODECS.get(coding)!;
  const input = new ByteReader(chunks[Symbol.asyncIterator]());
  for (let hasMore = true; hasMore; ) {
    yield* codec(input);
    hasMore = await input.skipWhile((byte) => PADDING.includes(byte));
    if (hasMore && codec !== gzip) throw new InflationError('there are bytes behind the compressed data');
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

export function isInflationError(error: unknown): boolean {
  return error instanceof Error && /^(Z_|ERR__ERROR_|ERR_BROTLI)/.test(String((error as NodeJS.ErrnoException).code));
}
