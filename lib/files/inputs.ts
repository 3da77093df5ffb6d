// From the paths that a caller gives to the files that are read.

import { type Stats, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { isSame } from '../core/support/bytes.js';
import { DataFile } from './data-file.js';
import { DRAFT_SUFFIX } from './draft.js';
import { withFile } from './errors.js';
import { MAGIC } from './indexing/format.js';
import { INDEX_SUFFIX } from './stored-index.js';

/** The names that a directory's data have somewhere in them. */
const DATA = /\.(json|ndjson|geojson|har|log)/i;
const GLOB = /[*?[{]/;

/**
 * A directory stands for its data at any depth, and a pattern for the files that it matches, sorted by path. Our own index
 * files are left out, which a shell's pattern picks up beside the data. `onError` gets what cannot be listed.
 */
export async function expand<Other>(
  inputs: readonly (string | Other)[],
  onError: (error: unknown) => void = (error) => {
    throw error;
  },
): Promise<(string | Other)[]> {
  const found: (string | Other)[] = [];
  let index: string | undefined;
  for (const input of inputs) {
    for (const each of typeof input === 'string' ? await filesAt(input, onError) : [input]) {
      if (typeof each === 'string' && (await isIndex(each))) index = each;
      else found.push(each);
    }
  }
  if (found.length > 0 || index === undefined) return found;
  throw withFile(new TypeError('This is an index. Name the file that it is for.'), index);
}

async function filesAt(path: string, onError: (error: unknown) => void): Promise<string[]> {
  const stats = statsOf(path);
  if (stats ? !stats.isDirectory() : !GLOB.test(path)) return [path];
  const found: string[] = [];
  if (stats) {
    await walk(path, Infinity, (file, name) => DATA.test(name) && found.push(file), onError);
  } else {
    const { default: picomatch } = await import('picomatch');
    const { base, glob } = picomatch.scan(sep === '/' ? path : path.replaceAll(sep, '/'), { unescape: true });
    const matches = picomatch(glob);
    const depth = glob.includes('**') ? Infinity : glob.split('/').length;
    const visit = (file: string) => matches(relative(base, file).replaceAll(sep, '/')) && found.push(file);
    if (statsOf(base || '.')) await walk(base || '.', depth, visit, onError, /(^|[/{,])\./.test(glob));
  }
  if (found.length > 0) return found.sort();
  const cause = stats
    ? 'No file in this directory has .json, .ndjson, .geojson, .har or .log in its name.'
    : 'No file matches this pattern.';
  onError(Object.assign(new Error(cause), { code: 'ENOENT', file: path }));
  return found;
}

export function canBeReadTwice(input: unknown): boolean {
  return typeof input === 'string' && statsOf(input)?.isFile() !== false;
}

/** Whoever opens a path that has none reports why. */
function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Links to files are followed. Links to directories are not, since they may lead in a circle. */
async function walk(
  directory: string,
  depth: number,
  visit: (file: string, name: string) => unknown,
  onError: (error: unknown) => void,
  withHidden = false,
): Promise<void> {
  const entries = await readdir(directory, { withFileTypes: true }).catch((error) =>
    onError(withFile(error, directory)),
  );
  for (const entry of entries ?? []) {
    const path = join(directory, entry.name);
    if (entry.name.startsWith('.') && !withHidden) continue;
    if (entry.isFile() || (entry.isSymbolicLink() && statsOf(path)?.isFile())) visit(path, entry.name);
    else if (entry.isDirectory() && depth > 1) await walk(path, depth - 1, visit, onError, withHidden);
  }
}

async function isIndex(path: string): Promise<boolean> {
  if (!path.replace(DRAFT_SUFFIX, '').endsWith(INDEX_SUFFIX)) return false;
  if (DRAFT_SUFFIX.test(path)) return true;
  const file = await DataFile.open(path).catch(() => undefined);
  await file?.handle.close();
  return file !== undefined && isSame(file.head, MAGIC);
}
