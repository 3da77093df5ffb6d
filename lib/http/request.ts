import { afterDrop } from '../engine/chain.js';
import type { Chunk } from '../engine/input/decoder.js';
import { selectRun } from '../engine/jobs.js';
import type { Match } from '../engine/match.js';
import type { Input, RunOptions } from '../engine/options.js';
import type { AnyMatch } from '../engine/output/values.js';
import { type CompiledQuery, compilePaths, compileQuery } from '../engine/query.js';
import type { Process } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import { Items } from '../streams/items.js';
import { isCount } from '../support/limits.js';
import { Arrival, hasBody, inputOfParsed } from './arrival.js';
import { codingOf, formatOf, INPUTS, optionsFor } from './content.js';
import { blameClient, tooLarge, unsupported } from './errors.js';
import { describePruned } from './head.js';
import { checkKeys, type RequestOptions, separate } from './options.js';
import { Pruner } from './pruner.js';
import { discard, type Incoming, isSmall, readSmall, serialize, Upload } from './upload.js';

const DEFAULT_LIMIT = 2 ** 30;

export type Matches = AsyncIterable<Match | Match<string>>;

/** What an adapter puts on the request. */
export interface Received {
  /** No other parser may read the stream. */
  readonly isTaken?: true;
  readonly body?: unknown;
  readonly matches?: Matches;
  /** Beside `matches`: applies `drop` to what another parser makes of the same body. */
  readonly redact?: ((parsed: unknown) => unknown) | undefined;
}

/** One request on its way in. */
interface Exchange {
  readonly incoming: Incoming;
  readonly response: NodeJS.EventEmitter;
  readonly fail: (error: unknown) => void;
  readonly succeed: (received: Received) => void;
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
  readonly #options: RunOptions;
  readonly #limit: number;
  readonly #maxHeldBytes: number;
  readonly #inspect: (value: unknown) => void;
  /** Most requests to a route have the same type. */
  #last: { readonly type: string | undefined; readonly options: RunOptions | undefined } | undefined;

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
    const { compiling, listing, running } = separate({ ...rest, limits: { ...limits, maxHeldBytes } }, select);
    const kept = keep === undefined ? undefined : compilePaths(keep, compiling);
    this.#select = select === undefined ? undefined : compileQuery(select, listing);
    this.#drop = drop === undefined ? undefined : compilePaths(drop, compiling);
    this.#pruner = new Pruner(kept, this.#drop, compileQuery('$', compiling));
    this.#options = running;
    this.#limit = limit;
    this.#maxHeldBytes = maxHeldBytes;
    this.#inspect = inspect;

    // Whatever is wrong with the options shows now, not at the first request.
    const trial = optionsFor(running, running.input ?? 'ndjson');
    if (this.#select) this.#selection(trial);
    else this.#pruner.begin(trial);
  }

  /** Calls one of the two when the handler may run, or may not. */
  receive(
    incoming: Incoming,
    response: NodeJS.EventEmitter,
    onError: (error: Error) => void,
    succeed: Exchange['succeed'],
  ): void {
    const { raw } = incoming;
    const fail = (error: unknown) => {
      discard(raw, 0);
      onError(blameClient(error) as Error);
    };
    const exchange = { incoming, response, fail, succeed };
    attempt(exchange, () => {
      const isAnnounced = hasBody(raw);
      if (isAnnounced === false) return this.#untouched;
      const options = this.#optionsFor(raw.headers['content-type']);
      if (options && isAnnounced) return this.#take(exchange, options);
      if (raw.readableEnded) return this.#reconsider(exchange);
      return void this.#examine(exchange, new Arrival(incoming, this.#maxHeldBytes), options !== undefined);
    });
  }

  get #untouched(): Received {
    return this.#select ? { matches: NO_MATCHES } : {};
  }

  /** Makes a JSON body this filter's own. Returns nothing if the exchange is answered later. */
  #take(exchange: Exchange, options: RunOptions): Received | undefined {
    const { incoming, fail } = exchange;
    const { raw } = incoming;
    const coding = incoming.isInflated ? undefined : codingOf(raw.headers['content-encoding']);
    if (Number(raw.headers['content-length']) > this.#limit) throw tooLarge(this.#limit);
    const upload = () => new Upload(incoming, coding, this.#limit, this.#maxHeldBytes);
    if (this.#select) {
      const redact = this.#drop && ((parsed: unknown) => this.#pruneParsed(parsed, options));
      return { isTaken: true, matches: this.#matches(upload(), options, exchange.response), redact };
    }
    const finish = (prune: () => Uint8Array) =>
      attempt(exchange, () => {
        const pruned = prune();
        const body = this.#pruner.parse(pruned, options);
        this.#inspect(body);
        describePruned(raw, pruned.length);
        return { isTaken: true, body };
      });
    if (!coding && isSmall(incoming)) readSmall(raw, (bytes) => finish(() => this.#pruner.whole(bytes, options)), fail);
    else this.#pruner.stream(upload(), options).then((pruned) => finish(() => pruned), fail);
    return undefined;
  }

  /** A body that is not labelled as JSON, and that another parser has read. */
  #reconsider(exchange: Exchange): Received | undefined {
    const parsed = exchange.incoming.parsed?.();
    const type = exchange.incoming.raw.headers['content-type'];
    const input = parsed === undefined ? undefined : inputOfParsed(parsed, type, this.#options.input);
    if (!input) return this.#untouched;
    const options = optionsFor(this.#options, input, type);
    return this.#select ? this.#take(exchange, options) : { body: this.#pruneParsed(parsed, options) };
  }

  async #examine(exchange: Exchange, arrival: Arrival, isLabelled: boolean): Promise<void> {
    let options: RunOptions | undefined;
    const isOurs = isLabelled || this.#select !== undefined;
    try {
      const input: Input | undefined = await arrival.input(this.#options.input);
      options = input && optionsFor(this.#options, input, exchange.incoming.raw.headers['content-type']);
      if (options && !isOurs) await arrival.prune(this.#pruner, options, this.#limit);
    } catch (error) {
      arrival.close();
      return exchange.fail(error);
    }
    arrival.close();
    attempt(exchange, () => (options && isOurs ? this.#take(exchange, options) : this.#untouched));
  }

  /** A string stays a string, and bytes stay bytes. */
  #pruneParsed(parsed: unknown, options: RunOptions): unknown {
    const isText = typeof parsed === 'string' || Buffer.isBuffer(parsed);
    const fitted = isText ? options : optionsFor(options, 'json');
    const pruned = this.#pruner.whole(serialize(parsed)!, this.#select ? { ...fitted, take: undefined } : fitted);
    if (!isText) return this.#pruner.parse(pruned, fitted);
    return typeof parsed === 'string' ? Buffer.from(pruned).toString() : Buffer.from(pruned);
  }

  /** Whatever is unread when the response closes is discarded. */
  #matches(upload: Upload, options: RunOptions, response: NodeJS.EventEmitter): Matches {
    response.once('close', () => upload.abandon());
    const batches = blamed(batchesOf(upload, this.#selection(options), options.signal));
    return new Items(upload, batches, options.signal, (match) => {
      this.#inspect(match.value);
      return match as Match<string>;
    });
  }

  #optionsFor(type: string | undefined): RunOptions | undefined {
    if (!this.#last || this.#last.type !== type) {
      const format = formatOf(type);
      this.#last = { type, options: format && optionsFor(this.#options, this.#options.input ?? INPUTS[format], type) };
    }
    return this.#last.options;
  }

  #selection(options: RunOptions): Process<Chunk, AnyMatch> {
    return afterDrop(this.#drop, options, (rest) => selectRun(this.#select!, rest));
  }
}

/** `succeed` runs the handler, whose errors are not the body's. */
function attempt({ fail, succeed }: Exchange, step: () => Received | undefined): void {
  let received: Received | undefined;
  try {
    received = step();
  } catch (error) {
    fail(error);
  }
  if (received) succeed(received);
}

async function* blamed<T>(batches: AsyncIterable<T>): AsyncGenerator<T, void> {
  try {
    yield* batches;
  } catch (error) {
    throw blameClient(error);
  }
}
