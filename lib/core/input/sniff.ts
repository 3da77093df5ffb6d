import { inputFault } from '../support/errors.js';

export interface Detected {
  readonly encoding: string;
  readonly bomBytes: number;
}

interface Signature {
  readonly bytes: readonly number[];
  /** The encoding, or a format that cannot be read. */
  readonly is: Detected | { readonly format: string; readonly advice: string };
  /** It is only a guess, which gives way to an encoding that the caller has named. */
  readonly guess?: true;
}

/** Stands for any ASCII byte but zero. JSON begins with one. */
const TEXT = -1;
const UTF_32 = { format: 'UTF-32', advice: 'Convert it to UTF-8 first.' };
const UTF_8: Detected = { encoding: 'utf-8', bomBytes: 0 };

function compressed(format: string, program: string) {
  return { format, advice: `Decompress it first, as in: ${program} -dc FILE | json-sluice QUERY` };
}

/** Longer signatures stand before their own beginnings. */
const SIGNATURES: readonly Signature[] = [
  { bytes: [0xef, 0xbb, 0xbf], is: { encoding: 'utf-8', bomBytes: 3 } },
  { bytes: [0xff, 0xfe, 0, 0], is: UTF_32 },
  { bytes: [0xff, 0xfe], is: { encoding: 'utf-16le', bomBytes: 2 } },
  { bytes: [0xfe, 0xff], is: { encoding: 'utf-16be', bomBytes: 2 } },
  { bytes: [0, 0, 0xfe, 0xff], is: UTF_32 },
  { bytes: [0, 0, 0, TEXT], is: UTF_32 },
  { bytes: [TEXT, 0, 0, 0], is: UTF_32 },
  { bytes: [TEXT, 0], is: { encoding: 'utf-16le', bomBytes: 0 }, guess: true },
  { bytes: [0, TEXT], is: { encoding: 'utf-16be', bomBytes: 0 }, guess: true },
  {
    bytes: [0x1f, 0x8b],
    is: { format: 'gzip', advice: "Inflate it first, with zlib.createGunzip() or new DecompressionStream('gzip')." },
  },
  { bytes: [0x28, 0xb5, 0x2f, 0xfd], is: compressed('Zstandard', 'zstd') },
  { bytes: [0x50, 0x2a, 0x4d, 0x18], is: compressed('Zstandard', 'zstd') },
  { bytes: [0x42, 0x5a, 0x68, TEXT, 0x31, 0x41], is: compressed('bzip2', 'bzip2') },
  { bytes: [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0], is: compressed('xz', 'xz') },
  { bytes: [0x04, 0x22, 0x4d, 0x18], is: compressed('LZ4', 'lz4') },
  { bytes: [0x50, 0x4b, 0x03, 0x04], is: { format: 'a zip archive', advice: 'Unpack it first.' } },
];

/** Tells the encoding from the input's first bytes, or returns nothing if it needs more of them. */
export function sniff(head: Uint8Array, named: string | undefined, isAll: boolean): Detected | undefined {
  const fallback = named ? { encoding: named, bomBytes: 0 } : UTF_8;
  // No signature begins with two printable bytes, unless the first is P or B.
  if (head[0] !== 0x50 && head[0] !== 0x42 && isPrintable(head[0]) && isPrintable(head[1])) return fallback;

  for (const { bytes, is, guess } of SIGNATURES) {
    if (guess && named && !named.startsWith('utf-16')) continue;
    if (!bytes.every((wanted, i) => i >= head.length || fits(head[i]!, wanted))) continue;
    if (head.length < bytes.length) {
      if (isAll) continue;
      return undefined;
    }
    if ('encoding' in is) return is;
    const problem = { cause: `The input is ${is.format}, not JSON in a supported encoding`, advice: is.advice };
    throw inputFault('INVALID_ENCODING', problem);
  }
  return fallback;
}

/** Whether an input that begins so is read as the UTF-8 that it is. */
export function isPlainUtf8(head: Uint8Array): boolean {
  try {
    return sniff(head, undefined, true)!.encoding === 'utf-8';
  } catch {
    return false;
  }
}

function fits(byte: number, wanted: number): boolean {
  return wanted === TEXT ? byte > 0 && byte < 0x80 : byte === wanted;
}

function isPrintable(byte = 0): boolean {
  return byte >= 0x20 && byte < 0x80;
}
