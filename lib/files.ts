import type { Feed } from './core/types.js';
import { filesIn } from './files/index.js';
import { mannerOf, pathsOf } from './files/options.js';
import type { Files, FilesOptions, TailOptions } from './files/public-types.js';
import { tailOf } from './files/tail.js';

export type { ReadOptions } from './parts/ranges/public-types.js';
export type { Feed, Files, FilesOptions, TailOptions };

export function files(paths: string | URL | readonly (string | URL)[], options: FilesOptions = {}): Files {
  return filesIn(pathsOf(paths), mannerOf(options));
}

/** A source of the lines of a growing file, which goes on through rotations and truncations. */
export function tail(path: string | URL, options: TailOptions = {}): Feed {
  return tailOf(path, options);
}
