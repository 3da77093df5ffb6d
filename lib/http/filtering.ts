import type { Chunk } from '../engine/input/decoder.js';
import { ONE_OR_MORE, type RunOptions } from '../engine/options.js';
import type { Process } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import type { Opened } from '../streams/sources.js';
import { ByteBuilder } from '../support/bytes.js';
import { blameServer } from './errors.js';
import { lengthOf } from './examine.js';
import { gather } from './gather.js';

/** Filters the plain body of one response, or of one of its parts. */
export class Filtering implements Process<Chunk, Uint8Array> {
  readonly #process: Process<Chunk, Uint8Array>;
  readonly #options: RunOptions;
  readonly #maxHeldBytes: number;
  #isEmpty = true;

  constructor(process: Process<Chunk, Uint8Array>, options: RunOptions, maxHeldBytes: number) {
    this.#process = process;
    this.#options = options;
    this.#maxHeldBytes = maxHeldBytes;
  }

  get done(): boolean {
    return this.#process.done;
  }

  get deadline(): number | undefined {
    return this.#process.deadline;
  }

  write(chunk: Chunk): Iterable<readonly Uint8Array[]> {
    this.#isEmpty &&= lengthOf(chunk) === 0;
    return this.#process.write(chunk);
  }

  /** No body at all is not a document that has been cut short. */
  end(): Iterable<readonly Uint8Array[]> {
    const { input } = this.#options;
    const isOneDocument = input === 'json' || input === 'jsonc' || input === ONE_OR_MORE;
    return this.#isEmpty && isOneDocument && !this.done ? [] : this.#process.end();
  }

  whole(body: Chunk): Uint8Array {
    const out = new ByteBuilder();
    try {
      for (const batch of this.write(body)) gather(batch, out, this.#maxHeldBytes);
      for (const batch of this.end()) gather(batch, out, this.#maxHeldBytes);
    } catch (error) {
      throw blameServer(error);
    }
    return out.bytes.subarray(0, out.length);
  }

  /** The source is closed when this ends, in whatever way. */
  async *stream(source: Opened): AsyncGenerator<Uint8Array, void> {
    try {
      for await (const batch of batchesOf(source, this, this.#options.signal)) yield* batch;
    } catch (error) {
      throw blameServer(error);
    }
  }
}
