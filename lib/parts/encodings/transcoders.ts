// Other encodings become UTF-8 by way of strings. What cannot be converted becomes a lone surrogate, written in the
// three bytes that UTF-8 forbids. The kernel then finds the fault in its place, behind every match before it.

import type { Transcoder } from '../../core/part.js';
import { ByteBuilder } from '../../core/support/bytes.js';
import { correctionOf } from './code-pages.js';

export function transcoderFor(encoding: string): Transcoder {
  if (encoding.startsWith('utf-16')) return new Utf16(encoding === 'utf-16le');
  // A fatal decoder would take the whole chunk down with the bad byte.
  const decoder = new TextDecoder(encoding === 'gbk' ? 'gb18030' : encoding);
  const correct = correctionOf(encoding);
  return {
    decode: (bytes) => correct(decoder.decode(bytes, { stream: true })).replaceAll('\ufffd', '\udc00'),
    isMidCharacter: () => decoder.decode() !== '',
  };
}

/** TextDecoder would not let a lone surrogate be told from a real U+FFFD. */
class Utf16 implements Transcoder {
  readonly #isLittleEndian: boolean;
  readonly #pending = new ByteBuilder();

  constructor(isLittleEndian: boolean) {
    this.#isLittleEndian = isLittleEndian;
  }

  decode(bytes: Uint8Array): string {
    const pending = this.#pending;
    pending.append(bytes);
    const view = new DataView(pending.bytes.buffer);
    const units = new Array<number>(pending.length >> 1);
    for (let i = 0; i < units.length; i++) units[i] = view.getUint16(i * 2, this.#isLittleEndian);
    pending.remove(0, units.length * 2);
    return String.fromCharCode(...units);
  }

  isMidCharacter(): boolean {
    return this.#pending.length > 0;
  }
}
