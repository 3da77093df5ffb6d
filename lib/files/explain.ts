import type { RunOptions } from '../core/options.js';
import { extended } from '../core/path/notation.js';
import type { Atom, Bounds } from '../parts/query/algebra/necessary.js';
import { DataFile } from './data-file.js';
import { goesByLines } from './options.js';
import { readPlanOf } from './read-plan.js';
import type { Reasons } from './spans.js';
import type { Work } from './work.js';

const MAX_ATOMS_SHOWN = 12;

/** How much of a file a query will read, and why. */
export async function explainFile(path: string, sought: Work<unknown>['sought'], options: RunOptions): Promise<string> {
  const file = await DataFile.open(path);
  try {
    const reasons: Reasons = { blocks: 0, chosen: 0, suspect: 0, byAtom: new Map() };
    const { spans, bytes, unusable } = await readPlanOf(file, sought, options, reasons);
    const unindexed =
      options.index === false
        ? 'not asked for'
        : options.schema
          ? 'not used, since the schema is about every record'
          : options.embedded !== undefined
            ? 'not used, since it does not look into embedded strings'
            : !goesByLines(options)
              ? 'only for lines of UTF-8'
              : unusable
                ? `not used, since ${unusable}`
                : undefined;
    const lines = unindexed || reasons.blocks === 0 ? [`index: ${unindexed ?? 'none'}`] : linesFor(reasons);
    const reads = spans
      ? `${bytes} of ${file.size} bytes`
      : `all ${file.size} bytes${file.coding ? ', since it is compressed' : ''}`;
    return [`file: ${JSON.stringify(path)}`, ...[...lines, `reads: ${reads}`].map((line) => `  ${line}`)].join('\n');
  } finally {
    await file.handle.close();
  }
}

function linesFor({ blocks, chosen, suspect, byAtom }: Reasons): string[] {
  const atoms = [...new Set([...byAtom].map(([atom, count]) => `${count} may have ${describe(atom)}`))];
  return [
    `index: ${chosen} of ${blocks} blocks`,
    ...[
      ...atoms.slice(0, MAX_ATOMS_SHOWN),
      ...(atoms.length > MAX_ATOMS_SHOWN ? [`and ${atoms.length - MAX_ATOMS_SHOWN} more such`] : []),
      ...(suspect > 0 ? [`${suspect} more have a line that is not JSON, or may pass a limit`] : []),
    ].map((line) => `  ${line}`),
  ];
}

function describe({ path, bounds }: Atom): string {
  return path.every(({ kind }) => kind === 'test') && !bounds
    ? 'a record, which is all that the index can ask'
    : extended('$', path) + (bounds ? limitsOf(bounds) : '');
}

function limitsOf({ low, high }: Bounds): string {
  const show = (value: unknown) => (typeof value === 'string' ? JSON.stringify(value) : String(value));
  if (low === high) return ` == ${show(low)}`;
  const ends = [
    low === '' || low === -Infinity ? [] : ` >= ${show(low)}`,
    high === undefined || high === Infinity ? [] : ` <= ${show(high)}`,
  ].flat();
  return ends.join(' and') || ` as a ${typeof low}`;
}
