import type { DropOptions, ExtractOptions, SelectOptions } from '../api/types.js';
import type { SluiceError } from '../core/support/errors.js';
import type { Match, Paths, Query, QueryInput, StandardSchema } from '../core/types.js';
import type { Schema } from '../parts/schema/public-types.js';

// biome-ignore lint/suspicious/noExplicitAny: the same options may be given to any framework
type AnyRequest = any;

/** What a route does to the JSON that it receives and sends. `R` is the framework's request, and `C` what `when` gets. */
export interface RouteOptions<R = AnyRequest, C = R> {
  /** The filters of an array are joined as nested filters are. */
  readonly request?: RequestOptions<R, C> | readonly RequestOptions<R, C>[] | undefined;
  readonly response?: ResponseOptions<C> | readonly ResponseOptions<C>[] | undefined;
}

export interface RequestOptions<R = AnyRequest, C = R> extends SelectOptions, DropOptions, Conditional<C> {
  /** Streams the matches to the handler, as `request.matches`. */
  readonly select?: QueryInput | undefined;
  /** `request.body` has only these. */
  readonly keep?: Paths | Schema | undefined;
  /** Removed before anything else. */
  readonly drop?: Paths | undefined;
  /** The most bytes to read, before and after inflation. Default: 1 GiB. */
  readonly limit?: number | undefined;
  /** Gets the whole body before `keep` or `drop` prunes it. If it throws, rejects or gives `false`, the answer is 403. */
  readonly verify?: Verifier<R> | undefined;
}

export type Verifier<R = AnyRequest> = (request: R, bytes: Uint8Array) => unknown;

interface Conditional<C> {
  /** The filter applies if this gives `true`, and not if it gives `false`. Anything else is a 500. */
  readonly when?: ((request: C) => boolean) | undefined;
}

export interface ResponseOptions<C = AnyRequest> extends ExtractOptions, DropOptions, Conditional<C> {
  /** In a 2xx body, its matches are tested by `where`, and reshaped by `set` or `fields`, in their place. */
  readonly edit?: string | Query | undefined;
  /** The query-string parameter in which a client may send a test for the matches of `edit` or `extract`. */
  readonly whereParam?: string | undefined;
  /** The query-string parameter in which a client may send a mask, such as `total,items(id,name)`. */
  readonly fieldsParam?: string | undefined;
  /** A 2xx body becomes its matches. */
  readonly extract?: QueryInput | undefined;
  /** A 2xx body has only these. */
  readonly keep?: Paths | Schema | undefined;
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

export interface Matches extends AsyncIterable<Match | Match<string>> {
  /** The matches' values. Under `onInvalid`, one that fails `each` is skipped, and so is a bad line of NDJSON. */
  values<T = unknown>(options?: MatchesOptions<T>): AsyncIterableIterator<T>;
  /** The same values in arrays. */
  batches<T = unknown>(
    options?: MatchesOptions<T> & { readonly size?: number | undefined },
  ): AsyncIterableIterator<T[]>;
}

interface MatchesOptions<T> extends Pick<SelectOptions, 'onInvalid'> {
  readonly each?: StandardSchema<T> | undefined;
}
