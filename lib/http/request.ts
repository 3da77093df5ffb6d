import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { ByteBuilder } from '../bytes.js';
import { afterDrop } from '../engine/chain.js';
import type { Chunk } from '../engine/input/decoder.js';
import { dropRun, keepRun, selectRun } from '../engine/jobs.js';
import type { Match } from '../engine/match.js';
import type { SelectOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import { type CompiledQuery, compilePaths, compileQuery } from '../engine/query.js';
import type { Process } from '../engine/run.js';
import { LimitError } from '../errors.js';
import { isCount } from '../limits.js';
import { batchesOf } from '../streams/batches.js';
import { Items } from '../streams/items.js';
import { selectSync } from '../streams/sync.js';
import { codingOf, formatOf, optionsFor } from './content.js';
import { blameClient, tooLarge, unsupported } from './errors.js';
import { checkKeys, type RequestOptions, separate } from './options.js';
import { discard, type Incoming, Upload } from './upload.js';

const DEFAULT_LIMIT = 2 ** 30;

export type Matches = AsyncIterable<Match | Match<string>>;

/** What the handler gets. `close` is due when the response ends. */
export type Reading = { matches: Matches; close(): void } | { body: Promise<unknown> };

/** `request.matches` for a body that is not JSON, which is left to other parsers. */
export const NO_MATCHES: Matches = {
  [Symbol.asyncIterator]: () => ({
    next: () =>
      Promise.reject(unsupported('type', 'The body must be JSON. Send it with Content-Type: application/json.')),
  }),
};

/** A route's `request` option, checked and compiled. */
export class RequestFilter {
  readonly #select: CompiledQuery | undefined;
  readonly #keep: CompiledQuery | undefined;
  readonly #drop: CompiledQuery | undefined;
  readonly #root: CompiledQuery;
  readonly #options: SelectOptions;
  readonly #limit: number;
  readonly #inspect: (value: unknown) => void;

  /** `bodyLimit` is the default of `maxHeldBytes`. `inspect` sees each value before the handler does, and may throw. */
  constructor(given: RequestOptions, bodyLimit: number, inspect: (value: unknown) => void = () => {}) {
    checkKeys('sluice.request', given);
    const { select, keep, drop, limit = DEFAULT_LIMIT, limits, ...rest } = given;
    if (!isCount(limit)) throw new TypeError('sluice.request.limit must be a whole number of bytes, or Infinity.');
    if (select !== undefined && keep !== undefined)
      throw new TypeError('sluice.request takes select or keep, not both.');
    if ((select ?? keep ?? drop) === undefined) throw new TypeError('sluice.request needs select, keep or drop.');

    const maxHeldBytes = limits?.maxHeldBytes ?? bodyLimit;
    const { compiling, running } = separate({ ...rest, limits: { ...limits, maxHeldBytes } });
    this.#select = select === undefined ? undefined : compileQuery(select, compiling);
    this.#keep = keep === undefined ? undefined : compilePaths(keep, compiling);
    this.#drop = drop === undefined ? undefined : compilePaths(drop, compiling);
    this.#root = compileQuery('$', compiling);
    this.#options = running;
    this.#limit = limit;
    this.#inspect = inspect;

    // Whatever is wrong with the options shows now, not at the first request.
    const trial = optionsFor(running, 'ndjson');
    if (this.#select) this.#selection(trial);
    else this.#projection(trial);
  }

  get selects(): boolean {
    return this.#select !== undefined;
  }

  /** Returns nothing for a body that is not JSON. Throws if the headers alone rule it out. */
  read(incoming: Incoming): Reading | undefined {
    const { headers } = incoming.raw;
    const format = formatOf(headers['content-type']);
    if (!format || isBodiless(incoming.raw)) return undefined;
    try {
      const options = optionsFor(this.#options, format, headers['content-type']);
      const coding = incoming.isInflated ? undefined : codingOf(headers['content-encoding']);
      if (Number(headers['content-length']) > this.#limit) throw tooLarge(this.#limit);
      const upload = new Upload(incoming, coding, this.#limit);
      if (!this.#select) return { body: this.#prune(upload, options, headers) };
      const batches = blamed(batchesOf(upload, this.#selection(options), options.signal));
      const matches = new Items(upload, batches, options.signal, (match) => {
        this.#inspect(match.value);
        return match as Match<string>;
      });
      return { matches, close: () => upload.abandon() };
    } catch (error) {
      discard(incoming.raw, 0);
      throw error;
    }
  }

  #selection(options: SelectOptions): Process<Chunk, AnyMatch> {
    return afterDrop(this.#drop, options, (rest) => selectRun(this.#select!, rest));
  }

  #projection(options: SelectOptions): Process<Chunk, Uint8Array> {
    const keep = this.#keep;
    return keep ? afterDrop(this.#drop, options, (rest) => keepRun(keep, rest)) : dropRun(this.#drop!, options);
  }

  /** The pruned document, or an array of the pruned records. */
  async #prune(upload: Upload, options: SelectOptions, headers: IncomingHttpHeaders): Promise<unknown> {
    const { maxHeldBytes } = this.#root.limits;
    const pruned = new ByteBuilder();
    try {
      for await (const batch of batchesOf(upload, this.#projection(options), options.signal)) {
        for (const bytes of batch) pruned.append(bytes);
        if (pruned.length > maxHeldBytes) {
          throw new LimitError('maxHeldBytes', `The pruned body is longer than ${maxHeldBytes} bytes`);
        }
      }
    } catch (error) {
      throw blameClient(error);
    }
    const input = options.input === 'jsonc' ? 'json' : options.input;
    const json = pruned.bytes.subarray(0, pruned.length);
    const records = selectSync(json, this.#root, { input, numbers: options.numbers }).map(({ value }) => value);
    this.#inspect(records);
    // A proxy that sends the body on must not call it encoded.
    if ('content-encoding' in headers) delete headers['content-encoding'];
    return input === 'json' ? records[0] : records;
  }
}

/** Some clients send a Content-Type with every request. */
function isBodiless({ method, headers }: IncomingMessage): boolean {
  const hasLength = 'transfer-encoding' in headers || Number(headers['content-length']) > 0;
  return !hasLength && ['GET', 'HEAD', 'DELETE', 'OPTIONS'].includes(method!);
}

async function* blamed<T>(batches: AsyncIterable<T>): AsyncGenerator<T, void> {
  try {
    yield* batches;
  } catch (error) {
    throw blameClient(error);
  }
}
