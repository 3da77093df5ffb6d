import { statSync } from 'node:fs';
import type { RunOptions } from '../engine/options.js';
import { DataFile } from '../files/data-file.js';
import { expand } from '../files/inputs.js';
import type { FileInput } from '../files/parts.js';
import { ByteBuilder } from '../support/bytes.js';
import { type Census, survey } from '../survey/outline.js';
import type { PathNode } from '../survey/tree.js';

const SAMPLE_BYTES = 2 ** 20;
const MAX_FILES = 16;

/** The paths in the beginning of the input. */
export interface Outline {
  readonly root: PathNode<Census>;
  /** That is all of the input. */
  readonly isWhole: boolean;
}

/** The beginning of the input. Files are read again only if it is wanted, so a scan pays nothing for it. */
export class Sample {
  readonly #streamed = new ByteBuilder();

  /** For input that can be read only once. */
  readonly keep = (bytes: Uint8Array): void => {
    this.#streamed.append(bytes, 0, Math.min(bytes.length, SAMPLE_BYTES - this.#streamed.length));
  };

  async outline(inputs: readonly FileInput[], options: RunOptions): Promise<Outline> {
    const { input, encoding, tolerate, embedded, onInvalid } = options;
    const { run, root } = survey({ input, encoding, tolerate, embedded, onInvalid: onInvalid && (() => {}) });
    let room = SAMPLE_BYTES;
    const read = async (chunks: AsyncIterable<Uint8Array> | Uint8Array[]) => {
      for await (const chunk of chunks) {
        Array.from(run.write(chunk));
        room -= chunk.length;
        if (room <= 0) return;
      }
      Array.from(run.endInput());
    };
    try {
      if (this.#streamed.length > 0) await read([this.#streamed.bytes.subarray(0, this.#streamed.length)]);
      const paths = (await expand(inputs)).filter((each) => typeof each === 'string');
      for (const path of paths.slice(0, MAX_FILES)) {
        if (room <= 0 || !statSync(path).isFile()) continue;
        const file = await DataFile.open(path);
        await read(file.readWhole()).finally(() => file.handle.close());
      }
      return { root, isWhole: room > 0 && paths.length <= MAX_FILES };
    } catch {
      // The scan has reported bad input, or has had a reason not to read it.
      return { root, isWhole: false };
    }
  }
}
