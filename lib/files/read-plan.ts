// Cuts files into shards, each of which one thread can take.

import type { RunOptions } from '../core/options.js';
import { RECORD_SEPARATOR } from '../core/support/ascii.js';
import { warnOnce } from '../core/support/warnings.js';
import type { DataFile } from './data-file.js';
import { UnusableIndex } from './indexing/format.js';
import { goesByLines, hasRange, refuseRange } from './options.js';
import { type Reasons, type Span, spansFor } from './spans.js';
import { INDEX_SUFFIX, StoredIndex } from './stored-index.js';
import type { Work } from './work.js';

/** What inflating does to the size of JSON, roughly. */
const INFLATION = 8;
const LEAST_SEARCH = 2 ** 20;

/** A file's path, or input that comes as it comes, such as the standard input. */
export type FileInput = string | { readonly name: string; open(): AsyncIterable<Uint8Array>; close(): void };

/** What has to be read of an open file. */
export interface ReadPlan {
  readonly file: DataFile;
  /** Unset for all of it, from its first byte on. */
  readonly spans: readonly Span[] | undefined;
  /** Where its range ends. */
  readonly end: number;
  /** The text that this comes to, roughly. */
  readonly bytes: number;
  /** Why there is an index that is not used. */
  readonly unusable?: string;
}

export async function readPlanOf(
  file: DataFile,
  sought: Work<unknown>['sought'],
  options: RunOptions,
  reasons?: Reasons,
): Promise<ReadPlan> {
  const isSplit = file.isPlain && goesByLines(options) && !(options.onInvalid && file.head[0] === RECORD_SEPARATOR);
  if (hasRange(options) && !isSplit && !(file.stats.isFile() && file.size === 0)) refuseRange();
  const align = (offset: number) => (offset < file.size ? file.lineStart(offset) : file.size);
  const resumed = isSplit && options.after ? await file.recordStart(options.after) : 0;
  const [start, end] = [Math.max(await align(options.start ?? 0), resumed), await align(options.end ?? Infinity)];
  const readingFor = (spans: readonly Span[] | undefined): ReadPlan => {
    const bytes = spans?.reduce((sum, { from, to }) => sum + to - from, 0) ?? file.size * (file.coding ? INFLATION : 1);
    return { file, spans, end, bytes };
  };
  const all = readingFor(!isSplit ? undefined : start < end ? [{ from: start, to: end, skippedLines: 0 }] : []);
  // An index knows an embedded string only as a string, and a schema is about every record.
  if (
    !sought ||
    options.index === false ||
    (options.embedded ?? options.schema) !== undefined ||
    !goesByLines(options) ||
    !(isSplit || file.coding)
  )
    return all;

  try {
    const question = { ...sought, start, end: isSplit ? end : Infinity };
    const spans = await StoredIndex.with(file, (index) => spansFor(index, question, reasons));
    return spans && (isSplit || spans.length === 0) ? readingFor(spans) : all;
  } catch (error) {
    if (!(error instanceof UnusableIndex)) throw error;
    warnOnce(
      `The index ${JSON.stringify(file.path + INDEX_SUFFIX)} is not used, since ${error.message}. Build it again.`,
    );
    return { ...all, unusable: error.message };
  }
}

/** Groups and cuts spans into lists of about `shardBytes`. A file that is read whole is one shard. */
export async function* cut({ file, spans }: ReadPlan, shardBytes: number): AsyncGenerator<readonly Span[] | undefined> {
  let [shard, room]: [Span[], number] = [[], shardBytes];
  for (let { from, to, skippedLines } of spans ?? []) {
    while (from < to) {
      if (room <= 0) {
        yield shard;
        [shard, room] = [[], shardBytes];
      }
      // Behind a line that is longer than a shard, the file is likely to be one document, and is not searched further.
      const limit = Math.min(from + room + Math.max(shardBytes, LEAST_SEARCH), to);
      const lineStart = from + room < to ? await file.lineStart(from + room, limit) : to;
      const end = lineStart < limit ? lineStart : to;
      shard.push({ from, to: end, skippedLines });
      [room, from, skippedLines] = [room - (end - from), end, 0];
    }
  }
  if (!spans || shard.length > 0) yield spans && shard;
}
