import type { Chunk } from '../engine/input/decoder.js';
import { ONE_OR_MORE, type RunOptions } from '../engine/options.js';
import type { Process } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import type { Opened } from '../streams/sources.js';
import { ByteBuilder } from '../support/bytes.js';
import { blameServer } from './errors.js';
import { gather } from './gather.js';

/** Filters the plain body of one response. */
export class Filtering {
  readonly #process: Process<Chunk, Uint8Array>;
  readonly #options: RunOptions;
  readonly #maxHeldBytes: number;

  constructor(process: Process<Chunk, Uint8Array>, options: RunOptions, maxHeldBytes: number) {
    this.#process = process;
    this.#options = options;
    this.#maxHeldBytes = maxHeldBytes;
  }

  whole(body: Chunk): Uint8Array {
    const out = new ByteBuilder();
    const take = (batches: Iterable<readonly Uint8Array[]>) => {
      for (const batch of batches) gather(batch, out, this.#maxHeldBytes);
    };
    try {
      take(this.#process.write(body));
      if ((typeof body === 'string' ? body.length : body.byteLength) > 0 || !this.#isOneDocument)
        take(this.#process.end());
    } catch (error) {
      throw blameServer(error);
    }
    return out.bytes.subarray(0, out.length);
  }

  /** The source is closed when this ends, in whatever way. */
  async *stream(source: Opened, isEmpty: boolean): AsyncGenerator<Uint8Array, void> {
    if (isEmpty && this.#isOneDocument) return;
    try {
      for await (const batch of batchesOf(source, this.#process, this.#options.signal)) yield* batch;
    } catch (error) {
      throw blameServer(error);
    }
  }

  /** No body at all is not a document that has been cut short. */
  get #isOneDocument(): boolean {
    const { input } = this.#options;
    return input === 'json' || input === 'jsonc' || input === ONE_OR_MORE;
  }
}
