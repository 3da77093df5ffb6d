// A table of every column reads its files twice, and a log may change in between.

import { appendFileSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { filesIn } from '../../lib/files/index.js';
import { logOf, TINY } from '../support/files.js';
import { folder } from '../support/processes.js';

function rotate(path) {
  renameSync(path, `${path}.1`);
  writeFileSync(path, '');
}

/** The last of so many files is changed once the first pass has read it. */
function csvOf(count, change) {
  const names = Array.from({ length: count }, (_, i) => `${i}.log`);
  const directory = folder(Object.fromEntries(names.map((name) => [name, logOf(3)])));
  const paths = names.map((name) => join(directory, name));
  let isChanged = false;
  const onProgress = (path, done, size) => {
    if (isChanged || path !== paths.at(-1) || done < size) return;
    isChanged = true;
    change(path);
  };
  return text(filesIn(paths, { ...TINY, onProgress }).extract('$', { output: 'csv' }));
}

test.each([
  ['is rotated', 1, rotate],
  ['gains a column', 1, (path) => appendFileSync(path, '{"new":1}\n')],
  ['gains a column', 130, (path) => appendFileSync(path, '{"new":1}\n')],
])('a file that %s is read as it was, among %d', async (_what, count, change) => {
  expect(await csvOf(count, change)).toBe(await csvOf(count, () => {}));
});

test.each([
  ['is truncated', 1, (path) => truncateSync(path), 'became shorter'],
  ['is truncated', 130, (path) => truncateSync(path), 'became shorter'],
  ['is rotated', 130, rotate, 'was replaced'],
])('a file that %s is an error, among %d', async (_what, count, change, message) => {
  await expect(csvOf(count, change)).rejects.toThrow(message);
});
