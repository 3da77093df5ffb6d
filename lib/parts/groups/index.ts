// Groups, windows and sorting: what a query makes of all its matches together.
//
// A *summarizer* stands between the evaluator and the output. Its emitter takes the batches of results, and its rows come
// out when a window closes or the input ends.
//
//   groups.ts        with `group`, `aggregate` or `window`. It has a table (group-table.ts) for each open window.
//   sorted-rows.ts   with `sort` alone. It holds rows or whole matches.
//   sorter.ts        orders the rows of either, and under `take` keeps only the first ones.
//
// Each shard of a file has a summarizer of its own, and their states are merged in the order of the shards.

import type { Part } from '../../core/part.js';
import { statementsOf } from '../query/fields.js';
import { checkShapeable, lowerStatement, scopeOf } from '../query/index.js';
import { lowerAggregate } from '../query/jsonpath/index.js';
import type { SummarySetup } from '../query/planner.js';
import { Groups } from './groups.js';
import { aggregatesOf, isGrouped, lowerSummary, sortOf, windowOf } from './options.js';
import { SortedRows } from './sorted-rows.js';

export const GROUPS: Part = {
  options: {
    group: { topic: 'matches', resolve: (given) => statementsOf('group', given) },
    aggregate: { topic: 'matches', resolve: aggregatesOf },
    window: { topic: 'matches', resolve: windowOf },
    sort: { topic: 'matches', resolve: sortOf },
  },

  shape(selection, query) {
    const { options, warnings } = query;
    const { fields, pruning } = selection;
    if (!isGrouped(options) && !options.sort) return selection;
    checkShapeable(selection, false);
    if (isGrouped(options) && selection.createEmitter)
      throw new TypeError('Groups make rows of their own, which set cannot change.');
    if (isGrouped(options) && (pruning ?? fields)) {
      throw new TypeError(
        'group, aggregate and window make rows of their own, and do not go with fields or projection.',
      );
    }
    const { inputs, summary } = lowerSummary(options, fields, pruning !== undefined, {
      field: (statement) => lowerStatement(statement, selection, query),
      aggregate: (text, onAggregate) => lowerAggregate(text, scopeOf(selection, query), warnings, onAggregate),
    });
    const { grouping, order } = summary!;
    const createSummarizer = (setup: SummarySetup) =>
      grouping
        ? new Groups(grouping, order, inputs!, setup)
        : new SortedRows(order, inputs!, selection.columns?.length ?? 0, setup);
    return { ...selection, inputs, summary, createSummarizer, columns: grouping?.names ?? selection.columns };
  },

  prepare({ query, paths, offsets, events }) {
    if ((paths || offsets || events) && isGrouped(query.options)) {
      throw new TypeError('paths, offsets and events are about one match, and do not go with groups.');
    }
  },
};
