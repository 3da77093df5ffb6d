// `output: 'table'`, which is for people to read.

import type { Job } from '../../core/job.js';
import { NINE, QUOTE } from '../../core/support/ascii.js';
import { decode, type Slab, unescapeJson } from '../../core/support/bytes.js';
import { normalizedPath } from '../../core/support/labels.js';
import type { NodePath } from '../../core/transducer/listener.js';
import { Tabular } from './tabular.js';
import { cutTo, widthOf } from './width.js';

/** Rows are held and aligned in blocks of at most this size. */
const BLOCK_ROWS = 10_000;
const BLOCK_CHARACTERS = 2 ** 22;
const GAP = '  ';
/** Without a terminal, a longer cell sticks out rather than widen its whole column. */
const MAX_WIDTH = 80;
const LEAST_WIDTH = 6;
const BAR_WIDTH = 40;
const LEAST_BAR_WIDTH = 10;
const EIGHTHS = ['', ...'▏▎▍▌▋▊▉'];
/** What would steer a terminal, break the line or turn the text round. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

interface Cell {
  readonly text: string;
  readonly width: number;
  /** It is unset for all but numbers. */
  readonly number?: number;
}

/** A row waits no longer than this for the rest of its block, if the input makes the run wait. */
const MAX_WAIT_MS = 250;

const EMPTY: Cell = { text: '', width: 0 };

export class AlignedTable extends Tabular {
  readonly #job: Job;
  /** The column that gets bars on a terminal. */
  readonly #barred: number | undefined;
  #rows: Cell[][] = [];
  #row: Cell[] = [];
  #characters = 0;
  /** They only grow, so that later blocks stay in line. They are unset before the first block. */
  #widths: number[] | undefined;
  /** By column: all its values are numbers or null, so they stand to the right. */
  readonly #isNumeric: (boolean | undefined)[] = [];
  #greatest = 0;

  constructor(job: Job, barred: number | undefined) {
    super(job.take);
    this.#job = job;
    this.#barred = job.terminalWidth === undefined ? undefined : barred;
  }

  begin(_query: number, _offset: number, nodePath: NodePath): void {
    this.#row = this.#job.paths ? [cellOf(normalizedPath(nodePath.toLabels()))] : [];
  }

  cell(field: number, { bytes }: Slab, from: number, to: number): void {
    const json = decode(bytes, from, to);
    const cell = cellOf(bytes[from] === QUOTE ? unescapeJson(json.slice(1, -1)) : json);
    const isNumber = bytes[from] !== QUOTE && bytes[from]! <= NINE;
    this.#row[field + Number(this.#job.paths)] = isNumber ? { ...cell, number: Number(json) } : cell;
    this.#characters += json.length;
  }

  endRow(): void {
    this.deadline ??= Date.now() + MAX_WAIT_MS;
    if (this.#rows.push(this.#row) >= BLOCK_ROWS || this.#characters > BLOCK_CHARACTERS) this.endBlock();
  }

  override endBlock(): void {
    if (this.#rows.length > 0) this.#write();
  }

  override finish(): void {
    if (this.#rows.length > 0 || (!this.#widths && this.columns.length > 0)) this.#write();
  }

  #write(): void {
    const names = this.#job.paths ? ['path', ...this.columns] : this.columns;
    const header = !this.#widths && this.#job.header ? [names.map(cellOf)] : [];
    const [rows, barred] = [this.#rows, this.#barred];
    this.#widths ??= names.map(() => 0);
    for (const row of [...header, ...rows]) {
      row.forEach(({ text, width, number }, column) => {
        this.#widths![column] = Math.max(this.#widths![column]!, Math.min(width, this.#job.terminalWidth ?? MAX_WIDTH));
        if (row !== header[0] && text !== 'null')
          this.#isNumeric[column] = number !== undefined && this.#isNumeric[column] !== false;
        if (column === barred && Number.isFinite(number)) this.#greatest = Math.max(this.#greatest, number!);
      });
    }
    const { widths, barWidth } = this.#fitted(this.#widths);
    for (const row of [...header, ...rows]) {
      const cells = widths.map((width, column) => this.#padded(row[column] ?? EMPTY, width, column));
      const bar = barred === undefined ? '' : barOf(((row[barred]?.number ?? 0) / this.#greatest) * barWidth);
      this.bytes.appendText(`${[...cells, bar].join(GAP).trimEnd()}\n`);
    }
    [this.#rows, this.#characters, this.deadline] = [[], 0, undefined];
  }

  /** On a terminal, the widest columns of text give way until a line fits. A number is never cut. */
  #fitted(wanted: readonly number[]): { widths: number[]; barWidth: number } {
    const { terminalWidth = Infinity } = this.#job;
    const widths = [...wanted];
    let spare = terminalWidth - widths.reduce((sum, width) => sum + width + GAP.length, 0);
    const needed = this.#barred === undefined ? -GAP.length : LEAST_BAR_WIDTH;
    for (let most = terminalWidth - 1; spare < needed && most >= LEAST_WIDTH; most--) {
      for (const [column, width] of widths.entries()) {
        if (width <= most || this.#isNumeric[column] || spare >= needed) continue;
        widths[column] = most;
        spare += width - most;
      }
    }
    return { widths, barWidth: Math.min(spare, BAR_WIDTH) };
  }

  #padded(cell: Cell, width: number, column: number): string {
    const isCut = cell.width > width && this.#job.terminalWidth !== undefined;
    const text = isCut ? `${cutTo(cell.text, width - 1)}…` : cell.text;
    const padding = ' '.repeat(Math.max(width - (isCut ? widthOf(text) : cell.width), 0));
    return this.#isNumeric[column] ? padding + text : text + padding;
  }
}

function cellOf(given: string): Cell {
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const text = given.replace(UNPRINTABLE, (found) =>
    found === '\n' ? '\\n' : found === '\t' ? '\\t' : escaped(found),
  );
  return { text, width: widthOf(text) };
}

/** Anything above 0 gets at least an eighth of a cell. */
function barOf(length: number): string {
  const eighths = length > 0 && length < Infinity ? Math.max(Math.round(length * 8), 1) : 0;
  return '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
}
