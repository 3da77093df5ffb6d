import { Readable } from 'node:stream';
import { FULL } from '../../lib/api/preset.js';
import * as core from '../../lib/core/job.js';
import * as edit from '../../lib/parts/edit/index.js';

/** Makes runs from a query and a caller's options. `job` has what only the library's own callers can ask for. */
const maker =
  (createRun, jobFor) =>
  (query, { job, ...options } = {}) =>
    createRun({ ...jobFor(FULL, query, options), ...job });
export const selectRun = maker(core.selectRun, core.jobFor);
export const extractRun = maker(core.extractRun, core.jobFor);
export const editRun = maker(edit.editRun, core.jobFor);
export const keepRun = maker(core.keepRun, core.pathsJobFor);
export const dropRun = maker(core.dropRun, core.pathsJobFor);

/** Cuts bytes into chunks of the given sizes, in a cycle. */
export function cut(input, sizes = [65536]) {
  const bytes = Buffer.from(input);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

/** Drives a run as a caller would who reuses each chunk's memory. Returns `{ items, error }`. */
export function drive(run, chunks) {
  const items = [];
  try {
    for (const chunk of chunks) {
      const lent = typeof chunk === 'string' ? chunk : Buffer.from(chunk);
      for (const batch of run.write(lent)) for (const item of batch) items.push(item);
      lent.fill?.(0x21);
    }
    for (const batch of run.end()) for (const item of batch) items.push(item);
    return { items };
  } catch (error) {
    return { items, error };
  }
}

export function selected(input, query, options = {}, sizes = undefined) {
  const { items, error } = drive(selectRun(query, options), cut(input, sizes));
  return { matches: items, values: items.map(({ value }) => value), error };
}

const writer =
  (createRun) =>
  (input, query, options = {}, sizes = undefined) => {
    const { items, error } = drive(createRun(query, options), cut(input, sizes));
    return { pieces: items, text: Buffer.concat(items).toString(), error };
  };
export const extracted = writer(extractRun);
export const afterEdit = writer(editRun);
export const afterKeep = writer(keepRun);
export const afterDrop = writer(dropRun);

/** Every chunk size that makes a difference to `input`. */
export const everySize = (input) => Array.from({ length: Math.max(Buffer.byteLength(input), 1) }, (_, i) => [i + 1]);

/** Pipes chunks through a Node stream. Returns `{ items, error }`. */
export async function piped(stream, chunks, onItem = () => {}) {
  const items = [];
  Readable.from(chunks).pipe(stream);
  try {
    for await (const item of stream) {
      items.push(item);
      await onItem(item);
    }
    return { items };
  } catch (error) {
    return { items, error };
  }
}

/** What a run has put out for `input` while its input is still open. */
export const soFar = (run, input) => [...run.write(Buffer.from(input))].flat();

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
