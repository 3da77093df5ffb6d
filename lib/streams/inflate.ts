import { pipeline, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';

const OPTIONS = { chunkSize: 65536 };

const INFLATERS: ReadonlyMap<string, () => Transform> = new Map([
  ['gzip', () => createGunzip(OPTIONS)],
  ['x-gzip', () => createGunzip(OPTIONS)],
  ['deflate', () => createInflate(OPTIONS)],
  ['br', (): Transform => createBrotliDecompress(OPTIONS)],
]);

export function canInflate(coding: string): boolean {
  return INFLATERS.has(coding);
}

/** Inflates on demand. If the input is damaged or fails, what was inflated before comes out first. */
export async function* inflate(chunks: AsyncIterable<Uint8Array>, coding: string): AsyncGenerator<Uint8Array> {
  const inflater = INFLATERS.get(coding)!();
  pipeline(chunks, inflater, () => {}); // Its errors reach the loop below.
  try {
    yield* inflater;
  } catch (error) {
    for (let rest = inflater.read(); rest !== null; rest = inflater.read()) yield rest;
    throw error;
  }
}

export function isInflationError(error: unknown): boolean {
  return error instanceof Error && /^(Z_|ERR__ERROR_|ERR_BROTLI)/.test(String((error as NodeJS.ErrnoException).code));
}
