import type { CompiledQuery, Purpose } from '../engine/compiled-query.js';
import { compilePaths } from '../engine/paths.js';
import { BUFFERING_ADVICE } from '../languages/jsonpath/low-latency.js';
import { Cache } from '../support/cache.js';
import { LimitError, type LimitName, QueryError, SluiceError } from '../support/errors.js';
import { type Limits, resolveLimits } from '../support/limits.js';
import { withStatus } from './errors.js';

/** Enough for any query that a person would write, and too little for one that takes long to compile. */
const CLIENT_LIMITS = { maxQueryLength: 512, maxStates: 256, maxTransitions: 10_000 };
const MAX_KEPT_PATHS = 32;
const MAX_CACHED_QUERIES = 128;

/** The queries that clients send in one parameter of a route. */
export class ClientQueries {
  readonly #parameter: string;
  readonly #purpose: Purpose;
  readonly #limits: Limits;
  readonly #cache = new Cache<string, CompiledQuery>(MAX_CACHED_QUERIES);

  constructor(parameter: string, purpose: Purpose, limits: Partial<Limits> | undefined) {
    if (typeof parameter !== 'string' || parameter === '') {
      throw new TypeError('extractParam and keepParam must be names of query-string parameters.');
    }
    this.#parameter = parameter;
    this.#purpose = purpose;
    this.#limits = tightened(limits);
  }

  /** The query that the client has sent, if any. Throws an error with status 400 if it is not acceptable. */
  in(search: URLSearchParams): CompiledQuery | undefined {
    const texts = search.getAll(this.#parameter);
    if (texts.length === 0) return undefined;
    const key = JSON.stringify(texts);
    try {
      const query = this.#cache.get(key) ?? this.#compile(texts);
      this.#cache.set(key, query);
      return query;
    } catch (error) {
      if (!(error instanceof QueryError || error instanceof LimitError)) throw error;
      // A client cannot choose the mode.
      error.message = `In the parameter ${this.#parameter}: ${error.message.replace(BUFFERING_ADVICE, '').trimEnd()}`;
      throw withStatus(error, 400, 'query.invalid');
    }
  }

  #compile(texts: string[]): CompiledQuery {
    const most = this.#purpose === 'union' ? MAX_KEPT_PATHS : 1;
    if (texts.length > most) {
      const message = `The parameter ${this.#parameter} is given ${texts.length} times, and the limit is ${most}.`;
      throw withStatus(new SluiceError('QUERY_SYNTAX', message), 400, 'query.invalid');
    }
    const query = compilePaths(texts, { mode: 'low-latency', nested: 'outermost', limits: this.#limits });
    query.plan(this.#purpose);
    return query;
  }
}

function tightened(given: Partial<Limits> | undefined): Limits {
  const limits = { ...resolveLimits(given) };
  for (const [name, most] of Object.entries(CLIENT_LIMITS) as [LimitName, number][]) {
    limits[name] = Math.min(limits[name], most);
  }
  return limits;
}
