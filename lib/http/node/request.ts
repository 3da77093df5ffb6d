import type { Input, RunOptions } from '../../engine/options.js';
import { NODE_CODECS } from '../../streams/inflate.js';
import { codingOf, optionsFor } from '../content.js';
import { blameClient, tooLarge } from '../errors.js';
import { describePruned } from '../head.js';
import { type Intake, type Matches, NO_MATCHES } from '../intake.js';
import { isDocument } from '../pruner.js';
import { Arrival, hasBody, inputOfParsed } from './arrival.js';
import { headersOf } from './headers.js';
import { discard, type Incoming, isSmall, readSmall, serialize, Upload } from './upload.js';

/** What an adapter puts on the request. */
export interface Received {
  /** No other parser may read the stream. */
  readonly isTaken?: true;
  readonly body?: unknown;
  /** Beside `body`: its bytes, and whether `body` is their one document. */
  readonly pruned?: { readonly bytes: Uint8Array; readonly isDocument: boolean };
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

/** Applies a route's `request` option to Node's requests. */
export class RequestFilter {
  readonly #intake: Intake;
  readonly #inspect: (value: unknown) => void;

  /** `inspect` sees each value before the handler does, and may throw. */
  constructor(intake: Intake, inspect: (value: unknown) => void = () => {}) {
    this.#intake = intake;
    this.#inspect = inspect;
  }

  get selects(): boolean {
    return this.#intake.selects;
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
      const options = this.#intake.optionsFor(raw.headers['content-type']);
      if (options && isAnnounced) return this.#take(exchange, options);
      if (raw.readableEnded) return this.#reconsider(exchange);
      return void this.#examine(exchange, new Arrival(incoming, this.#intake.maxHeldBytes), options !== undefined);
    });
  }

  get #untouched(): Received {
    return this.#intake.selects ? { matches: NO_MATCHES } : {};
  }

  /** Makes a JSON body this filter's own. Returns nothing if the exchange is answered later. */
  #take(exchange: Exchange, options: RunOptions): Received | undefined {
    const { incoming, fail } = exchange;
    const { raw } = incoming;
    const coding = incoming.isInflated ? undefined : codingOf(raw.headers['content-encoding'], NODE_CODECS);
    if (Number(raw.headers['content-length']) > this.#intake.limit) throw tooLarge(this.#intake.limit);
    const upload = () => new Upload(incoming, coding, this.#intake.limit, this.#intake.maxHeldBytes);
    if (this.#intake.selects) {
      const redact = this.#intake.prunes ? (parsed: unknown) => this.#pruneParsed(parsed, options).body : undefined;
      return { isTaken: true, matches: this.#matches(upload(), options, exchange.response), redact };
    }
    const finish = (prune: () => Uint8Array) =>
      attempt(exchange, () => {
        const pruned = prune();
        const body = this.#intake.pruner.parse(pruned, options);
        this.#inspect(body);
        describePruned(headersOf(raw), pruned.length);
        return { isTaken: true, body, pruned: { bytes: pruned, isDocument: isDocument(options) } };
      });
    if (!coding && isSmall(incoming))
      readSmall(raw, (bytes) => finish(() => this.#intake.pruner.whole(bytes, options)), fail);
    else this.#intake.pruner.stream(upload(), options).then((pruned) => finish(() => pruned), fail);
    return undefined;
  }

  /** A body that is not labelled as JSON, and that another parser has read. */
  #reconsider(exchange: Exchange): Received | undefined {
    const parsed = exchange.incoming.parsed?.();
    const type = exchange.incoming.raw.headers['content-type'];
    const input = parsed === undefined ? undefined : inputOfParsed(parsed, type, this.#intake.options.input);
    if (!input) return this.#untouched;
    const options = optionsFor(this.#intake.options, input, type);
    if (this.#intake.selects) return this.#take(exchange, options);
    const { body, bytes } = this.#pruneParsed(parsed, options);
    describePruned(headersOf(exchange.incoming.raw), bytes.length);
    return { body, pruned: { bytes, isDocument: true } };
  }

  async #examine(exchange: Exchange, arrival: Arrival, isLabelled: boolean): Promise<void> {
    let options: RunOptions | undefined;
    const isOurs = isLabelled || this.#intake.selects;
    try {
      const input: Input | undefined = await arrival.input(this.#intake.options.input);
      options = input && optionsFor(this.#intake.options, input, exchange.incoming.raw.headers['content-type']);
      if (options && !isOurs) await arrival.prune(this.#intake.pruner, options, this.#intake.limit);
    } catch (error) {
      arrival.close();
      return exchange.fail(error);
    }
    arrival.close();
    attempt(exchange, () => (options && isOurs ? this.#take(exchange, options) : this.#untouched));
  }

  /** A string stays a string, and bytes stay bytes. */
  #pruneParsed(parsed: unknown, options: RunOptions): { body: unknown; bytes: Uint8Array } {
    const isText = typeof parsed === 'string' || Buffer.isBuffer(parsed);
    const fitted = isText ? options : optionsFor(options, 'json');
    const bytes = this.#intake.pruner.whole(serialize(parsed)!, fitted);
    if (!isText) return { body: this.#intake.pruner.parse(bytes, fitted), bytes };
    return { body: typeof parsed === 'string' ? Buffer.from(bytes).toString() : Buffer.from(bytes), bytes };
  }

  /** Whatever is unread when the response closes is discarded. */
  #matches(upload: Upload, options: RunOptions, response: NodeJS.EventEmitter): Matches {
    response.once('close', () => upload.abandon());
    return this.#intake.matchesIn(upload, options, this.#inspect);
  }
}

/** `succeed` calls back into the framework, often from a promise, where a throw would end the process. */
function attempt({ fail, succeed }: Exchange, step: () => Received | undefined): void {
  try {
    const received = step();
    if (received) succeed(received);
  } catch (error) {
    fail(error);
  }
}
