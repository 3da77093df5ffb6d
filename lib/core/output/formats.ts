import type { ByteBuilder } from '../support/bytes.js';
import { Delimited, type Format } from './format.js';
import { PlainText } from './text.js';

/** The formats of `extract`. Compact JSON has no line breaks or control characters, so no item can break its frame. */
export const FORMATS: Readonly<Record<string, (out: ByteBuilder) => Format>> = {
  ndjson: (out) => new Delimited(out, { after: '\n' }),
  array: (out) => new Delimited(out, { opening: '[', between: ',', closing: ']' }),
  'json-seq': (out) => new Delimited(out, { before: '\x1e', after: '\n' }),
  sse: (out) => new Delimited(out, { before: 'data: ', after: '\n\n' }),
  text: (out) => new PlainText(out, false),
  joined: (out) => new PlainText(out, true),
};
