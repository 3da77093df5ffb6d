import { pruneRun } from '../engine/chain.js';
import type { Chunk } from '../engine/input/decoder.js';
import type { SelectOptions } from '../engine/options.js';
import type { CompiledQuery } from '../engine/query.js';
import type { MultiProcess } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import type { Opened } from '../streams/sources.js';
import { selectSync } from '../streams/sync.js';
import { ByteBuilder, decode } from '../support/bytes.js';
import { gather } from './gather.js';

/** Makes a request's body into the pruned document, or an array of the pruned records. */
export class Pruner {
  readonly #keep: CompiledQuery | undefined;
  readonly #drop: CompiledQuery | undefined;
  /** `$`, under the route's limits. */
  readonly #root: CompiledQuery;
  readonly #pruned = new ByteBuilder();
  /** Setting a run up costs more than a small body does, so one that has ended well is kept for the next. */
  #idle: { readonly options: SelectOptions; readonly process: MultiProcess<Uint8Array> } | undefined;

  constructor(keep: CompiledQuery | undefined, drop: CompiledQuery | undefined, root: CompiledQuery) {
    this.#keep = keep;
    this.#drop = drop;
    this.#root = root;
  }

  begin(options: SelectOptions): MultiProcess<Uint8Array> {
    return pruneRun(this.#keep, this.#drop, options);
  }

  whole(body: Chunk, options: SelectOptions): unknown {
    options.signal?.throwIfAborted();
    const idle = this.#idle?.options === options ? this.#idle : { options, process: this.begin(options) };
    const pruned = this.#pruned;
    const { maxHeldBytes } = this.#root.limits;
    this.#idle = undefined;
    pruned.clear();
    for (const batch of idle.process.write(body)) gather(batch, pruned, maxHeldBytes);
    for (const batch of idle.process.endInput()) gather(batch, pruned, maxHeldBytes);
    if (options.take === undefined) this.#idle = idle;
    return this.#parse(pruned, options);
  }

  async stream(source: Opened, options: SelectOptions): Promise<unknown> {
    const pruned = new ByteBuilder();
    const { maxHeldBytes } = this.#root.limits;
    for await (const batch of batchesOf(source, this.begin(options), options.signal))
      gather(batch, pruned, maxHeldBytes);
    return this.#parse(pruned, options);
  }

  #parse({ bytes, length }: ByteBuilder, { input, numbers }: SelectOptions): unknown {
    const isDocument = input === 'json' || input === 'jsonc';
    if (isDocument && numbers === undefined) return JSON.parse(decode(bytes, 0, length));
    const records = selectSync(bytes.subarray(0, length), this.#root, { input, numbers }).map(({ value }) => value);
    return isDocument ? records[0] : records;
  }
}
