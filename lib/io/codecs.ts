/** What a platform can inflate. Codings have the names that HTTP gives them. */
export interface Codecs {
  readonly codings: readonly string[];
  /** Inflates on demand. If the input is damaged, fails or has more behind it, what was inflated comes out first. */
  inflate(chunks: AsyncIterable<Uint8Array>, coding: string): AsyncIterable<Uint8Array>;
}

/** Compressed data that is damaged or cut short. The message is a clause, as zlib's are. */
export class InflationError extends Error {
  readonly code = 'Z_DATA_ERROR';
}

export const TRAILING_BYTES = 'there are bytes behind the compressed data';

export function isInflationError(error: unknown): boolean {
  return error instanceof Error && /^(Z_|ERR__ERROR_|ERR_BROTLI|ZSTD_)/.test(String((error as { code?: string }).code));
}
