// Builds or extends a file's index, beside it under another name, and then puts that in the old one's place.

import { warnOnce } from '../core/support/warnings.js';
import { Pacer } from '../io/pacer.js';
import { DataFile } from './data-file.js';
import { Draft } from './draft.js';
import type { BuiltSegment } from './indexing/builder.js';
import { checksumOf, UnusableIndex } from './indexing/format.js';
import { type Manner, threadsFor } from './options.js';
import { Pool } from './pool.js';
import { segmentsOf } from './segments.js';
import { fingerprintOf, INDEX_SUFFIX, StoredIndex } from './stored-index.js';

export async function buildIndex(path: string, manner: Manner, signal?: AbortSignal): Promise<void> {
  const file = await DataFile.open(path);
  let draft: Draft | undefined;
  try {
    if (!file.stats.isFile() || (file.size > 0 && !file.isPlain && !file.coding)) {
      throw new TypeError('Only a regular file of UTF-8, compressed or not, can have an index.');
    }
    const fingerprint = fingerprintOf(file);
    draft = await Draft.open(path + INDEX_SUFFIX);
    const end = file.coding ? Infinity : await file.endOfLines(0);
    await copyOld(file, end, draft, manner, signal);
    for await (const segment of newSegments(file, draft.dataBytes, end, manner, signal)) {
      signal?.throwIfAborted();
      await draft.add(segment);
    }
    await draft.finish(fingerprint, file);
    const isOneLine = !file.coding && file.size > 0 && draft.lineFeeds < 2;
    const flaw = isOneLine ? 'the file is one line' : draft.isUseless && 'its records are not lines of JSON';
    if (flaw) warnOnce(`The index of ${JSON.stringify(path)} will not help, since ${flaw}.`);
  } finally {
    await Promise.all([file.handle.close(), draft?.close()]);
  }
}

/** Lets timers and signals have their turn between chunks. */
async function* paced(chunks: AsyncIterable<Uint8Array>, signal: AbortSignal | undefined): AsyncGenerator<Uint8Array> {
  const pacer = new Pacer();
  for await (const chunk of chunks) {
    yield chunk;
    if (pacer.isDue) await pacer.pause();
    signal?.throwIfAborted();
  }
}

/**
 * Keeps the segments up to the first whose data has changed. Small ones at the end are built again with what is new, or
 * every append would leave one.
 */
async function copyOld(
  file: DataFile,
  end: number,
  draft: Draft,
  { sizes }: Manner,
  signal?: AbortSignal,
): Promise<void> {
  let failure: { error: unknown } | undefined;
  await StoredIndex.with(file, async (index) => {
    const entries = [...index.manifest.segments];
    for (let fresh = end - index.dataBytes; entries.length > 0; fresh += entries.pop()!.dataBytes) {
      const { dataBytes } = entries.at(-1)!;
      if (dataBytes > fresh || dataBytes >= sizes.segmentBytes / 2) break;
    }
    for (const [number, entry] of file.coding ? [] : entries.entries()) {
      const bytes = index.bytesOf(number);
      if (!bytes || failure || entry.dataChecksum === undefined) return;
      let checksum = 0;
      for await (const chunk of paced(file.read(draft.dataBytes, draft.dataBytes + entry.dataBytes), signal)) {
        checksum = checksumOf(chunk, checksum);
      }
      if (checksum !== entry.dataChecksum) return;
      await draft.add({ entry, bytes, isUseless: false }).catch((error) => {
        failure = { error };
      });
    }
  }).catch((error) => {
    if (!(error instanceof UnusableIndex)) throw error;
  });
  if (failure) throw failure.error;
  signal?.throwIfAborted();
}

async function* newSegments(
  file: DataFile,
  start: number,
  end: number,
  manner: Manner,
  signal?: AbortSignal,
): AsyncGenerator<BuiltSegment> {
  const { sizes, onProgress } = manner;
  const report = (done: number) => onProgress?.(file.path, done, file.size);
  if (file.coding) return yield* segmentsOf(paced(file.readWhole(report), signal), true, sizes);

  const cuts = [start];
  while (cuts.at(-1)! < end) cuts.push(await file.lineStart(Math.min(cuts.at(-1)! + sizes.segmentBytes, end), end));
  const threads = Math.min(threadsFor(manner, end - start), cuts.length - 1);
  const pool = threads > 1 ? new Pool(threads) : undefined;
  try {
    await pool?.wait(pool.started);
    const answers: Promise<BuiltSegment | undefined>[] = [];
    for (let i = 0, next = 0; i < cuts.length - 1; i++) {
      for (; pool?.hasRoom(Infinity) && next <= i + threads && next < cuts.length - 1; next++) {
        answers.push(pool.submit({ kind: 'index', fd: file.handle.fd, from: cuts[next]!, to: cuts[next + 1]!, sizes }));
      }
      const built = answers.length > 0 ? await pool!.wait(answers.shift()!) : undefined;
      yield* built ? [built] : segmentsOf(paced(file.read(cuts[i]!, cuts[i + 1]!), signal), cuts[i] === 0, sizes);
      report(cuts[i + 1]!);
    }
  } finally {
    await pool?.close(false);
  }
}
