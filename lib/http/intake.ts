import { afterDrop } from '../engine/chain.js';
import type { Chunk } from '../engine/input/decoder.js';
import { selectRun } from '../engine/jobs.js';
import type { Match } from '../engine/match.js';
import type { RunOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import { type CompiledQuery, compilePaths, compileQuery } from '../engine/query.js';
import type { Process } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import { Items } from '../streams/items.js';
import type { Opened } from '../streams/sources.js';
import { isCount } from '../support/limits.js';
import { formatOf, INPUTS, optionsFor } from './content.js';
import { blameClient, tooLarge, unsupported } from './errors.js';
import { checkKeys, type RequestOptions, separate } from './options.js';
import { BodyPruner } from './pruner.js';

const DEFAULT_LIMIT = 2 ** 30;
/** Where a framework has no limit of its own on a body. */
export const BODY_LIMIT = 2 ** 20;

/** However low a route's limit, this much of a refused body is read, so that its sender gets to see the response. */
export const MIN_DRAINED_BYTES = 64 * 2 ** 20;

export type Matches = AsyncIterable<Match | Match<string>>;

/** The matches of a body that is not JSON, which is left to other parsers. */
export const NO_MATCHES: Matches = {
  [Symbol.asyncIterator]: () => ({
    next: () =>
      Promise.reject(unsupported('type', 'The body must be JSON. Send it with Content-Type: application/json.')),
  }),
};

/** A route's `request` option, checked and compiled. */
export class Intake {
  readonly pruner: BodyPruner;
  readonly options: RunOptions;
  readonly limit: number;
  readonly maxHeldBytes: number;
  readonly #select: CompiledQuery | undefined;
  readonly #drop: CompiledQuery | undefined;
  /** Most requests to a route have the same type. */
  #last: { readonly type: string | undefined; readonly options: RunOptions | undefined } | undefined;

  /** `bodyLimit` is the default of `maxHeldBytes`. */
  constructor(given: RequestOptions, bodyLimit: number) {
    checkKeys('sluice.request', given);
    const { select, keep, drop, limit = DEFAULT_LIMIT, limits, ...rest } = given;
    if (!isCount(limit)) throw new TypeError('sluice.request.limit must be a whole number of bytes, or Infinity.');
    if ((select ?? keep ?? drop) === undefined) throw new TypeError('sluice.request needs select, keep or drop.');
    if (select !== undefined && keep !== undefined) {
      throw new TypeError('sluice.request takes select or keep, not both.');
    }

    const maxHeldBytes = limits?.maxHeldBytes ?? bodyLimit;
    const { compiling, listing, running } = separate({ ...rest, limits: { ...limits, maxHeldBytes } }, select, drop);
    const kept = keep === undefined ? undefined : compilePaths(keep, compiling);
    this.#select = select === undefined ? undefined : compileQuery(select, listing);
    this.#drop = drop === undefined ? undefined : compilePaths(drop, compiling);
    this.pruner = new BodyPruner(kept, this.#drop, compileQuery('$', compiling));
    this.options = running;
    this.limit = limit;
    this.maxHeldBytes = maxHeldBytes;

    // Whatever is wrong with the options shows now, not at the first request.
    const trial = optionsFor(running, running.input ?? 'ndjson');
    if (this.#select) this.#selection(trial);
    else this.pruner.begin(trial);
  }

  get selects(): boolean {
    return this.#select !== undefined;
  }

  get drops(): boolean {
    return this.#drop !== undefined;
  }

  /** How to read a body of this type, if that says JSON. */
  optionsFor(type: string | undefined): RunOptions | undefined {
    if (!this.#last || this.#last.type !== type) {
      const format = formatOf(type);
      this.#last = { type, options: format && optionsFor(this.options, this.options.input ?? INPUTS[format], type) };
    }
    return this.#last.options;
  }

  /** `inspect` sees each value before the handler does, and may throw. */
  matchesIn(body: Opened, options: RunOptions, inspect?: (value: unknown) => void): Matches {
    const batches = blamed(batchesOf(body, this.#selection(options), options.signal));
    return new Items(body, batches, options.signal, (match) => {
      inspect?.(match.value);
      return match as Match<string>;
    });
  }

  #selection(options: RunOptions): Process<Chunk, AnyMatch> {
    return afterDrop(this.#drop, options, (rest) => selectRun(this.#select!, rest));
  }
}

export async function* within(limit: number, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > limit) throw tooLarge(limit);
    yield chunk;
  }
}

async function* blamed<T>(batches: AsyncIterable<T>): AsyncGenerator<T, void> {
  try {
    yield* batches;
  } catch (error) {
    throw blameClient(error);
  }
}
