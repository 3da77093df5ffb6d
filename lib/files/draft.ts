// An index is written beside its place under another name, and is renamed once it is whole.

import { rmSync } from 'node:fs';
import { type FileHandle, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { encode } from '../core/support/bytes.js';
import type { DataFile } from './data-file.js';
import type { BuiltSegment } from './indexing/builder.js';
import {
  ChunkWriter,
  checksumOf,
  MAGIC,
  type Manifest,
  PREFACE_BYTES,
  type SegmentEntry,
  VERSION,
} from './indexing/format.js';

/** What a draft's name has behind that of its index: the builder's process, and a random part. */
export const DRAFT_SUFFIX = /\.(\d+)\.[\da-f-]{36}\.tmp$/;
/** A draft that has not been written to for this long has lost its builder. */
const ABANDONED_MS = 60 * 60 * 1000;

const unfinished = new Set<string>();

/** For a process that is about to be ended by a signal. */
export function removeDrafts(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

export class Draft {
  dataBytes = 0;
  lineFeeds = 0;
  isUseless = false;
  readonly #target: string;
  readonly #path: string;
  readonly #handle: FileHandle;
  readonly #entries: SegmentEntry[] = [];
  #length = PREFACE_BYTES;

  static async open(target: string): Promise<Draft> {
    await removeAbandoned(target);
    const path = `${target}.${process.pid}.${crypto.randomUUID()}.tmp`;
    unfinished.add(path);
    const handle = await open(path, 'wx', 0o600).catch((error) => {
      unfinished.delete(path);
      throw aboutIndex(error, target);
    });
    return new Draft(target, path, handle);
  }

  private constructor(target: string, path: string, handle: FileHandle) {
    this.#target = target;
    this.#path = path;
    this.#handle = handle;
  }

  async add({ entry, bytes, isUseless }: BuiltSegment): Promise<void> {
    await this.#write(bytes, this.#length);
    this.#length += bytes.length;
    this.dataBytes += entry.dataBytes;
    this.lineFeeds += entry.lineFeeds;
    this.isUseless = isUseless && (this.isUseless || this.#entries.length === 0);
    this.#entries.push(entry);
  }

  async finish(fingerprint: Omit<Manifest, 'segments'>, { stats }: DataFile): Promise<void> {
    const [preface, manifest] = [new ChunkWriter(), new ChunkWriter()];
    preface.append(MAGIC);
    preface.writeInteger(VERSION, 4);
    const json = JSON.stringify({ ...fingerprint, segments: this.#entries });
    manifest.writeChunk(encode(json), checksumOf(preface.written, 0));
    preface.writeInteger(this.#length, 8);
    preface.writeInteger(manifest.length, 4);
    await this.#write(manifest.written, this.#length);
    await this.#write(preface.written, 0);

    // An index gives values away, so nobody may read it who cannot read the data.
    const own = (uid: number) => this.#handle.chown(uid, Number(stats.gid));
    const hasGroup = await own(Number(stats.uid))
      .catch(() => own(-1))
      .then(
        () => true,
        () => false,
      );
    try {
      await this.#handle.chmod(Number(stats.mode) & (hasGroup ? 0o666 : 0o600));
      await this.#handle.sync();
      await rename(this.#path, this.#target);
    } catch (error) {
      throw aboutIndex(error, this.#target);
    }
  }

  /** Removes the draft, unless it has become the index. */
  async close(): Promise<void> {
    await this.#handle.close();
    await rm(this.#path, { force: true });
    unfinished.delete(this.#path);
  }

  async #write(bytes: Uint8Array, offset: number): Promise<void> {
    try {
      for (let at = 0; at < bytes.length; ) {
        at += (await this.#handle.write(bytes, at, bytes.length - at, offset + at)).bytesWritten;
      }
    } catch (error) {
      throw aboutIndex(error, this.#target);
    }
  }
}

/** A failure to write is about the index and its directory, and not about the data. */
function aboutIndex(error: unknown, target: string): unknown {
  return Object.assign(error as Error, { file: target, doing: 'The index cannot be written in this directory' });
}

/** A builder that is killed leaves its draft behind. */
async function removeAbandoned(target: string): Promise<void> {
  const [folder, name] = [dirname(target), basename(target)];
  for (const entry of await readdir(folder).catch(() => [])) {
    const pid = entry.replace(DRAFT_SUFFIX, '') === name ? DRAFT_SUFFIX.exec(entry)?.[1] : undefined;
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
