import { DataFile } from './data-file.js';

/** So many files stay open between two passes. It is well below the usual limit of a process. */
const MAX_HELD_FILES = 128;

export interface FileOpener {
  open(path: string): Promise<DataFile>;
  close(file: DataFile): Promise<void>;
}

export const ONE_PASS: FileOpener = { open: (path) => DataFile.open(path), close: (file) => file.handle.close() };

/** Gives a second pass the files as the first has seen them, though a log may be rotated or grow in between. */
export class Snapshots implements FileOpener {
  readonly #seen = new Map<string, DataFile>();
  readonly #held = new Set<DataFile>();

  async open(path: string): Promise<DataFile> {
    const first = this.#seen.get(path);
    if (first && this.#held.has(first)) return first;
    const file = await DataFile.open(path, first?.stats);
    if (first) return file;
    this.#seen.set(path, file);
    if (this.#held.size < MAX_HELD_FILES) this.#held.add(file);
    return file;
  }

  async close(file: DataFile): Promise<void> {
    if (!this.#held.has(file)) await file.handle.close();
  }

  async closeAll(): Promise<void> {
    await Promise.all([...this.#held].map(({ handle }) => handle.close()));
  }
}
