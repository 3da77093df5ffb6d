import { type Codecs, InflationError } from './codecs.js';
import { open, toWebStream } from './sources.js';

/** By coding, its name for a DecompressionStream. Few runtimes have the last two. */
const FORMATS: Readonly<Record<string, string>> = {
  gzip: 'gzip',
  'x-gzip': 'gzip',
  deflate: 'deflate',
  br: 'brotli',
  zstd: 'zstd',
};

let codings: readonly string[] | undefined;

export const WEB_CODECS: Codecs = {
  get codings() {
    codings ??= Object.keys(FORMATS).filter((coding) => inflaterFor(coding));
    return codings;
  },

  async *inflate(chunks, coding) {
    let failure: { error: unknown } | undefined;
    const watched = async function* () {
      try {
        yield* chunks;
      } catch (error) {
        failure = { error };
        throw error;
      }
    };
    const reader = toWebStream(open(watched())).pipeThrough(inflaterFor(coding)!).getReader();
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    } catch (cause) {
      throw failure ? failure.error : new InflationError('it cannot be inflated', { cause });
    } finally {
      reader.cancel().catch(() => {});
    }
  },
};

function inflaterFor(coding: string): ReadableWritablePair<Uint8Array, Uint8Array> | undefined {
  try {
    return new DecompressionStream(FORMATS[coding] as CompressionFormat) as ReadableWritablePair<
      Uint8Array,
      Uint8Array
    >;
  } catch {
    return undefined;
  }
}
