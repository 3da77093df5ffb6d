// Input in UTF-16 and in the legacy encodings.

import type { Part } from '../../core/part.js';
import { transcoderFor } from './transcoders.js';

/** What Windows and Python call two of the WHATWG's encodings. */
const ALIASES = new Map([
  ['cp932', 'shift_jis'],
  ['cp949', 'euc-kr'],
]);

export const ENCODINGS: Part = {
  options: { encoding: { topic: 'source', resolve: canonicalEncoding } },
  transcoderFor,
};

export function canonicalEncoding(label: string): string {
  if (label === 'utf-8') return label; // Most requests name it, and a TextDecoder is slow to make.
  try {
    return new TextDecoder(ALIASES.get(String(label).trim().toLowerCase()) ?? label).encoding;
  } catch {
    throw new TypeError(
      `encoding must be a WHATWG label, such as 'utf-8', 'utf-16le', 'windows-1252' or 'shift_jis', not '${label}'.`,
    );
  }
}
