// CSV, TSV and aligned columns. Without `fields`, flattener.ts makes a row of each match, and columns.ts finds the header.

import type { Job, Resources } from '../../core/job.js';
import { flag } from '../../core/options.js';
import type { OutputFactory, Part } from '../../core/part.js';
import { AlignedTable } from './aligned.js';
import { Columns } from './columns.js';
import { CSV, TSV } from './dialects.js';
import { Flattener } from './flattener.js';
import { Table } from './table.js';
import type { Tabular } from './tabular.js';

declare module '../../core/options.js' {
  interface RunOptions {
    readonly escapeFormulas?: boolean;
    readonly bom?: boolean;
    readonly header?: boolean;
    /** For a table without fields. If they are not yet fixed, the run only adds to them. */
    readonly columns?: Columns | undefined;
    /** The output goes to a terminal with so many columns. */
    readonly terminalWidth?: number | undefined;
  }
}

export const TABLES: Part = {
  options: { escapeFormulas: flag('text', true), bom: flag('text'), header: flag('text', true) },
  formats: {
    csv: (job, resources) => open(new Table(CSV, job), job, resources),
    tsv: (job, resources) => open(new Table(TSV, job), job, resources),
    table(job, resources) {
      const grouping = job.query.selections[0]?.summary?.grouping;
      return open(new AlignedTable(job, grouping && grouping.names.length - grouping.results.length), job, resources);
    },
  },
};

/** Whether a job writes a table whose header is complete only if its input is read twice. */
export function findsColumns({ query, output }: Job): boolean {
  return output !== undefined && Object.hasOwn(TABLES.formats!, output) && !query.selections[0]?.columns;
}

function open(table: Tabular, job: Job, { held, limits }: Resources): ReturnType<OutputFactory> {
  const { query, events, output, columns: given } = job;
  if (events || query.names) {
    throw new TypeError(`${events ? 'events does' : 'Named queries do'} not go with output: '${output}'.`);
  }
  const { columns } = query.selections[0]!;
  if (columns) return { output: table, sink: Object.assign(table, { columns }) };
  return { output: table, sink: new Flattener(table, given ?? new Columns(limits), held, given?.isFixed === false) };
}
