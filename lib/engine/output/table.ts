import type { RowWriter } from '../../evaluator/sinks/rows.js';
import { BACKSLASH, CASE_BIT, LETTER_N, LINE_FEED, OPEN_BRACE, QUOTE } from '../../support/ascii.js';
import { decode, type Slab, unescapeJson } from '../../support/bytes.js';
import { normalizedPath } from '../../support/labels.js';
import type { NodePath } from '../../transducer/listener.js';
import type { Settings } from '../options.js';
import type { Dialect } from './dialects.js';
import { TABLES, type TableName } from './formats.js';
import { ByteOutput } from './output.js';

/** By byte: the starts of formulas that JSON writes without a backslash. */
const FORMULA_STARTS = new Uint8Array(256).map((_, byte) => Number('=+-@'.includes(String.fromCharCode(byte))));

/** Writes a header, and then each row as a line. */
export class Table extends ByteOutput implements RowWriter {
  readonly #dialect: Dialect;
  readonly #columns: readonly string[];
  readonly #paths: boolean;
  readonly #escapesFormulas: boolean;
  #hasHeader: boolean;
  /** The column that the line has reached, and where the line began. */
  #column = 0;
  #lineStart = 0;

  constructor(fields: readonly string[], name: TableName, { take, paths, escapeFormulas, isPart }: Settings) {
    super(take);
    this.#dialect = TABLES[name];
    this.#columns = paths ? ['path', ...fields] : fields;
    this.#paths = paths;
    this.#hasHeader = isPart;
    this.#escapesFormulas = escapeFormulas;
  }

  begin(_query: number, _offset: number, nodePath: NodePath): void {
    if (!this.#hasHeader) this.#writeHeader();
    this.#lineStart = this.bytes.length;
    if (this.#paths) this.#writeString(normalizedPath(nodePath.toLabels()));
  }

  cell(field: number, source: Slab, from: number, to: number): void {
    const { bytes } = source;
    const first = bytes[from]!;
    this.#moveTo(this.#paths ? field + 1 : field);
    if (first !== QUOTE) {
      if ((first | CASE_BIT) === OPEN_BRACE) this.bytes.appendText(this.#dialect.escape(decode(bytes, from, to)));
      else if (first !== LETTER_N) this.bytes.copy(source, from, to);
    } else if (this.#isPlain(source, from + 1, to - 1)) {
      this.bytes.copy(source, from + 1, to - 1);
    } else {
      this.#writeString(unescapeJson(decode(bytes, from + 1, to - 1)));
    }
  }

  end(): void {
    this.#endLine();
    this.matchCount++;
  }

  protected override join(pieces: readonly unknown[]): readonly Uint8Array[] {
    this.finish();
    return [...this.flush(), ...(pieces as Uint8Array[])];
  }

  override finish(): void {
    if (!this.#hasHeader) this.#writeHeader();
  }

  /** Whether a string can stand as it is written. Quotes and line breaks have a backslash in JSON. */
  #isPlain({ bytes, view }: Slab, from: number, to: number): boolean {
    const { separator } = this.#dialect;
    if (FORMULA_STARTS[bytes[from]!]) return false;
    let at = from;
    for (; at + 4 <= to; at += 4) {
      const word = view.getInt32(at, true);
      if (hasByte(word, BACKSLASH) || hasByte(word, separator)) return false;
    }
    for (; at < to; at++) if (bytes[at] === BACKSLASH || bytes[at] === separator) return false;
    return true;
  }

  #writeHeader(): void {
    this.#hasHeader = true;
    for (const [column, name] of this.#columns.entries()) {
      this.#moveTo(column);
      this.#writeString(name);
    }
    this.#endLine();
  }

  #writeString(text: string): void {
    const dialect = this.#dialect;
    this.bytes.appendText(dialect.escape(this.#escapesFormulas && dialect.formula.test(text) ? `'${text}` : text));
  }

  #moveTo(column: number): void {
    for (; this.#column < column; this.#column++) this.bytes.push(this.#dialect.separator);
  }

  #endLine(): void {
    this.#moveTo(this.#columns.length - 1);
    if (this.bytes.length === this.#lineStart) this.bytes.appendText(this.#dialect.emptyLine);
    this.bytes.push(LINE_FEED);
    this.#column = 0;
  }
}

/** Whether one of a word's four bytes is this one. Such a byte becomes zero, and then borrows from its top bit. */
function hasByte(word: number, byte: number): boolean {
  const difference = word ^ Math.imul(byte, 0x01010101);
  return ((difference - 0x01010101) & ~difference & 0x80808080) !== 0;
}
