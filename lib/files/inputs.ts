// From the paths that a caller gives to the files that are read.

import { MAGIC } from '../indexing/format.js';
import { isSame } from '../support/bytes.js';
import { DataFile } from './data-file.js';
import { DRAFT_SUFFIX } from './draft.js';
import { withFile } from './errors.js';
import { INDEX_SUFFIX } from './stored-index.js';

/** Leaves out our own index files, which a shell's pattern picks up beside the data. */
export async function expand<Other>(inputs: readonly (string | Other)[]): Promise<(string | Other)[]> {
  const found: (string | Other)[] = [];
  for (const input of inputs) if (typeof input !== 'string' || !(await isIndex(input))) found.push(input);
  if (found.length > 0 || inputs.length === 0) return found;
  throw withFile(new TypeError('This is an index. Name the file that it is for.'), inputs[0] as string);
}

async function isIndex(path: string): Promise<boolean> {
  if (!path.replace(DRAFT_SUFFIX, '').endsWith(INDEX_SUFFIX)) return false;
  if (DRAFT_SUFFIX.test(path)) return true;
  const file = await DataFile.open(path).catch(() => undefined);
  await file?.handle.close();
  return file !== undefined && isSame(file.head, MAGIC);
}
