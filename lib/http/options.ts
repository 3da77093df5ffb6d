import type { DropOptions, ExtractOptions, SelectOptions } from '../api/types.js';
import type { SluiceError } from '../core/support/errors.js';
import type { Match, Paths, QueryInput } from '../core/types.js';

// biome-ignore lint/suspicious/noExplicitAny: the same options may be given to any framework
type AnyRequest = any;

/** What a route does to the JSON that it receives and sends. `R` is the framework's request. */
export interface RouteOptions<R = AnyRequest> {
  readonly request?: RequestOptions<R> | undefined;
  readonly response?: ResponseOptions | undefined;
}

export interface RequestOptions<R = AnyRequest> extends SelectOptions, DropOptions {
  /** Streams the matches to the handler, as `request.matches`. */
  readonly select?: QueryInput | undefined;
  /** `request.body` has only these. */
  readonly keep?: Paths | undefined;
  /** Removed before anything else. */
  readonly drop?: Paths | undefined;
  /** The most bytes to read, before and after inflation. Default: 1 GiB. */
  readonly limit?: number | undefined;
  /** Gets the whole body before `keep` or `drop` prunes it. If it throws, rejects or gives `false`, the answer is 403. */
  readonly verify?: Verifier<R> | undefined;
}

export type Verifier<R = AnyRequest> = (request: R, bytes: Uint8Array) => unknown;

export interface ResponseOptions extends ExtractOptions, DropOptions {
  /** A 2xx body becomes its matches. */
  readonly extract?: QueryInput | undefined;
  /** A 2xx body has only these. */
  readonly keep?: Paths | undefined;
  /** Removed first, at every status. A JSON body that cannot be filtered is not sent. */
  readonly drop?: Paths | undefined;
  /** The query-string parameter in which a client may send a query to extract. */
  readonly extractParam?: string | undefined;
  /** The query-string parameter in which a client may send queries to keep. */
  readonly keepParam?: string | undefined;
}

/** Fastify reads `statusCode`. Express reads `status` and `expose`, and `type` has the names of its body-parser. */
export interface HttpError extends SluiceError {
  status: number;
  statusCode: number;
  expose: boolean;
  type: string;
}

export type Matches = AsyncIterable<Match | Match<string>>;
