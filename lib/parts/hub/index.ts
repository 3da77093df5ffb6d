// One feed, and many standing queries. A record takes this way:
//
//   publisher.ts   keeps the records in order, and log.ts keeps the newest for those who come back
//   reader.ts      scans it once, with the one plan for all that anyone reads (reads.ts)
//   test-index.ts  finds the tests that it may pass. conditions.ts has filed each in the probes (probe.ts).
//   router.ts      has evaluation.ts run those in full, and build the results once for all who share them
//   subscriber.ts  queues them, for a loop (subscription.ts) or for a client (event-stream.ts, http.ts)

import { NO_FIELDS } from '../../core/input/events.js';
import { dropRun, type Job, jobFor, RUN_TOPICS } from '../../core/job.js';
import type { Library } from '../../core/library.js';
import type { RunOptions } from '../../core/options.js';
import { type AnyPaths, compilePaths } from '../../core/query.js';
import { millisecondsOf } from '../../core/support/durations.js';
import { LimitError, SluiceError, withStatus } from '../../core/support/errors.js';
import { isCount } from '../../core/support/limits.js';
import { nearest } from '../../core/support/warnings.js';
import type { Chunk, Source } from '../../core/types.js';
import { batchesOf } from '../../io/driver.js';
import { Pacer } from '../../io/pacer.js';
import { open, withInputOf } from '../../io/sources.js';
import { type Parameters, withClient } from './clients.js';
import { EventStream } from './event-stream.js';
import { type Answer, lastEventIdOf, responseFor, searchOf, send } from './http.js';
import { type Interest, interestIn } from './interest.js';
import { Log } from './log.js';
import type { HubRequest, HubResponse, Subscription } from './public-types.js';
import { Publisher } from './publisher.js';
import { Router } from './router.js';
import { type Commons, type Listening, Subscriber } from './subscriber.js';
import { OpenSubscription } from './subscription.js';

const SHARED_KEYS = ['where', 'fields', 'set', 'variables', 'mode', 'nested', 'numbers', 'signal', 'after'];
const KEYS = {
  hub: ['replay', 'drop', 'limits'],
  publish: ['id', 'event'],
  consume: ['input', 'onInvalid', 'tolerate', 'encoding', 'embedded', 'signal'],
  subscribe: [...SHARED_KEYS, 'onMatch'],
  'A route': [...SHARED_KEYS, 'query', 'whereParam', 'fieldsParam', 'heartbeat'],
};

interface Subscribing extends Listening {
  readonly after?: string | undefined;
}

interface Routing extends Subscribing, Parameters {
  readonly query?: unknown;
  readonly heartbeat?: unknown;
}

export class OpenHub {
  /** For one record of plain JSON. */
  readonly #job: Job;
  readonly #commons: Commons;
  readonly #router: Router;
  readonly #publisher: Publisher;
  readonly #sources = new Set<AbortController>();

  constructor(library: Library, options: { replay?: unknown; drop?: unknown; limits?: unknown }) {
    const { replay = 0, drop = [], limits: given } = checked('hub', options);
    if (!isCount(replay)) throw new TypeError('replay must be a whole number from 0, or Infinity.');
    const job = jobFor(library, '$', { limits: given });
    const { limits } = job.query;
    const dropped = compilePaths(library, drop as AnyPaths, { limits: given });
    // This refuses a mistake now, and not at the first record.
    if (dropped.selections.length > 0) dropRun({ ...job, query: dropped });
    const log = new Log(replay, limits.maxReplayBytes);
    this.#job = job;
    this.#commons = { log, limits, size: 0, hasQueued: false, isClosed: false };
    this.#router = new Router(job);
    this.#publisher = new Publisher(job, dropped, this.#router, log);
  }

  get size(): number {
    return this.#commons.size;
  }

  publish(json: Chunk, options?: { id?: unknown; event?: unknown }): void {
    const { id, event } = options === undefined ? ({} as never) : checked('publish', options);
    this.#checkOpen();
    if (typeof json !== 'string' && !ArrayBuffer.isView(json) && !((json as unknown) instanceof ArrayBuffer))
      throw new TypeError('A record must be JSON, as a string or as bytes. For an object, call JSON.stringify first.');
    this.#publisher.publish(json, fieldOf('id', id), fieldOf('event', event) ?? NO_FIELDS.event);
  }

  async consume(source: Source, options: object = {}): Promise<void> {
    const { query } = this.#job;
    const { input = 'ndjson', ...given } = withInputOf(source, checked('consume', options)) as { input?: unknown };
    const job = {
      query,
      ...query.library.resolve<RunOptions>({ ...given, input }, RUN_TOPICS, undefined, query.limits),
    };
    this.#checkOpen();
    const [process, stop, pacer] = [this.#publisher.processFor(job), new AbortController(), new Pacer()];
    const onAbort = () => stop.abort(job.signal!.reason);
    if (job.signal?.aborted) onAbort();
    job.signal?.addEventListener('abort', onAbort);
    this.#sources.add(stop);
    try {
      for await (const _ of batchesOf(open(source, query.limits), process, stop.signal)) {
        if (this.#commons.hasQueued) await pacer.pause();
        this.#commons.hasQueued = false;
        stop.signal.throwIfAborted();
      }
    } catch (error) {
      if (!this.#commons.isClosed) throw error;
    } finally {
      this.#sources.delete(stop);
      job.signal?.removeEventListener('abort', onAbort);
    }
  }

  subscribe(query: unknown, options: Subscribing = {}): Subscription {
    const { after, onMatch } = this.#checkedSubscribing('subscribe', options);
    if (onMatch !== undefined && typeof onMatch !== 'function') throw new TypeError('onMatch must be a function.');
    const subscriber = this.#join([interestIn(query, options, this.#job.query)], options);
    const { log } = this.#commons;
    const from = after === undefined ? log.newest.number + 1 : log.behind(after);
    this.#publisher.exclusively(() => subscriber.begin(from, options.signal));
    return new OpenSubscription(subscriber);
  }

  respond(request: HubRequest, options: Routing = {}): Response {
    return responseFor(request, this.#answer(request, options));
  }

  serve(request: HubRequest, response: HubResponse, options: Routing = {}): void {
    send(request, response, this.#answer(request, options));
  }

  close(): void {
    const publisher = this.#publisher;
    this.#commons.isClosed = publisher.isClosed = true;
    for (const source of this.#sources) source.abort();
    publisher.exclusively(() => {
      publisher.onIdle = () => {
        for (const each of this.#router.members() as Subscriber[]) if (!each.isCatchingUp) each.end();
      };
    });
  }

  #answer(request: HubRequest, options: Routing): Answer {
    const { query = '$', heartbeat = '15s', whereParam, fieldsParam } = this.#checkedSubscribing('A route', options);
    const isName = (name: unknown) => name === undefined || (typeof name === 'string' && name !== '');
    if (!isName(whereParam) || !isName(fieldsParam) || (whereParam && whereParam === fieldsParam))
      throw new TypeError('whereParam and fieldsParam must each be the name of a query-string parameter of its own.');
    const [period, own] = [millisecondsOf('heartbeat', heartbeat, 1), interestIn(query, options, this.#job.query)];
    let subscriber: Subscriber;
    try {
      const interests = withClient(own, searchOf(request), options, this.#job);
      if (request.method === 'HEAD') return { stream: undefined };
      subscriber = this.#join(interests, options);
    } catch (error) {
      if (error instanceof SluiceError && error.status) return { refusal: error };
      // The route's own query is at fault, or else the hub has no room.
      own.compile();
      if (error instanceof LimitError) return { refusal: withStatus(error, 503, 'hub.full') };
      throw error;
    }
    const { log } = this.#commons;
    const after = lastEventIdOf(request) ?? options.after;
    const from = after === undefined ? undefined : log.behind(after);
    const stream = new EventStream(subscriber, log, period, from ? 'resumed' : after === undefined ? 'now' : 'gap');
    subscriber.begin(from ?? log.newest.number + 1, options.signal);
    return { stream };
  }

  #join([interest, second]: [Interest, Interest?], listening: Listening): Subscriber {
    const { size, limits } = this.#commons;
    if (size >= limits.maxSubscribers)
      throw new LimitError('maxSubscribers', `The hub has ${limits.maxSubscribers} subscribers already`);
    const subscriber = new Subscriber(this.#commons, listening);
    this.#router.join(subscriber, interest, second);
    return subscriber;
  }

  #checkedSubscribing<T extends Subscribing>(caller: keyof typeof KEYS, options: T): T {
    const { numbers, signal, after } = checked(caller, options);
    if (numbers !== undefined || signal !== undefined) this.#job.query.library.resolve({ numbers, signal }, RUN_TOPICS);
    if (after !== undefined && typeof after !== 'string') throw new TypeError('after must be an id, as a string.');
    return options;
  }

  #checkOpen(): void {
    if (this.#commons.isClosed) throw new SluiceError('HUB_CLOSED', 'The hub has been closed, and publishes no more.');
  }
}

/** A misspelled `where` or `drop` would send too much, so an unknown option is an error. */
function checked<T extends object>(caller: keyof typeof KEYS, options: T): T {
  if (typeof options !== 'object' || options === null) throw new TypeError('The options must be an object.');
  for (const name in options) {
    if (options[name] === undefined || KEYS[caller].includes(name)) continue;
    throw new TypeError(
      `${caller} has no option ${JSON.stringify(name)}. The nearest is '${nearest(name, KEYS[caller])}'.`,
    );
  }
  return options;
}

function fieldOf(name: string, given: unknown): string | undefined {
  const text = typeof given === 'number' || typeof given === 'bigint' ? String(given) : given;
  if (text === undefined || (typeof text === 'string' && /^[^\r\n\0]+$/.test(text))) return text;
  throw new TypeError(`${name} must be a string that is not empty, and has no line break or NUL.`);
}
