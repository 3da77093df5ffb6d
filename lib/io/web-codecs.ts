import { type Codecs, InflationError, TRAILING_BYTES } from './codecs.js';
import { open, toWebStream } from './sources.js';

/** By coding, its name for a DecompressionStream, and for Node's zlib. Few runtimes have the last two as the former. */
const FORMATS: Readonly<Record<string, readonly [web: string, node: string]>> = {
  gzip: ['gzip', 'Gunzip'],
  'x-gzip': ['gzip', 'Gunzip'],
  deflate: ['deflate', 'Inflate'],
  br: ['brotli', 'BrotliDecompress'],
  zstd: ['zstd', 'ZstdDecompress'],
};

type Inflater = ReadableWritablePair<Uint8Array, Uint8Array>;

let codings: readonly string[] | undefined;

export const WEB_CODECS: Codecs = {
  get codings() {
    codings ??= Object.keys(FORMATS).filter((coding) => zlibFactoryFor(coding) ?? inflaterFor(coding));
    return codings;
  },

  async *inflate(chunks, coding) {
    let failure: { error: unknown } | undefined;
    let given = 0;
    const watched = async function* () {
      try {
        for await (const chunk of chunks) {
          given += chunk.length;
          yield chunk;
        }
      } catch (error) {
        failure = { error };
        throw error;
      }
    };
    const counted = nodeInflaterFor(coding);
    const reader = toWebStream(open(watched()))
      .pipeThrough(counted?.pair ?? inflaterFor(coding)!)
      .getReader();
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    } catch (cause) {
      throw failure ? failure.error : new InflationError('it cannot be inflated', { cause });
    } finally {
      reader.cancel().catch(() => {});
    }
    if (counted && counted.zlib.bytesWritten < given) throw new InflationError(TRAILING_BYTES);
  },
};

/**
 * On Node 20, a DecompressionStream has no Brotli, and passes over bytes behind the compressed data without a word.
 * This is what it is made of, and can say how far it has read.
 */
function nodeInflaterFor(coding: string) {
  const zlib = zlibFactoryFor(coding)?.();
  return zlib && { zlib, pair: globalThis.process.getBuiltinModule('stream').Duplex.toWeb(zlib) as Inflater };
}

/** Other runtimes imitate Node's modules, but go by their own names. */
function zlibFactoryFor(coding: string) {
  const isNode = (globalThis.navigator?.userAgent ?? 'Node.js').startsWith('Node.js');
  try {
    const zlib = isNode ? globalThis.process?.getBuiltinModule?.('zlib') : undefined;
    return zlib?.[`create${FORMATS[coding]![1]}` as 'createGunzip'];
  } catch {
    // The Edge runtime of Next.js has the function, and throws when it is called.
    return undefined;
  }
}

function inflaterFor(coding: string): Inflater | undefined {
  try {
    return new DecompressionStream(FORMATS[coding]![0] as CompressionFormat) as Inflater;
  } catch {
    return undefined;
  }
}
