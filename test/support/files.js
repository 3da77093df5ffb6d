import { join } from 'node:path';
import { folder } from './processes.js';

/** So small that a few records make many parts, blocks and segments, and names soon become a wildcard. */
export const TINY = {
  threads: 1,
  shardBytes: 2000,
  sizes: { blockBytes: 64, segmentBytes: 900, maxNames: 3, maxPaths: 40 },
};

export const saved = (contents, name = 'data') => join(folder({ [name]: contents }), name);

export const logOf = (count, from = 0) =>
  Array.from({ length: count }, (_, i) => `{"n":${from + i},"tag":"t${(from + i) % 7}","more":[{"é":null}]}\n`).join(
    '',
  );

/** `{ items, error }`, with of an error only what must not depend on how the file was read. */
export async function outcomeOf(iterable, onItem = () => {}) {
  const items = [];
  try {
    for await (const item of iterable) await onItem(items.push(item));
    return { items };
  } catch ({ code, message, offset, file }) {
    return { items, error: { code, message, offset, file } };
  }
}
