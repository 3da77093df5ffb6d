import { statSync } from 'node:fs';
import { FULL } from '../api/preset.js';
import { pathsJobFor } from '../core/job.js';
import { ByteBuilder } from '../core/support/bytes.js';
import { DataFile } from '../files/data-file.js';
import { expand } from '../files/inputs.js';
import type { FileInput } from '../files/read-plan.js';
import { type Census, survey } from '../parts/outline/outline.js';
import type { PathNode } from '../parts/outline/tree.js';
import type { Request } from './arguments.js';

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

  async outline(
    inputs: readonly FileInput[],
    { options, skipInvalid }: Request,
    embedded = options.embedded,
  ): Promise<Outline> {
    const { input, encoding, tolerate } = options;
    const onInvalid = skipInvalid ? () => {} : undefined;
    const { run, root } = survey(pathsJobFor(FULL, [], { input, encoding, tolerate, embedded, onInvalid }));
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
