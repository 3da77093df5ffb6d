// Groups, windows and sorting: what a query makes of all its matches together.
//
// A *summarizer* stands between the evaluator and the output. Its sink takes the batches of results, and its rows come
// out when a window closes or the input ends.
//
//   groups.ts        with `group`, `aggregate` or `window`. It has a table (group-table.ts) for each open window.
//   sorted-rows.ts   with `sort` alone. It holds rows or whole matches.
//   sorter.ts        orders the rows of either, and under `take` keeps only the first ones.
//
// Each part of a file has a summarizer of its own, and their states are merged in the order of the parts.

import type { Selection } from '../algebra/algebra.js';
import { Groups } from './groups.js';
import { SortedRows } from './sorted-rows.js';
import type { Setting, Summarizer } from './summarizer.js';

export function summarizerFor({ summary, inputs, fields }: Selection, setting: Setting): Summarizer {
  const { grouping, order } = summary!;
  return grouping
    ? new Groups(grouping, order, inputs!, setting)
    : new SortedRows(order, inputs!, fields?.length ?? 0, setting);
}
