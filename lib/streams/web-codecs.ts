import { type Codecs, InflationError, TRAILING_BYTES } from './codecs.js';
import { open, toWebStream } from './sources.js';

/** By coding, its name for a DecompressionStream. Few runtimes have the last two. */
const FORMATS: Readonly<Record<string, string>> = {
  gzip: 'gzip',
  'x-gzip': 'gzip',
  deflate: 'deflate',
  br: 'brotli',
  zstd: 'zstd',
};

type Inflater = ReadableWritablePair<Uint8Array, Uint8Array>;

let codings: readonly string[] | undefined;

export const WEB_CODECS: Codecs = {
  get codings() {
    codings ??= Object.keys(FORMATS).filter((coding) => inflaterFor(coding));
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
 * On Node 20, a DecompressionStream passes over bytes behind the compressed data without a word. This is what it is
 * made of, and can say how far it has read. Other runtimes imitate Node's modules, but go by their own names.
 */
function nodeInflaterFor(coding: string) {
  const isNode = (globalThis.navigator?.userAgent ?? 'Node.js').startsWith('Node.js');
  const node = globalThis.process;
  if (!isNode || typeof node?.getBuiltinModule !== 'function' || !/gzip|deflate/.test(coding)) return undefined;
  const zlib = node.getBuiltinModule('zlib')[coding === 'deflate' ? 'createInflate' : 'createGunzip']();
  return { zlib, pair: node.getBuiltinModule('stream').Duplex.toWeb(zlib) as Inflater };
}

function inflaterFor(coding: string): Inflater | undefined {
  try {
    return new DecompressionStream(FORMATS[coding] as CompressionFormat) as Inflater;
  } catch {
    return undefined;
  }
}
