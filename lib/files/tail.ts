// A feed from a growing file of lines. rotation.ts finds the file that a cursor is about, and the one that follows it.

import { type FSWatcher, watch } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import type { Limits } from '../core/support/limits.js';
import { warnOnce } from '../core/support/warnings.js';
import type { Feed } from '../core/types.js';
import { checkFeedOptions, type Piece, ResumingFeed } from '../io/feed/feed.js';
import { WholeRecords, withLineFeed } from '../io/feed/records.js';
import { LogFile, positionOf } from './log-file.js';
import { pathsOf } from './options.js';
import type { TailOptions } from './public-types.js';
import { locate, successorOf } from './rotation.js';

/** Some file systems report no changes, so the file is also looked at this often. */
const POLL_MS = 200;

export function tailOf(given: string | URL, options: TailOptions): Feed {
  checkFeedOptions('tail', options, ['from', 'signal']);
  if (typeof given !== 'string' && !(given instanceof URL)) throw new TypeError('tail takes a path or a file URL.');
  const [path, { from = 'start', signal }] = [resolve(pathsOf(given)[0]!), options];
  // The end is where it is at the call, so that nothing is missed before the first read.
  const cursor = from === 'start' ? undefined : from === 'end' ? cursorAtEnd(path) : positionOf(from) && from;
  return new ResumingFeed('ndjson', cursor, signal, (...args) => piecesOf(path, ...args));
}

function cursorAtEnd(path: string): string {
  const file = LogFile.open(path);
  try {
    file.seekLastLine();
    return file.cursor();
  } finally {
    file.close();
  }
}

async function* piecesOf(
  path: string,
  from: string | undefined,
  limits: Limits,
  signal: AbortSignal,
): AsyncGenerator<Piece, void> {
  let file = from === undefined ? LogFile.open(path) : resume(path, from);
  let records = new WholeRecords('ndjson', limits);
  const changes = new Changes(path, signal);
  try {
    while (!signal.aborted) {
      // It is asked first, so that what the writer has added to the old file until then is read.
      const isReplaced = file.isReplacedAt(path);
      const chunk = await file.read();
      if (chunk && chunk.length > 0) {
        const bytes = records.add(chunk);
        if (bytes.length > 0) yield { bytes, cursor: file.cursor(records.rest.length) };
      } else if (chunk && !isReplaced) {
        await changes.next();
      } else {
        // Before it truncates a log, logrotate copies it, with the lines that have not been read yet.
        const copy = chunk ? undefined : locate(path, positionOf(file.cursor(records.rest.length)));
        const [next, { rest }] = [copy ?? (chunk && successorOf(path, file)) ?? LogFile.open(path), records];
        file.close();
        [file, records] = [next, new WholeRecords('ndjson', limits)];
        // The last line of a file will get no line feed now.
        if (!copy && rest.length > 0) yield { bytes: withLineFeed(rest), cursor: file.cursor() };
      }
    }
  } finally {
    changes.close();
    file.close();
  }
}

function resume(path: string, cursor: string): LogFile {
  const found = locate(path, positionOf(cursor));
  if (found) return found;
  const file = LogFile.open(path);
  warnOnce(
    `The file that the cursor is about is gone, so ${JSON.stringify(path)} is read from its beginning. Lines may have been missed.`,
  );
  return file;
}

/** Waits until a file, or one that is named like it, may have changed. */
class Changes {
  readonly #signal: AbortSignal;
  readonly #watcher: FSWatcher | undefined;
  #hasChanged = false;
  #wake: (() => void) | undefined;

  constructor(path: string, signal: AbortSignal) {
    this.#signal = signal;
    signal.addEventListener('abort', this.#onChange);
    try {
      const onEvent = (_event: string, name: string | null) =>
        (name?.startsWith(basename(path)) ?? true) && this.#onChange();
      this.#watcher = watch(dirname(path), { persistent: false }, onEvent).on('error', () => {});
    } catch {
      // Polling is enough.
    }
  }

  async next(): Promise<void> {
    if (!this.#hasChanged) {
      const timer = setTimeout(this.#onChange, POLL_MS);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      clearTimeout(timer);
    }
    this.#hasChanged = false;
  }

  close(): void {
    this.#watcher?.close();
    this.#signal.removeEventListener('abort', this.#onChange);
  }

  readonly #onChange = (): void => {
    this.#hasChanged = true;
    this.#wake?.();
  };
}
