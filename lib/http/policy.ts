// Routes have one model for all frameworks.
//
//   A policy (here)           is a route's `request` or `response` option, compiled. It never changes. `merge` joins
//                             the policies of nested filters, and adds the queries of one client.
//   A message (message.ts)    is a request or a response: headers, and a body whose beginning can be looked at.
//   filterRequest (request.ts) and filterResponse (response.ts) apply a policy to a message. They go by the body's
//                             content (sniffer.ts), fail closed, and make the headers agree (headers.ts).
//   An adapter                turns a framework's objects into a message and back, and decides nothing. express/ and
//                             fastify/ share node/, which has the body of a request and the wrapped response.

import type { CompiledQuery, Purpose } from '../engine/compiled-query.js';
import type { CompileOptions, DropOptions, RecordOptions, Replacer, RunOptions } from '../engine/options.js';
import { compileEmbedded, compilePaths } from '../engine/paths.js';
import { compileQuery } from '../engine/query.js';
import type { Paths, QueryInput } from '../engine/query-types.js';
import type { Codecs } from '../streams/codecs.js';
import { Cache } from '../support/cache.js';
import { LimitError, type LimitName, QueryError, SluiceError } from '../support/errors.js';
import { isCount, type Limits, resolveLimits } from '../support/limits.js';
import { unfilterable, withStatus } from './errors.js';
import { optionsFor } from './headers.js';
import { inOrder, isRepeatable, type Operation, operation, selectionRun, textRun } from './operations.js';
import { checkKeys, type RequestOptions, type ResponseOptions, type RouteOptions, type Verifier } from './options.js';

const DEFAULT_LIMIT = 2 ** 30;
/** Where a framework has no limit of its own on a body. */
const BODY_LIMIT = 2 ** 20;
/** Enough for any query that a person would write, and too little for one that takes long to compile. */
const CLIENT_LIMITS = { maxQueryLength: 512, maxStates: 256, maxTransitions: 10_000 };
const MAX_KEPT_PATHS = 32;
const MAX_CACHED_QUERIES = 128;

export interface Platform {
  /** The types that the framework gives to a body whose handler has named none. */
  readonly defaultTypes: readonly string[];
  readonly codecs: Codecs;
}

export interface Policy {
  readonly platform: Platform;
  /** In the order in which they run. */
  readonly operations: readonly Operation[];
  /** Each gives the operation that a client has asked for in one parameter, if it has. */
  readonly parameters: readonly ((search: URLSearchParams) => Operation | undefined)[];
  readonly verifiers: readonly Verifier[];
  readonly options: RunOptions;
  /** Only the limits that a filter has stated, so that the default of one cannot replace the choice of another. */
  readonly limits: Partial<Limits & { limit: number }>;
  readonly defaultHeldBytes: number;
}

export interface Policies {
  readonly request: Policy | undefined;
  readonly response: Policy | undefined;
}

/** Throws for a bad query or option. `bodyLimit` is the default of a request's `maxHeldBytes`. */
export function compilePolicies(options: RouteOptions, platform: Platform, bodyLimit = BODY_LIMIT): Policies {
  checkKeys('sluice', options);
  return {
    request: options.request === undefined ? undefined : requestPolicy(options.request, platform, bodyLimit),
    response: options.response === undefined ? undefined : responsePolicy(options.response, platform),
  };
}

/** A policy keeps runs for reuse, so the same two always give the same third. */
const merged = new WeakMap<Policy, WeakMap<Policy, Policy>>();

/** A filter together with one that is nested in it. Where both have an option, the inner filter's holds. */
export function merge(outer: Policy | undefined, inner: Policy): Policy {
  if (!outer) return inner;
  const known = merged.get(outer)?.get(inner);
  if (known) return known;
  const [first, second] = [outer.options.embedded, inner.options.embedded];
  const embedded = (first && second && first !== second ? [first, second].flat() : (second ?? first)) as typeof first;
  const policy = {
    ...inner,
    operations: inOrder([...outer.operations, ...inner.operations]),
    parameters: [...outer.parameters, ...inner.parameters],
    verifiers: [...outer.verifiers, ...inner.verifiers],
    options: { ...outer.options, ...inner.options, embedded },
    limits: { ...outer.limits, ...inner.limits },
  };
  merged.set(outer, (merged.get(outer) ?? new WeakMap()).set(inner, policy));
  return policy;
}

/** The policy with the queries that a URL has in its parameters. Throws an error with status 400 for a bad one. */
export function withClientQueries(policy: Policy, url: string): Policy {
  const search = policy.parameters.length > 0 ? /\?([^#]*)/.exec(url)?.[1] : undefined;
  if (!search) return policy;
  const asked = policy.parameters.flatMap((parameter) => parameter(new URLSearchParams(search)) ?? []);
  return { ...policy, operations: inOrder([...policy.operations, ...asked]) };
}

/**
 * Other middleware may stand between two filters, and a cache there must not store what the inner filter hides. So the
 * inner filter runs its operations in its own place, together with all of `total` that come before them.
 */
export function innerShare(total: Policy, own: readonly Operation[]): Policy {
  const operations = total.operations.slice(0, total.operations.findLastIndex((each) => own.includes(each)) + 1);
  const isLast = operations.length === total.operations.length;
  return isLast ? total : { ...total, operations, options: { ...total.options, output: undefined } };
}

/** What that leaves to an outer filter. It repeats what it safely can, since that middleware may add to the body. */
export function outerShare(outer: Policy, inner: Policy, total: Policy): Policy {
  const hasSameShape = inner.operations.every(({ job }) => job !== 'extract');
  const isLeft = (each: Operation) => !inner.operations.includes(each) || (hasSameShape && isRepeatable(each));
  return { ...total, operations: outer.operations.filter(isLeft) };
}

export function selects({ operations }: Policy): boolean {
  return operations.at(-1)?.job === 'select';
}

export function limitOf({ limits }: Policy): number {
  return limits.limit ?? DEFAULT_LIMIT;
}

export function maxHeldBytesOf({ limits, defaultHeldBytes }: Policy): number {
  return limits.maxHeldBytes ?? defaultHeldBytes;
}

function requestPolicy(given: RequestOptions, platform: Platform, bodyLimit: number): Policy {
  checkKeys('sluice.request', given);
  const { select, keep, drop, limit, verify, ...rest } = given;
  if (limit !== undefined && !isCount(limit)) {
    throw new TypeError('sluice.request.limit must be a whole number of bytes, or Infinity.');
  }
  if ((select ?? keep ?? drop) === undefined) throw new TypeError('sluice.request needs select, keep or drop.');
  if (select !== undefined && keep !== undefined) throw new TypeError('sluice.request takes select or keep, not both.');
  if (verify !== undefined && typeof verify !== 'function') throw new TypeError('verify must be a function.');
  if (verify && select !== undefined) {
    throw new TypeError(
      'verify needs the whole body before the handler runs, so it goes with keep or drop, not select.',
    );
  }
  refuseLoneTake(rest, select ?? keep);

  const limits = { ...rest.limits, maxHeldBytes: rest.limits?.maxHeldBytes ?? bodyLimit };
  const { operations, options } = compileOperations({ ...rest, limits }, drop, keep, ['select', select]);
  // Whatever is wrong with the options shows now, not at the first request.
  (select === undefined ? textRun : selectionRun)(operations, optionsFor(options, options.input ?? 'ndjson'));
  return {
    platform,
    operations,
    parameters: [],
    verifiers: verify ? [verify] : [],
    options,
    limits: { ...rest.limits, ...(limit !== undefined && { limit }) },
    defaultHeldBytes: bodyLimit,
  };
}

function responsePolicy(given: ResponseOptions, platform: Platform): Policy {
  checkKeys('sluice.response', given);
  const { drop, keep, extract, keepParam, extractParam, ...rest } = given;
  const replace = discreet(rest.replace);
  const { operations, options } = compileOperations({ ...rest, replace }, drop, keep, ['extract', extract]);
  const names = { keep: keepParam, extract: extractParam };
  const jobs = (['keep', 'extract'] as const).filter((job) => names[job] !== undefined);
  const parameters = jobs.map((job) => clientParameter(names[job]!, job, options, rest.limits));
  if (operations.length + parameters.length === 0) {
    throw new TypeError('sluice.response needs extract, keep, drop, extractParam or keepParam.');
  }
  refuseLoneTake(rest, keep ?? extract ?? keepParam ?? extractParam);

  // Whatever is wrong with the options shows now, not at the first request.
  const standIns = jobs.map((job) => operation(job, compileQuery('$', {}), options));
  textRun([...operations, ...standIns], optionsFor(options, options.input ?? 'ndjson'), 'ndjson');
  const defaultHeldBytes = resolveLimits(undefined).maxHeldBytes;
  return { platform, operations, parameters, verifiers: [], options, limits: { ...rest.limits }, defaultHeldBytes };
}

/** Uses up the options that queries are compiled with, and returns those that are for each run. */
function compileOperations(
  given: DropOptions & RecordOptions,
  drop: Paths | undefined,
  keep: Paths | undefined,
  [job, query]: readonly ['select' | 'extract', QueryInput | undefined],
): Pick<Policy, 'operations' | 'options'> {
  const { mode, nested, limits, variables, where, fields, projection, group, aggregate, window, sort, ...rest } = given;
  const shaping = { where, fields, projection, group, aggregate, window, sort };
  if (drop === undefined && rest.replace !== undefined) {
    throw new TypeError('replace needs drop, which says what to replace.');
  }
  if (query === undefined && Object.values(shaping).some((each) => each !== undefined)) {
    throw new TypeError(
      "where, fields, projection, groups and sort act on the matches of a route's select or extract, and it has neither.",
    );
  }
  const maxSummaryBytes = limits?.maxSummaryBytes ?? resolveLimits(limits).maxHeldBytes;
  const compiling: CompileOptions = { mode, nested, limits: { ...limits, maxSummaryBytes }, variables };
  const embedded = rest.embedded === undefined ? undefined : compileEmbedded(rest.embedded, limits);
  const options = { ...rest, embedded } as RunOptions;
  const operations: Operation[] = [];
  if (drop !== undefined) operations.push(operation('drop', compilePaths(drop, compiling), options));
  if (keep !== undefined) operations.push(operation('keep', compilePaths(keep, compiling), options));
  if (query !== undefined) operations.push(operation(job, compileQuery(query, { ...compiling, ...shaping }), options));
  return { operations, options };
}

/** `other` is what the route does beside `drop`. */
function refuseLoneTake({ take }: DropOptions, other: unknown): void {
  if (other !== undefined || take === undefined || take === Infinity) return;
  throw new TypeError('drop does not support take: it writes the whole document.');
}

/** The error of a function may quote the match, as that of `JSON.parse` does, and a framework may send its message. */
function discreet(replace: DropOptions['replace']): DropOptions['replace'] {
  if (typeof replace !== 'function') return replace;
  return (...args: Parameters<Replacer>) => {
    try {
      return replace(...args);
    } catch (error) {
      throw unfilterable(error);
    }
  };
}

function clientParameter(name: string, job: 'keep' | 'extract', options: RunOptions, stated?: Partial<Limits>) {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError('extractParam and keepParam must be names of query-string parameters.');
  }
  const [purpose, most]: [Purpose, number] = job === 'keep' ? ['union', MAX_KEPT_PATHS] : ['list', 1];
  const limits = { ...resolveLimits(stated) };
  for (const [limit, bound] of Object.entries(CLIENT_LIMITS) as [LimitName, number][]) {
    limits[limit] = Math.min(limits[limit], bound);
  }
  const cache = new Cache<string, CompiledQuery>(MAX_CACHED_QUERIES);

  return (search: URLSearchParams): Operation | undefined => {
    const texts = search.getAll(name);
    if (texts.length === 0) return undefined;
    if (texts.length > most) {
      const message = `The parameter ${name} is given ${texts.length} times, and the limit is ${most}.`;
      throw withStatus(new SluiceError('QUERY_SYNTAX', message), 400, 'query.invalid');
    }
    const key = JSON.stringify(texts);
    try {
      const query = cache.get(key) ?? compilePaths(texts, { mode: 'low-latency', nested: 'outermost', limits });
      query.plan(purpose);
      cache.set(key, query);
      return { ...operation(job, query, options), isFromClient: true };
    } catch (error) {
      if (!(error instanceof QueryError || error instanceof LimitError)) throw error;
      error.message = `In the parameter ${name}: ${error.message}`;
      throw withStatus(error, 400, 'query.invalid');
    }
  };
}
