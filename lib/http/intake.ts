import { chain } from '../engine/chain.js';
import type { Chunk } from '../engine/input/decoder.js';
import { selectRun } from '../engine/jobs.js';
import type { Match } from '../engine/match.js';
import type { RunOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import { compilePaths } from '../engine/paths.js';
import { compileQuery } from '../engine/query.js';
import type { Process } from '../engine/run.js';
import { batchesOf, supplyOf } from '../streams/batches.js';
import { Items } from '../streams/items.js';
import type { Opened } from '../streams/sources.js';
import { isCount, type Limits } from '../support/limits.js';
import { formatOf, INPUTS, optionsFor } from './content.js';
import { blameClient, tooLarge, unsupported } from './errors.js';
import { assemble, dropsFirst, joinOptions, type Operation, operation } from './operations.js';
import { checkKeys, type RequestOptions, refuseLoneTake, separate } from './options.js';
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

/** What one or more `request` options ask for. A bound is missing if none of them states it. */
interface Compiled {
  /** They prune the body, before `select` if there is one. */
  readonly operations: readonly Operation[];
  readonly select: Omit<Operation, 'job'> | undefined;
  readonly options: RunOptions;
  readonly limit: number | undefined;
  readonly limits: Partial<Limits> | undefined;
}

/** Checks and compiles a route's `request` option. `bodyLimit` is the default of `maxHeldBytes`. */
export function intakeFor(given: RequestOptions, bodyLimit: number): Intake {
  checkKeys('sluice.request', given);
  const { select, keep, drop, limit, limits, ...rest } = given;
  if (limit !== undefined && !isCount(limit)) {
    throw new TypeError('sluice.request.limit must be a whole number of bytes, or Infinity.');
  }
  if ((select ?? keep ?? drop) === undefined) throw new TypeError('sluice.request needs select, keep or drop.');
  if (select !== undefined && keep !== undefined) throw new TypeError('sluice.request takes select or keep, not both.');
  refuseLoneTake(rest, select ?? keep);

  const maxHeldBytes = limits?.maxHeldBytes ?? bodyLimit;
  const { compiling, listing, running } = separate({ ...rest, limits: { ...limits, maxHeldBytes } }, select, drop);
  const operations: Operation[] = [];
  if (drop !== undefined) operations.push(operation('drop', compilePaths(drop, compiling), running));
  if (keep !== undefined) operations.push(operation('keep', compilePaths(keep, compiling), running));
  const selection = select === undefined ? undefined : operation('extract', compileQuery(select, listing), running);
  return new Intake({ operations, select: selection, options: running, limit, limits }, bodyLimit);
}

/** What is to be done to the bodies of a route's requests. */
export class Intake {
  readonly pruner: BodyPruner;
  readonly options: RunOptions;
  readonly limit: number;
  readonly maxHeldBytes: number;
  readonly #compiled: Compiled;
  readonly #bodyLimit: number;
  readonly #joined = new WeakMap<Intake, Intake>();
  /** Most requests to a route have the same type. */
  #last: { readonly type: string | undefined; readonly options: RunOptions | undefined } | undefined;

  constructor(compiled: Compiled, bodyLimit: number) {
    const { operations, select, options, limit = DEFAULT_LIMIT, limits } = compiled;
    this.#compiled = compiled;
    this.#bodyLimit = bodyLimit;
    this.options = options;
    this.limit = limit;
    this.maxHeldBytes = limits?.maxHeldBytes ?? bodyLimit;
    const root = compileQuery('$', { limits: { ...limits, maxHeldBytes: this.maxHeldBytes } });
    this.pruner = new BodyPruner(operations, root);

    // Whatever is wrong with the options shows now, not at the first request.
    const trial = optionsFor(options, options.input ?? 'ndjson');
    if (select) this.#selection(trial);
    else this.pruner.begin(trial);
  }

  get selects(): boolean {
    return this.#compiled.select !== undefined;
  }

  get prunes(): boolean {
    return this.#compiled.operations.length > 0;
  }

  /** This filter together with one that is nested in it. Where both have an option, the inner one's holds. */
  join(inner: Intake): Intake {
    const known = this.#joined.get(inner);
    if (known) return known;
    const [first, second] = [this.#compiled, inner.#compiled];
    const compiled = {
      operations: dropsFirst([...first.operations, ...second.operations]),
      select: second.select ?? first.select,
      options: joinOptions(first.options, second.options),
      limit: second.limit ?? first.limit,
      limits: { ...first.limits, ...second.limits },
    };
    const joined = new Intake(compiled, inner.#bodyLimit);
    this.#joined.set(inner, joined);
    return joined;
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
    return new Items(supplyOf(batches, body), options.signal, (match) => {
      inspect?.(match.value);
      return match as Match<string>;
    });
  }

  #selection(options: RunOptions): Process<Chunk, AnyMatch> {
    const { operations, select } = this.#compiled;
    if (operations.length === 0) return selectRun(select!.query, { ...options, ...select!.own });
    const { process, next } = assemble(operations, options);
    return chain(process, selectRun(select!.query, { ...next, ...select!.own }));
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
