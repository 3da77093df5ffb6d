import type { Job } from '../../core/job.js';
import { BACKSLASH, CASE_BIT, LETTER_N, LINE_FEED, OPEN_BRACE, QUOTE } from '../../core/support/ascii.js';
import { decode, hasByte, type Slab, unescapeJson } from '../../core/support/bytes.js';
import { normalizedPath } from '../../core/support/labels.js';
import type { NodePath } from '../../core/transducer/listener.js';
import type { Dialect } from './dialects.js';
import { Tabular } from './tabular.js';

/** By byte: the starts of formulas that JSON writes without a backslash. */
const FORMULA_STARTS = new Uint8Array(256).map((_, byte) => Number('=+-@'.includes(String.fromCharCode(byte))));

/** Writes a header, and then each row as a line. */
export class Table extends Tabular {
  readonly #dialect: Dialect;
  readonly #job: Job;
  readonly #paths: boolean;
  #hasBegun: boolean;
  /** The column that the line has reached, and where the line began. */
  #column = 0;
  #lineStart = 0;

  constructor(dialect: Dialect, job: Job) {
    super(job.take);
    this.#dialect = dialect;
    this.#job = job;
    this.#paths = job.paths;
    this.#hasBegun = job.isShard === true;
  }

  begin(_query: number, _offset: number, nodePath: NodePath): void {
    if (!this.#hasBegun) this.#writeHeader();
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

  protected override join(pieces: readonly unknown[]): readonly Uint8Array[] {
    this.finish();
    return [...this.flush(), ...(pieces as Uint8Array[])];
  }

  override finish(): void {
    if (!this.#hasBegun) this.#writeHeader();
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
    this.#hasBegun = true;
    if (this.#job.bom) this.bytes.appendText('\ufeff');
    const names = this.#paths ? ['path', ...this.columns] : this.columns;
    if (!this.#job.header || names.length === 0) return;
    this.#lineStart = this.bytes.length;
    for (const [column, name] of names.entries()) {
      this.#moveTo(column);
      this.#writeString(name);
    }
    this.endRow();
  }

  #writeString(text: string): void {
    const dialect = this.#dialect;
    this.bytes.appendText(dialect.escape(this.#job.escapeFormulas && dialect.formula.test(text) ? `'${text}` : text));
  }

  #moveTo(column: number): void {
    for (; this.#column < column; this.#column++) this.bytes.push(this.#dialect.separator);
  }

  endRow(): void {
    this.#moveTo(this.columns.length - Number(!this.#paths));
    if (this.bytes.length === this.#lineStart) this.bytes.appendText(this.#dialect.emptyLine);
    this.bytes.push(LINE_FEED);
    this.#column = 0;
  }
}
