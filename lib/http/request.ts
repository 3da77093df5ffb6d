import type { IncomingMessage } from 'node:http';
import { afterDrop } from '../engine/chain.js';
import type { Chunk } from '../engine/input/decoder.js';
import { selectRun } from '../engine/jobs.js';
import type { Match } from '../engine/match.js';
import type { SelectOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import { type CompiledQuery, compilePaths, compileQuery } from '../engine/query.js';
import type { Process } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import { Items } from '../streams/items.js';
import { isCount } from '../support/limits.js';
import { codingOf, formatOf, optionsFor } from './content.js';
import { blameClient, tooLarge, unsupported } from './errors.js';
import { checkKeys, type RequestOptions, separate } from './options.js';
import { Pruner } from './pruner.js';
import { discard, type Incoming, Upload } from './upload.js';

const DEFAULT_LIMIT = 2 ** 30;

export type Matches = AsyncIterable<Match | Match<string>>;

/** A JSON body that the headers do not rule out. */
export interface Body {
  readonly upload: Upload;
  readonly options: SelectOptions;
}

/** `request.matches` for a body that is not JSON, which is left to other parsers. */
const NO_MATCHES: Matches = {
  [Symbol.asyncIterator]: () => ({
    next: () =>
      Promise.reject(unsupported('type', 'The body must be JSON. Send it with Content-Type: application/json.')),
  }),
};

/** A route's `request` option, checked and compiled. */
export class RequestFilter {
  readonly #select: CompiledQuery | undefined;
  readonly #drop: CompiledQuery | undefined;
  readonly #pruner: Pruner;
  readonly #options: SelectOptions;
  readonly #limit: number;
  readonly #inspect: (value: unknown) => void;
  /** Most requests to a route have the same type. */
  #last: { readonly type: string | undefined; readonly options: SelectOptions | undefined } | undefined;

  /** `bodyLimit` is the default of `maxHeldBytes`. `inspect` sees each value before the handler does, and may throw. */
  constructor(given: RequestOptions, bodyLimit: number, inspect: (value: unknown) => void = () => {}) {
    checkKeys('sluice.request', given);
    const { select, keep, drop, limit = DEFAULT_LIMIT, limits, ...rest } = given;
    if (!isCount(limit)) throw new TypeError('sluice.request.limit must be a whole number of bytes, or Infinity.');
    if ((select ?? keep ?? drop) === undefined) throw new TypeError('sluice.request needs select, keep or drop.');
    if (select !== undefined && keep !== undefined) {
      throw new TypeError('sluice.request takes select or keep, not both.');
    }

    const maxHeldBytes = limits?.maxHeldBytes ?? bodyLimit;
    const { compiling, running } = separate({ ...rest, limits: { ...limits, maxHeldBytes } });
    const kept = keep === undefined ? undefined : compilePaths(keep, compiling);
    this.#select = select === undefined ? undefined : compileQuery(select, compiling);
    this.#drop = drop === undefined ? undefined : compilePaths(drop, compiling);
    this.#pruner = new Pruner(kept, this.#drop, compileQuery('$', compiling));
    this.#options = running;
    this.#limit = limit;
    this.#inspect = inspect;

    // Whatever is wrong with the options shows now, not at the first request.
    const trial = optionsFor(running, 'ndjson');
    if (this.selects) this.#selection(trial);
    else this.#pruner.begin(trial);
  }

  /** If not, it prunes. */
  get selects(): boolean {
    return this.#select !== undefined;
  }

  /** Returns nothing for a body that is not JSON. Throws if the headers alone rule it out. */
  accept(incoming: Incoming): Body | undefined {
    const { headers } = incoming.raw;
    try {
      const options = isBodiless(incoming.raw) ? undefined : this.#optionsFor(headers['content-type']);
      if (!options) return undefined;
      const coding = incoming.isInflated ? undefined : codingOf(headers['content-encoding']);
      if (Number(headers['content-length']) > this.#limit) throw tooLarge(this.#limit);
      return { upload: new Upload(incoming, coding, this.#limit), options };
    } catch (error) {
      discard(incoming.raw, 0);
      throw error;
    }
  }

  /** Whatever is unread when the response closes is discarded. */
  matches(body: Body | undefined, response: NodeJS.EventEmitter): Matches {
    if (!body) return NO_MATCHES;
    const { upload, options } = body;
    response.once('close', () => upload.abandon());
    const batches = blamed(batchesOf(upload, this.#selection(options), options.signal));
    return new Items(upload, batches, options.signal, (match) => {
      this.#inspect(match.value);
      return match as Match<string>;
    });
  }

  prune({ upload, options }: Body, onBody: (body: unknown) => void, onError: (error: Error) => void): void {
    const fail = (error: unknown) => onError(blameClient(error) as Error);
    const finish = (make: () => unknown) => {
      let body: unknown;
      try {
        body = make();
        this.#inspect(body);
      } catch (error) {
        return fail(error);
      }
      onBody(body);
    };
    if (upload.isSmall) upload.gather((bytes) => finish(() => this.#pruner.whole(bytes, options)), fail);
    else this.#pruner.stream(upload, options).then((body) => finish(() => body), fail);
  }

  #optionsFor(type: string | undefined): SelectOptions | undefined {
    if (!this.#last || this.#last.type !== type) {
      const format = formatOf(type);
      this.#last = { type, options: format && optionsFor(this.#options, format, type) };
    }
    return this.#last.options;
  }

  #selection(options: SelectOptions): Process<Chunk, AnyMatch> {
    return afterDrop(this.#drop, options, (rest) => selectRun(this.#select!, rest));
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
