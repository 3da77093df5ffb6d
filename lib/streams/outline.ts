import type { StreamOptions } from '../engine/options.js';
import { type OutlineRow, outlineRun } from '../survey/outline.js';
import { batchesOf } from './batches.js';
import { open, type Source } from './sources.js';

/** The paths in a source, each with the number and the types of its values, from `$` down. */
export async function outline(source: Source, options: StreamOptions = {}): Promise<OutlineRow[]> {
  const run = outlineRun(options);
  let rows: OutlineRow[] = [];
  for await (const batch of batchesOf(open(source), run, options.signal)) rows = rows.concat(batch);
  return rows;
}
