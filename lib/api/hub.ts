import type { Chunk, Fields, Paths, Query, Source } from '../core/types.js';
import { OpenHub } from '../parts/hub/index.js';
import type { HubMatch, HubRequest, HubResponse, Subscription } from '../parts/hub/public-types.js';
import { FULL } from './preset.js';
import type { Row, SelectOptions, StreamOptions } from './types.js';

export interface HubOptions extends Pick<StreamOptions, 'limits'> {
  /** How many records to keep for those who come back. Default: 0. */
  readonly replay?: number | undefined;
  /** What to remove from each record before anyone's test. */
  readonly drop?: Paths | undefined;
}

export interface SubscribeOptions<T = unknown, F extends Fields = Fields>
  extends Pick<SelectOptions<F>, 'where' | 'fields' | 'set' | 'variables' | 'mode' | 'nested' | 'numbers' | 'signal'> {
  /** An id. What has been published since comes first. If the hub no longer has all of that, the error is `FEED_GAP`. */
  readonly after?: string | undefined;
  /** Gets each match at once, in place of the queue. If it throws, its subscription ends with that error. */
  readonly onMatch?: ((match: HubMatch<T & Row<F>>) => unknown) | undefined;
}

export interface ServeOptions extends Omit<SubscribeOptions, 'onMatch'> {
  /** Default: `'$'`. */
  readonly query?: string | Query | undefined;
  /** A query-string parameter in which a client may send a test. */
  readonly whereParam?: string | undefined;
  /** A query-string parameter in which a client may send a mask, such as `id,user/name`. */
  readonly fieldsParam?: string | undefined;
  /** A text such as `'15s'`, which is the default, or milliseconds. */
  readonly heartbeat?: string | number | undefined;
}

export interface Hub {
  /** The number of subscriptions. */
  readonly size: number;
  /** One record. A bad one throws, and nobody gets any of it. */
  publish(
    json: Chunk,
    fields?: { readonly id?: string | number | undefined; readonly event?: string | undefined },
  ): void;
  /** Publishes each record of a source, until that ends or the hub is closed. `input` is the source's own, or `'ndjson'`. */
  consume(
    source: Source,
    options?: Pick<StreamOptions, 'input' | 'onInvalid' | 'tolerate' | 'encoding' | 'embedded' | 'signal'>,
  ): Promise<void>;
  /** It begins at once. `T` is taken on trust. */
  subscribe<T = unknown, const F extends Fields = Fields>(
    query: string | Query<never, F>,
    options?: SubscribeOptions<T, F>,
  ): Subscription<T & Row<F>>;
  /** An event stream for a `Request`, or for Fastify's request. It resumes from `Last-Event-ID`. */
  respond(request: HubRequest, options?: ServeOptions): Response;
  /** The same for Node's `http` and Express. */
  serve(request: HubRequest, response: HubResponse, options?: ServeOptions): void;
  /** Ends each subscription behind what it has queued, and stops reading the sources. */
  close(): void;
}

/** Reads each record once, for any number of standing queries. */
export function hub(options: HubOptions = {}): Hub {
  return new OpenHub(FULL, options) as Hub;
}
