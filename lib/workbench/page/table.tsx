import { useState } from 'preact/hooks';
import type { Cells } from '../messages.js';

/** In pixels, as in the style sheet. */
const ROW_HEIGHT = 28;
/** Only so many rows are in the document, around the place that is scrolled to. */
const DRAWN_ROWS = 80;
const MARGIN_ROWS = 15;
const MEASURED_ROWS = 200;
const WIDEST_COLUMN = 44;

export function isNumeric(rows: readonly Cells[], column: number): boolean {
  const cells = rows.slice(0, MEASURED_ROWS).flatMap((row) => (row[column] === 'null' ? [] : (row[column] ?? [])));
  return cells.length > 0 && cells.every((cell) => /^-?\d+(?:\.\d+)?(?:e[+-]\d+)?$/.test(cell));
}

export function Table({ columns, rows }: { columns: readonly string[]; rows: readonly Cells[] }) {
  const [top, setTop] = useState(0);
  const from = Math.max(Math.min(top - MARGIN_ROWS, rows.length - DRAWN_ROWS), 0);
  const drawn = rows.slice(from, from + DRAWN_ROWS);
  const classes = columns.map((_, i) => (isNumeric(rows, i) ? 'number' : undefined));
  // Widths that went by the drawn rows would change while scrolling.
  const measured = [columns, ...rows.slice(0, MEASURED_ROWS), rows.at(-1)!];
  const widths = columns.map(
    (_, i) => Math.min(Math.max(...measured.map((row) => row[i]?.length ?? 0)), WIDEST_COLUMN) + 4,
  );
  const padding = `${from * ROW_HEIGHT}px 0 ${(rows.length - from - drawn.length) * ROW_HEIGHT}px`;
  return (
    <section
      class="table"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to be able to scroll it
      tabIndex={0}
      aria-label="Rows"
      onScroll={({ currentTarget }) => setTop(Math.floor(currentTarget.scrollTop / ROW_HEIGHT))}
    >
      <div style={{ padding }}>
        <table aria-rowcount={rows.length + 1} style={{ width: `${widths.reduce((sum, each) => sum + each, 0)}ch` }}>
          <thead>
            <tr>
              {columns.map((name, i) => (
                <th key={name} class={classes[i]} style={{ width: `${widths[i]}ch` }}>
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {drawn.map((row, i) => (
              <tr key={from + i} aria-rowindex={from + i + 2}>
                {columns.map((name, column) => (
                  <td key={name} class={classes[column]} title={row[column]}>
                    {row[column]}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </section>
  );
}
