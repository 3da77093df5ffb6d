import { COLUMNS, type RunOptions } from '../../engine/options.js';
import { Columns } from '../../engine/output/columns.js';
import { compileQuery } from '../../engine/query.js';
import { DEFAULT_LIMITS } from '../../support/limits.js';
import { type ExtractOptions, extract } from '../../web.js';
import type { Format } from '../messages.js';
import type { Question } from './question.js';
import type { Reading } from './reading.js';

/** The browser may keep a Blob on disk, so the output becomes part of one whenever there is this much. */
const BLOB_BYTES = 2 ** 23;

/** For CSV of every column it reads the file twice, as the command does, so that the header is complete. */
export async function save(read: () => Reading, { query, options }: Question, output: Format): Promise<Blob> {
  const columns = output === 'csv' && !compileQuery(query, options).columns ? new Columns(DEFAULT_LIMITS) : undefined;
  const write = (reading: Reading) => {
    const given: RunOptions = { ...options, input: 'concat', ...reading.options, output, [COLUMNS]: columns };
    return blobOf(reading.stream().pipeThrough(extract(query, given as ExtractOptions))).finally(() =>
      reading.report(),
    );
  };
  if (columns) {
    await write(read());
    columns.isFixed = true;
  }
  return write(read());
}

async function blobOf(stream: ReadableStream<Uint8Array>): Promise<Blob> {
  let [saved, pieces, bytes]: [Blob, BlobPart[], number] = [new Blob(), [], 0];
  const reader = stream.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    pieces.push(next.value as BlobPart);
    bytes += next.value.length;
    if (bytes >= BLOB_BYTES) [saved, pieces, bytes] = [new Blob([saved, ...pieces]), [], 0];
  }
  return new Blob([saved, ...pieces]);
}
