import { FULL } from '../../api/preset.js';
import { extractRun, jobFor } from '../../core/job.js';
import { DEFAULT_LIMITS } from '../../core/support/limits.js';
import { webStreamFor } from '../../io/web-pump.js';
import { Columns } from '../../parts/tables/columns.js';
import { findsColumns } from '../../parts/tables/index.js';
import type { Format } from '../messages.js';
import type { Question } from './question.js';
import type { Reading } from './reading.js';

/** The browser may keep a Blob on disk, so the output becomes part of one whenever there is this much. */
const BLOB_BYTES = 2 ** 23;

/** For CSV of every column it reads the file twice, as the command does, so that the header is complete. */
export async function save(read: () => Reading, { query, options }: Question, output: Format): Promise<Blob> {
  const columns = findsColumns(jobFor(FULL, query, { ...options, output })) ? new Columns(DEFAULT_LIMITS) : undefined;
  const write = (reading: Reading) => {
    const job = { ...jobFor(FULL, query, { ...options, input: 'concat', ...reading.options, output }), columns };
    return blobOf(reading.stream().pipeThrough(webStreamFor<Uint8Array>(extractRun, job))).finally(() =>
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
