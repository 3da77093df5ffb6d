// Routes have one model for all frameworks.
//
//   A policy (here)           is a route's `request` or `response` option, compiled. It never changes. `merge` joins
//                             the policies of nested filters, and adds the queries of one client.
//   A message (message.ts)    is a request or a response: headers, and a body whose beginning can be looked at.
//   filterRequest (request.ts) and filterResponse (response.ts) apply a policy to a message. They go by the body's
//                             content (sniffer.ts), fail closed, and make the headers agree (headers.ts).
//   An adapter                turns a framework's objects into a message and back, and decides nothing. express/ and
//                             fastify/ share node/, which has the body of a request and the wrapped response.

import { FULL } from '../api/preset.js';
import type { DropOptions } from '../api/types.js';
import { actsOnMatches, MATCH_TOPICS } from '../core/compiled-query.js';
import { RUN_TOPICS } from '../core/job.js';
import type { RunOptions, Topic } from '../core/options.js';
import { compilePaths, compileQuery } from '../core/query.js';
import { isCount, type Limits, resolveLimits } from '../core/support/limits.js';
import type { Paths, QueryInput, Replacer } from '../core/types.js';
import type { Codecs } from '../io/codecs.js';
import { schemas } from '../parts/schema/option.js';
import type { Schema } from '../parts/schema/public-types.js';
import type { Condition } from './conditions.js';
import { unfilterable } from './errors.js';
import { type FilterStep, filterStep, inOrder, isRepeatable, selectionRun, textRun } from './filter-steps.js';
import { optionsFor } from './headers.js';
import type { RequestOptions, ResponseOptions, RouteOptions, Verifier } from './options.js';
import { clientParameters, PARAMETERS } from './parameters.js';

const DEFAULT_LIMIT = 2 ** 30;
/** Where a framework has no limit of its own on a body. */
const BODY_LIMIT = 2 ** 20;
export interface Platform {
  /** The types that the framework gives to a body whose handler has named none. */
  readonly defaultTypes: readonly string[];
  readonly codecs: Codecs;
}

export interface Policy {
  readonly platform: Platform;
  /** In the order in which they run. */
  readonly steps: readonly FilterStep[];
  /** Each gives the operation that a client has asked for in one parameter, if it has. */
  readonly parameters: readonly ((search: URLSearchParams) => FilterStep | undefined)[];
  readonly verifiers: readonly Verifier[];
  /** The options for each run as the filters have given them, and the same with their defaults. */
  readonly given: DropOptions;
  readonly options: RunOptions;
  /** Only the limits that a filter has stated, so that the default of one cannot replace the choice of another. */
  readonly limits: Partial<Limits & { limit: number }>;
  readonly defaultHeldBytes: number;
  /** Of a single filter. */
  readonly when?: Condition | undefined;
  /** Of a merged policy: the single filters, from the outside in. */
  readonly members?: readonly Policy[];
}

export interface Policies {
  readonly request: Policy | undefined;
  readonly response: Policy | undefined;
}

/** Throws for a bad query or option. `bodyLimit` is the default of a request's `maxHeldBytes`. */
export function compilePolicies(options: RouteOptions, platform: Platform, bodyLimit = BODY_LIMIT): Policies {
  checkKeys('sluice', options, ['request', 'response']);
  const joined = <O>(given: O | readonly O[] | undefined, compile: (each: O) => Policy) => {
    if (Array.isArray(given) && given.length === 0) throw new TypeError('An array of filters needs at least one.');
    return given === undefined
      ? undefined
      : ([given].flat() as O[]).map(compile).reduce<Policy | undefined>(merge, undefined);
  };
  return {
    request: joined<RequestOptions>(options.request, (each) => requestPolicy(each, platform, bodyLimit)),
    response: joined<ResponseOptions>(options.response, (each) => responsePolicy(each, platform)),
  };
}

/** A policy keeps runs for reuse, so the same two always give the same third. */
const merged = new WeakMap<Policy, WeakMap<Policy, Policy>>();

/** A filter together with one that is nested in it. Where both have an option, the inner filter's holds. */
export function merge(outer: Policy | undefined, inner: Policy): Policy {
  if (!outer) return inner;
  const known = merged.get(outer)?.get(inner);
  if (known) return known;
  if (outer.given.schema && inner.given.schema && outer.given.schema !== inner.given.schema)
    throw new TypeError('Two nested filters each have a schema, and only one would be checked. Join them with allOf.');
  const embedded = [outer.given.embedded ?? [], inner.given.embedded ?? []].flat();
  const given = { ...outer.given, ...inner.given, embedded: embedded.length > 0 ? embedded : undefined };
  const policy = {
    ...inner,
    steps: inOrder([...outer.steps, ...inner.steps]),
    parameters: [...outer.parameters, ...inner.parameters],
    verifiers: [...outer.verifiers, ...inner.verifiers],
    when: undefined,
    members: [...(outer.members ?? [outer]), ...(inner.members ?? [inner])],
    given,
    options: resolve(given),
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
  return { ...policy, steps: inOrder([...policy.steps, ...asked]) };
}

/**
 * Other middleware may stand between two filters, and a cache there must not store what the inner filter hides. So the
 * inner filter runs its steps in its own place, together with all of `total` that come before them.
 */
export function innerShare(total: Policy, own: readonly FilterStep[]): Policy {
  const steps = total.steps.slice(0, total.steps.findLastIndex((each) => own.includes(each)) + 1);
  const isLast = steps.length === total.steps.length;
  return isLast ? total : { ...total, steps, options: { ...total.options, output: undefined } };
}

/** What that leaves to an outer filter. It repeats what it safely can, since that middleware may add to the body. */
export function outerShare(outer: Policy, inner: Policy, total: Policy): Policy {
  const hasSameShape = inner.steps.every(({ kind }) => kind !== 'extract' && kind !== 'edit');
  const isLeft = (each: FilterStep) => !inner.steps.includes(each) || (hasSameShape && isRepeatable(each));
  return { ...total, steps: outer.steps.filter(isLeft) };
}

export function selects({ steps }: Policy): boolean {
  return steps.at(-1)?.kind === 'select';
}

export function limitOf({ limits }: Policy): number {
  return limits.limit ?? DEFAULT_LIMIT;
}

export function maxHeldBytesOf({ limits, defaultHeldBytes }: Policy): number {
  return limits.maxHeldBytes ?? defaultHeldBytes;
}

function requestPolicy(given: RequestOptions, platform: Platform, bodyLimit: number): Policy {
  checkKeys('sluice.request', given, ['select', 'keep', 'drop', 'limit', 'verify', 'when'], REQUEST_TOPICS);
  const { select, keep, drop, limit, verify, when, ...rest } = given;
  if (limit !== undefined && !isCount(limit)) {
    throw new TypeError('sluice.request.limit must be a whole number of bytes, or Infinity.');
  }
  if ((select ?? keep ?? drop) === undefined) throw new TypeError('sluice.request needs select, keep or drop.');
  if (rest.each && select === undefined)
    throw new TypeError('each checks the matches of select. For a whole body, use schema.');
  if (select !== undefined && keep !== undefined) throw new TypeError('sluice.request takes select or keep, not both.');
  if (verify !== undefined && typeof verify !== 'function') throw new TypeError('verify must be a function.');
  if (verify && select !== undefined) {
    throw new TypeError(
      'verify needs the whole body before the handler runs, so it goes with keep or drop, not select.',
    );
  }
  refuseLoneTake(rest, select ?? keep);

  const limits = { ...rest.limits, maxHeldBytes: rest.limits?.maxHeldBytes ?? bodyLimit };
  const { steps, given: stated, options } = compileSteps({ ...rest, limits }, drop, keep, ['select', select]);
  // Whatever is wrong with the options shows now, not at the first request.
  (select === undefined ? textRun : selectionRun)(steps, optionsFor(options, stated.input ?? 'ndjson'));
  return {
    platform,
    steps,
    parameters: [],
    verifiers: verify ? [verify] : [],
    given: stated,
    options,
    limits: { ...rest.limits, ...(limit !== undefined && { limit }) },
    defaultHeldBytes: bodyLimit,
    when: checkCondition(when),
  };
}

function responsePolicy(given: ResponseOptions, platform: Platform): Policy {
  checkKeys('sluice.response', given, ['extract', 'edit', 'keep', 'drop', 'when', ...PARAMETERS], RESPONSE_TOPICS);
  const { drop, keep, edit, extract, when, keepParam, extractParam, whereParam, fieldsParam, ...rest } = given;
  if (edit !== undefined && extract !== undefined)
    throw new TypeError('sluice.response takes edit or extract, not both.');
  const last = edit === undefined ? (['extract', extract] as const) : (['edit', edit] as const);
  const {
    steps: all,
    given: stated,
    options,
  } = compileSteps({ ...rest, replace: discreet(rest.replace) }, drop, keep, last);
  const parameters = clientParameters(given, all, options);
  // Beside `whereParam`, `edit` may only say where the matches are.
  const isIdle = ({ kind, query }: FilterStep) =>
    kind === 'edit' && whereParam !== undefined && !actsOnMatches(FULL, query.options) && !query.selections[0]?.pruning;
  const steps = all.filter((each) => !isIdle(each)).map((each) => ({ ...each, when }));
  if (steps.length + parameters.length === 0) {
    throw new TypeError(`sluice.response needs extract, edit, keep, drop, or one of ${PARAMETERS.join(', ')}.`);
  }
  refuseLoneTake(rest, keep ?? extract ?? keepParam ?? extractParam);

  // Whatever is wrong with the options shows now, not at the first request.
  const kinds = (['keep', 'extract'] as const).filter((kind) => given[`${kind}Param`] !== undefined);
  const standIns = kinds.map((kind) => filterStep(kind, compileQuery(FULL, '$', {}), options));
  textRun([...steps, ...standIns], optionsFor(options, stated.input ?? 'ndjson'), 'ndjson');
  const defaultHeldBytes = resolveLimits(undefined).maxHeldBytes;
  return {
    platform,
    steps,
    parameters,
    verifiers: [],
    given: stated,
    options,
    limits: { ...rest.limits },
    defaultHeldBytes,
    when: checkCondition(when),
  };
}

function checkCondition(when: unknown): Condition | undefined {
  if (when === undefined || typeof when === 'function') return when as Condition | undefined;
  throw new TypeError('when must be a function.');
}

function resolve(given: DropOptions): RunOptions {
  return FULL.resolve<RunOptions>(given, RUN_TOPICS, undefined, resolveLimits(given.limits));
}

function compileSteps(
  stated: DropOptions,
  drop: Paths | undefined,
  keep: Paths | Schema | undefined,
  [kind, query]: readonly ['select' | 'extract' | 'edit', QueryInput | undefined],
): Pick<Policy, 'steps' | 'given' | 'options'> {
  const unset = FULL.tableOf(MATCH_TOPICS).defaults;
  if (drop === undefined && stated.replace !== undefined) {
    throw new TypeError('replace needs drop, which says what to replace.');
  }
  if (query === undefined && Object.keys(unset).some((name) => stated[name as never] !== undefined)) {
    throw new TypeError(
      "where, fields, projection, groups and sort act on the matches of a route's select, extract or edit, and it has none.",
    );
  }
  const maxSummaryBytes = stated.limits?.maxSummaryBytes ?? resolveLimits(stated.limits).maxHeldBytes;
  const all = { ...stated, limits: { ...stated.limits, maxSummaryBytes } };
  const [given, options] = [{ ...all, ...unset }, resolve(all)];
  const steps: FilterStep[] = [];
  if (drop !== undefined) steps.push(filterStep('drop', compilePaths(FULL, drop, given), options));
  const schema = schemas.get(keep as object);
  if (schema)
    steps.push({
      ...filterStep('keep', compilePaths(FULL, [], given), options),
      createRun: schema.keepRun,
      own: { take: Infinity, embedded: undefined },
    });
  else if (keep !== undefined) steps.push(filterStep('keep', compilePaths(FULL, keep as Paths, given), options));
  if (query !== undefined) steps.push(filterStep(kind, compileQuery(FULL, query, all), options));
  return { steps, given, options };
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

const REQUEST_TOPICS: readonly Topic[] = ['query', 'matches', 'source', 'run', 'values'];
const RESPONSE_TOPICS: readonly Topic[] = ['query', 'matches', 'source', 'run', 'text'];

/** A misspelled `drop` must not pass for none. */
function checkKeys(name: string, options: object, own: readonly string[], topics?: readonly Topic[]): void {
  const isObject =
    typeof options === 'object' && options !== null && !('then' in options || Symbol.iterator in options);
  if (!isObject) throw new TypeError(`${name} must be an object, and no promise or collection.`);
  const keys = [...own, ...(topics ? Object.keys(FULL.tableOf(topics).defaults) : [])];
  const unknown = Object.keys(options).find((key) => !keys.includes(key));
  if (unknown) throw new TypeError(`${name} has no option '${unknown}'. Its options are ${keys.join(', ')}.`);
}
