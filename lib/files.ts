import { filesIn } from './files/index.js';
import { mannerOf, pathsOf } from './files/options.js';
import type { Files, FilesOptions } from './files/public-types.js';

export type { ReadOptions } from './parts/ranges/public-types.js';
export type { Files, FilesOptions };

export function files(paths: string | URL | readonly (string | URL)[], options: FilesOptions = {}): Files {
  return filesIn(pathsOf(paths), mannerOf(options));
}
