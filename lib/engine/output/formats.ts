import type { ByteBuilder } from '../../support/bytes.js';
import type { FormatName } from '../options.js';
import { CSV, type Dialect, TSV } from './dialects.js';
import { Delimited, type Format } from './format.js';
import { PlainText } from './text.js';

/** The formats of `extract`. Compact JSON has no line breaks or control characters, so no item can break its frame. */
export const FORMATS = {
  ndjson: (out) => new Delimited(out, { after: '\n' }),
  array: (out) => new Delimited(out, { opening: '[', between: ',', closing: ']' }),
  'json-seq': (out) => new Delimited(out, { before: '\x1e', after: '\n' }),
  sse: (out) => new Delimited(out, { before: 'data: ', after: '\n\n' }),
  text: (out) => new PlainText(out, false),
  joined: (out) => new PlainText(out, true),
} satisfies Record<Exclude<FormatName, TableName>, (out: ByteBuilder) => Format>;

/** The formats that have a cell for each field. Aligned columns have no dialect. */
export const TABLES = { csv: CSV, tsv: TSV, table: undefined } satisfies Record<string, Dialect | undefined>;

export type TableName = keyof typeof TABLES;

export function isTable(name: FormatName): name is TableName {
  return name in TABLES;
}
