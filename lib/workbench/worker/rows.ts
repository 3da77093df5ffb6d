import { FULL } from '../../api/preset.js';
import { compileQuery } from '../../core/query.js';
import { values } from '../../web.js';
import type { Cells } from '../messages.js';
import type { Question } from './question.js';
import type { Reading } from './reading.js';

/** The page shows no more than this, so that its memory is bounded. A saved file has everything. */
const MAX_ROWS = 10_000;
const MAX_COLUMNS = 60;
const MAX_CELL_LENGTH = 200;

/** Reports the first rows of the answer. Without fields, each member of a match is a column. */
export async function findRows(reading: Reading, { query, options }: Question): Promise<void> {
  const columns = new Map(compileQuery(FULL, query, options).selections[0]!.columns?.map((name, i) => [name, i]));
  const fresh: Cells[] = [];
  let count = 0;
  reading.news = () => ({ columns: [...columns.keys()], rows: fresh.splice(0), hasMore: count > MAX_ROWS });
  const given = { ...options, input: 'concat', ...reading.options, numbers: 'bigint', take: MAX_ROWS + 1 } as const;
  try {
    for await (const value of values(reading.chunks(), query, given)) {
      if (++count <= MAX_ROWS) fresh.push(cellsOf(value, columns));
    }
  } finally {
    reading.report();
  }
}

function cellsOf(value: unknown, columns: Map<string, number>): Cells {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  const cells: string[] = [];
  for (const [name, member] of Object.entries(isObject ? value : { value })) {
    if (!columns.has(name) && columns.size < MAX_COLUMNS) columns.set(name, columns.size);
    if (!columns.has(name)) continue;
    const text = typeof member === 'string' ? member : previewOf(member, MAX_CELL_LENGTH);
    // A slice would keep the whole string alive, but the page gets a copy.
    cells[columns.get(name)!] =
      text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH).toWellFormed()}…` : text;
  }
  return cells;
}

/** A value's JSON, which may break off behind `room` characters. */
function previewOf(value: unknown, room: number): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, room));
  if (typeof value !== 'object' || value === null) return String(value);
  const isArray = Array.isArray(value);
  let text = isArray ? '[' : '{';
  for (const [name, member] of isArray ? value.entries() : Object.entries(value)) {
    if (text.length > room) return text;
    text += (text.length > 1 ? ',' : '') + (isArray ? '' : `${JSON.stringify(name)}:`);
    text += previewOf(member, Math.max(room - text.length, 0));
  }
  return text + (isArray ? ']' : '}');
}
