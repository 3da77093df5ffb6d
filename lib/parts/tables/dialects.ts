import { COMMA, TAB } from '../../core/support/ascii.js';

/** How a table keeps its cells apart. */
export interface Dialect {
  readonly separator: number;
  /** The strings that a spreadsheet would run. */
  readonly formula: RegExp;
  /** What stands for a row whose only cell is empty. */
  readonly emptyLine: string;
  escape(text: string): string;
}

/** RFC 4180. Readers pass over blank lines, so none is written. */
export const CSV: Dialect = {
  separator: COMMA,
  formula: /^[=+\-@\t\r]/,
  emptyLine: '""',
  escape: (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text),
};

const ESCAPES: Readonly<Record<string, string>> = { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\\': '\\\\' };

/** Quotes mean nothing here, but a spreadsheet takes them off a cell before it looks for a formula. */
export const TSV: Dialect = {
  separator: TAB,
  formula: /^"*[=+\-@\t\r]/,
  emptyLine: '',
  escape: (text) => text.replace(/[\t\n\r\\]/g, (found) => ESCAPES[found]!),
};
