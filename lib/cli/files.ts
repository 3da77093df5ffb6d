import { open } from 'node:fs/promises';
import { inflate } from '../streams/inflate.js';
import type { Progress } from './progress.js';

const READ_BYTES = 256 * 1024;
const GZIP_MAGIC = [0x1f, 0x8b];

export function displayName(file: string): string {
  return file === '-' ? '(standard input)' : file;
}

/** The bytes of a file or of standard input, inflated if they are gzip. */
export async function* readFile(file: string, progress: Progress): AsyncGenerator<Uint8Array> {
  const chunks: AsyncIterableIterator<Uint8Array> =
    file === '-' ? process.stdin[Symbol.asyncIterator]() : readRaw(file, progress);
  let head = Buffer.alloc(0);
  // A second byte is awaited only if the first may be gzip's, so that a live feed is never kept waiting.
  while (head.length < GZIP_MAGIC.length && (head[0] ?? GZIP_MAGIC[0]) === GZIP_MAGIC[0]) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  const all = (async function* () {
    yield head;
    yield* chunks;
  })();
  try {
    yield* GZIP_MAGIC.every((byte, i) => head[i] === byte) ? inflate(all, 'gzip') : all;
  } finally {
    if (file === '-') process.stdin.destroy();
    else await chunks.return?.();
  }
}

async function* readRaw(file: string, progress: Progress): AsyncGenerator<Uint8Array> {
  const handle = await open(file);
  const { size } = await handle.stat();
  let read = 0;
  for await (const chunk of handle.createReadStream({ highWaterMark: READ_BYTES })) {
    read += chunk.length;
    progress.show(file, read, size);
    yield chunk;
  }
}
