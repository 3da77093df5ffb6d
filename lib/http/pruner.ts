import type { CompiledQuery } from '../engine/compiled-query.js';
import type { Chunk } from '../engine/input/decoder.js';
import type { RunOptions } from '../engine/options.js';
import { handleFor } from '../engine/query.js';
import type { Query } from '../engine/query-types.js';
import type { MultiProcess, Process } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import type { Opened } from '../streams/sources.js';
import { selectSync } from '../streams/sync.js';
import { ByteBuilder, decode } from '../support/bytes.js';
import { gather } from './gather.js';
import { assemble, type Operation } from './operations.js';

const MAX_IDLE_RUNS = 16;

/** Applies a route's `drop` and `keep` to a request's body. */
export class BodyPruner {
  readonly #operations: readonly Operation[];
  /** `$`, under the route's limits. */
  readonly #root: CompiledQuery;
  #handle: Query | undefined;
  /** Setting a run up costs more than a small body does, so one that has ended well is kept for the next. */
  readonly #idle: { readonly options: RunOptions; readonly process: MultiProcess<Uint8Array> }[] = [];

  constructor(operations: readonly Operation[], root: CompiledQuery) {
    this.#operations = operations;
    this.#root = root;
  }

  begin(options: RunOptions): MultiProcess<Uint8Array> {
    return assemble(this.#operations, options).process;
  }

  whole(body: Chunk, options: RunOptions): Uint8Array {
    options.signal?.throwIfAborted();
    const process = this.#borrow(options);
    const pruned = new ByteBuilder();
    const { maxHeldBytes } = this.#root.limits;
    const pieces: Uint8Array[] = [];
    // Most bodies leave one piece, which needs no copy.
    const add = (batch: readonly Uint8Array[]) => {
      pieces.push(...batch);
      if (pieces.length > 1 || pruned.length > 0) gather(pieces.splice(0), pruned, maxHeldBytes);
    };
    for (const batch of process.write(body)) add(batch);
    for (const batch of process.endInput()) add(batch);
    this.#giveBack(options, process);
    if (pieces[0] && pieces[0].length <= maxHeldBytes) return pieces[0];
    gather(pieces, pruned, maxHeldBytes);
    return pruned.take();
  }

  async stream(source: Opened, options: RunOptions): Promise<Uint8Array> {
    const process = this.#borrow(options);
    const input: Process<Chunk, Uint8Array> = {
      write: (chunk) => process.write(chunk),
      end: () => process.endInput(),
      get done() {
        return process.done;
      },
    };
    const pruned = new ByteBuilder();
    for await (const batch of batchesOf(source, input, options.signal))
      gather(batch, pruned, this.#root.limits.maxHeldBytes);
    this.#giveBack(options, process);
    return pruned.take();
  }

  #borrow(options: RunOptions): MultiProcess<Uint8Array> {
    const idle = this.#idle.pop();
    return idle?.options === options ? idle.process : this.begin(options);
  }

  /** `take` counts across inputs. */
  #giveBack(options: RunOptions, process: MultiProcess<Uint8Array>): void {
    const isReusable = this.#operations.every(({ own }) => own.take === undefined);
    if (isReusable && this.#idle.length < MAX_IDLE_RUNS) this.#idle.push({ options, process });
  }

  /** The pruned document, or an array of the pruned records. */
  parse(pruned: Uint8Array, { input, numbers }: RunOptions): unknown {
    const isOne = isDocument({ input });
    if (isOne && numbers === undefined) return JSON.parse(decode(pruned));
    const options = { input: input === 'sse' ? input : 'concat', numbers } as const;
    this.#handle ??= handleFor(this.#root);
    const records = selectSync(pruned, this.#handle, options).map(({ value }) => value);
    return isOne ? records[0] : records;
  }
}

export function isDocument({ input }: RunOptions): boolean {
  return input === 'json' || input === 'jsonc';
}
