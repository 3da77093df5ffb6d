import type { CompiledQuery } from '../engine/compiled-query.js';
import type { Chunk } from '../engine/input/decoder.js';
import type { RunOptions } from '../engine/options.js';
import type { MultiProcess } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import type { Opened } from '../streams/sources.js';
import { selectSync } from '../streams/sync.js';
import { ByteBuilder, decode } from '../support/bytes.js';
import { gather } from './gather.js';
import { assemble, type Operation } from './operations.js';

/** Applies a route's `drop` and `keep` to a request's body. */
export class BodyPruner {
  readonly #operations: readonly Operation[];
  /** `$`, under the route's limits. */
  readonly #root: CompiledQuery;
  /** Setting a run up costs more than a small body does, so one that has ended well is kept for the next. */
  #idle: { readonly options: RunOptions; readonly process: MultiProcess<Uint8Array> } | undefined;

  constructor(operations: readonly Operation[], root: CompiledQuery) {
    this.#operations = operations;
    this.#root = root;
  }

  begin(options: RunOptions): MultiProcess<Uint8Array> {
    return assemble(this.#operations, options).process;
  }

  whole(body: Chunk, options: RunOptions): Uint8Array {
    options.signal?.throwIfAborted();
    const idle = this.#idle?.options === options ? this.#idle : { options, process: this.begin(options) };
    const pruned = new ByteBuilder();
    const { maxHeldBytes } = this.#root.limits;
    this.#idle = undefined;
    for (const batch of idle.process.write(body)) gather(batch, pruned, maxHeldBytes);
    for (const batch of idle.process.endInput()) gather(batch, pruned, maxHeldBytes);
    if (this.#operations.every(({ own }) => own.take === undefined)) this.#idle = idle;
    return pruned.bytes.subarray(0, pruned.length);
  }

  async stream(source: Opened, options: RunOptions): Promise<Uint8Array> {
    const pruned = new ByteBuilder();
    for await (const batch of batchesOf(source, this.begin(options), options.signal)) {
      gather(batch, pruned, this.#root.limits.maxHeldBytes);
    }
    return pruned.take();
  }

  /** The pruned document, or an array of the pruned records. */
  parse(pruned: Uint8Array, { input, numbers }: RunOptions): unknown {
    const isOne = isDocument({ input });
    if (isOne && numbers === undefined) return JSON.parse(decode(pruned));
    const options = { input: input === 'sse' ? input : 'concat', numbers } as const;
    const records = selectSync(pruned, this.#root, options).map(({ value }) => value);
    return isOne ? records[0] : records;
  }
}

export function isDocument({ input }: RunOptions): boolean {
  return input === 'json' || input === 'jsonc';
}
