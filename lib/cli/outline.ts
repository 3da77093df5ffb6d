import type { OutlineRow } from '../parts/outline/public-types.js';
import { printable } from './messages.js';

/** Longer paths stick out, rather than push the columns of all the others away. */
const MAX_PATH_WIDTH = 60;

export function tableOf(rows: readonly OutlineRow[]): string {
  const cells = [
    ['path', 'count', 'types'],
    ...rows.map(({ path, count, types }) => [printable(path), String(count), typesOf(types)]),
  ];
  const widthOf = (column: number) => cells.reduce((most, row) => Math.max(most, row[column]!.length), 0);
  const [pathWidth, countWidth] = [Math.min(widthOf(0), MAX_PATH_WIDTH), widthOf(1)];
  return cells
    .map(([path, count, types]) => `${path!.padEnd(pathWidth)}  ${count!.padStart(countWidth)}  ${types}\n`)
    .join('');
}

function typesOf(types: OutlineRow['types']): string {
  const all = Object.entries(types).sort(([, a], [, b]) => b - a);
  return all.map(([type, count]) => (all.length > 1 ? `${type} ${count}` : type)).join(', ');
}
