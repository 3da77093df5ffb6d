// Builds or extends a file's index, beside it under another name, and then puts that in the old one's place.

import { type FileHandle, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { BuiltSegment } from '../indexing/builder.js';
import {
  ChunkWriter,
  checksumOf,
  MAGIC,
  PREFACE_BYTES,
  type SegmentEntry,
  UnusableIndex,
  VERSION,
} from '../indexing/format.js';
import { encode } from '../support/bytes.js';
import { warnOnce } from '../support/warnings.js';
import { DataFile } from './data-file.js';
import { type Manner, threadsFor } from './options.js';
import { Pool } from './pool.js';
import { segmentsOf } from './segments.js';
import { fingerprintOf, INDEX_SUFFIX, StoredIndex } from './stored-index.js';

const DRAFT = /^\.(\d+)\.[\da-f-]{36}\.tmp$/;
/** A draft that has not been written to for this long has lost its builder. */
const ABANDONED_MS = 60 * 60 * 1000;

export async function buildIndex(path: string, manner: Manner, signal?: AbortSignal): Promise<void> {
  const file = await DataFile.open(path);
  const target = path + INDEX_SUFFIX;
  const draftPath = `${target}.${process.pid}.${crypto.randomUUID()}.tmp`;
  let draft: Draft | undefined;
  try {
    if (!file.stats.isFile() || (file.size > 0 && !file.isPlain && !file.coding)) {
      throw new TypeError('Only a regular file of UTF-8, compressed or not, can have an index.');
    }
    const fingerprint = fingerprintOf(file);
    await removeAbandoned(target);
    draft = new Draft(await open(draftPath, 'wx', 0o600));
    const end = file.coding ? Infinity : await file.endOfLines(0);
    await copyOld(file, end, draft, manner);
    for await (const segment of newSegments(file, draft.dataBytes, end, manner)) {
      signal?.throwIfAborted();
      await draft.add(segment);
    }
    await draft.finish(fingerprint, file);
    await rename(draftPath, target);
    if (draft.isUseless)
      warnOnce(`The index of ${JSON.stringify(path)} will not help, since its records are not lines of JSON.`);
  } finally {
    await Promise.all([file.handle.close(), draft?.handle.close()]);
    if (draft) await rm(draftPath, { force: true });
  }
}

class Draft {
  readonly handle: FileHandle;
  dataBytes = 0;
  isUseless = false;
  readonly #entries: SegmentEntry[] = [];
  #length = PREFACE_BYTES;

  constructor(handle: FileHandle) {
    this.handle = handle;
  }

  async add({ entry, bytes, isUseless }: BuiltSegment): Promise<void> {
    await this.#write(bytes, this.#length);
    this.#length += bytes.length;
    this.dataBytes += entry.dataBytes;
    this.isUseless = isUseless && (this.isUseless || this.#entries.length === 0);
    this.#entries.push(entry);
  }

  async finish(fingerprint: ReturnType<typeof fingerprintOf>, { stats }: DataFile): Promise<void> {
    const [preface, manifest] = [new ChunkWriter(), new ChunkWriter()];
    preface.append(MAGIC);
    preface.writeInteger(VERSION, 4);
    manifest.writeChunk(
      encode(JSON.stringify({ ...fingerprint, segments: this.#entries })),
      checksumOf(preface.written, 0),
    );
    preface.writeInteger(this.#length, 8);
    preface.writeInteger(manifest.length, 4);
    await this.#write(manifest.written, this.#length);
    await this.#write(preface.written, 0);

    // An index gives values away, so nobody may read it who cannot read the data.
    const own = (uid: number) => this.handle.chown(uid, Number(stats.gid));
    const hasGroup = await own(Number(stats.uid))
      .catch(() => own(-1))
      .then(
        () => true,
        () => false,
      );
    await this.handle.chmod(Number(stats.mode) & (hasGroup ? 0o666 : 0o600));
    await this.handle.sync();
  }

  async #write(bytes: Uint8Array, offset: number): Promise<void> {
    for (let at = 0; at < bytes.length; )
      at += (await this.handle.write(bytes, at, bytes.length - at, offset + at)).bytesWritten;
  }
}

/** Segments are sealed, but small ones at the end are built again with what is new, or every append would leave one. */
async function copyOld(file: DataFile, end: number, draft: Draft, { sizes }: Manner): Promise<void> {
  let failure: { error: unknown } | undefined;
  await StoredIndex.with(file, async (index) => {
    const entries = [...index.manifest.segments];
    for (let fresh = end - index.dataBytes; entries.length > 0; fresh += entries.pop()!.dataBytes) {
      const { dataBytes } = entries.at(-1)!;
      if (dataBytes > fresh || dataBytes >= sizes.segmentBytes / 2) break;
    }
    for (const [number, entry] of file.coding ? [] : entries.entries()) {
      const bytes = index.bytesOf(number);
      if (!bytes || failure) return;
      await draft.add({ entry, bytes, isUseless: false }).catch((error) => {
        failure = { error };
      });
    }
  }).catch((error) => {
    if (!(error instanceof UnusableIndex)) throw error;
  });
  if (failure) throw failure.error;
}

async function* newSegments(file: DataFile, start: number, end: number, manner: Manner): AsyncGenerator<BuiltSegment> {
  const { sizes, onProgress } = manner;
  const report = (done: number) => onProgress?.(file.path, done, file.size);
  if (file.coding) return yield* segmentsOf(file.readWhole(report), true, sizes);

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
      yield* built ? [built] : segmentsOf(file.read(cuts[i]!, cuts[i + 1]!), cuts[i] === 0, sizes);
      report(cuts[i + 1]!);
    }
  } finally {
    await pool?.close(false);
  }
}

/** A builder that is killed leaves its draft behind. */
async function removeAbandoned(target: string): Promise<void> {
  const [folder, name] = [dirname(target), basename(target)];
  for (const entry of await readdir(folder).catch(() => [])) {
    const pid = entry.startsWith(name) ? DRAFT.exec(entry.slice(name.length))?.[1] : undefined;
    const stats = pid && (await stat(join(folder, entry)).catch(() => undefined));
    if (!stats || (isRunning(Number(pid)) && Date.now() - stats.mtimeMs < ABANDONED_MS)) continue;
    await rm(join(folder, entry), { force: true }).catch(() => {});
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
