// Finds a log's earlier files beside it, by names such as app.log.1, app.log-20240131 and app-2024-01-31.log.

import { type BigIntStats, readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { warnOnce } from '../core/support/warnings.js';
import { LogFile, type Position } from './log-file.js';

const NUMBER_OR_DATE = /^[.\-_]\d[\d.\-_T]*$/;
const COMPRESSED = /\.(?:gz|zst|xz|bz2)$/;

interface Neighbour {
  readonly path: string;
  readonly stats: BigIntStats;
  /** Its name is that of the log, with a number or a date. */
  readonly isRotated: boolean;
}

/** The file that a position is about, opened at that position: by its inode under any name, or else a rotated copy. */
export function locate(path: string, position: Position): LogFile | undefined {
  const opened = (each: string) => {
    const file = LogFile.open(each);
    if (file.seek(position)) return file;
    return void file.close();
  };
  const isSame = ({ ino }: BigIntStats) => ino === position.inode;
  const present = statsOf(path);
  const found = present && isSame(present) ? opened(path) : undefined;
  if (found) return found;
  const neighbours = neighboursOf(path).reverse();
  const copies = position.offset > 0 ? neighbours.filter(({ isRotated }) => isRotated) : [];
  for (const each of [...neighbours.filter(({ stats }) => isSame(stats)), ...copies]) {
    const file = COMPRESSED.test(each.path) ? undefined : opened(each.path);
    if (file) return file;
  }
  return undefined;
}

/** If the log has been rotated more than once since `finished` was its file, the oldest of the files in between. */
export function successorOf(path: string, finished: LogFile): LogFile | undefined {
  const { mtimeNs, ino } = finished.stats;
  for (const { path: each, stats, isRotated } of neighboursOf(path)) {
    if (!isRotated || stats.mtimeNs <= mtimeNs || stats.ino === ino) continue;
    if (!COMPRESSED.test(each)) return LogFile.open(each);
    warnOnce(`${JSON.stringify(each)} has been rotated and compressed meanwhile. Any new lines in it are not read.`);
  }
  return undefined;
}

/** The other files whose names begin like the log's, from the oldest to the newest. */
function neighboursOf(path: string): Neighbour[] {
  const [folder, extension, own] = [dirname(path), extname(path), statsOf(path)];
  const stem = basename(path, extension);
  const found = readdirSync(folder).flatMap((name) => {
    const stats = name.startsWith(stem) ? statsOf(join(folder, name)) : undefined;
    const isRotated = NUMBER_OR_DATE.test(name.slice(stem.length).replace(COMPRESSED, '').replace(extension, ''));
    return stats?.isFile() && stats.ino !== own?.ino ? { path: join(folder, name), stats, isRotated } : [];
  });
  return found.sort((a, b) => Number(a.stats.mtimeNs - b.stats.mtimeNs));
}

function statsOf(path: string): BigIntStats | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false });
}
