// One policy for all frameworks, which a route's options switch on. It goes by a body's content, and fails closed.
//
//   A request   intake.ts compiles the option. The body becomes matches, or is pruned (pruner.ts).
//   A response  response.ts compiles the option, and outgoing.ts adds the queries of one client (client-queries.ts) and
//               the filters nested in it. departure.ts decides on the body and its headers, and filtering.ts runs it.
//               A body with parts (multipart.ts) gets that decision for each part.
//   Both        A filter is a list of operations (operations.ts). content.ts reads the labels, and sniffer.ts the first
//               bytes, which examine.ts waits for and inflates. trial.ts reads on if the label names another format.
//
// fastify/, express/ and fetch/ only find a framework's hooks for these. The first two share node/, which reads uploads
// and intercepts what is written to a response.

import {
  COMMON_KEYS,
  type CompileOptions,
  type DropOptions,
  type ExtractOptions,
  type RecordOptions,
  type SelectOptions,
} from '../engine/options.js';
import { compileEmbedded } from '../engine/paths.js';
import type { Paths, QueryInput } from '../engine/query-types.js';
import { resolveLimits } from '../support/limits.js';

/** What a route does to the JSON that it receives and sends. */
export interface RouteOptions {
  readonly request?: RequestOptions | undefined;
  readonly response?: ResponseOptions | undefined;
}

export interface RequestOptions extends SelectOptions, DropOptions {
  /** Streams the matches to the handler, as `request.matches`. */
  readonly select?: QueryInput | undefined;
  /** `request.body` has only these. */
  readonly keep?: Paths | undefined;
  /** Removed before anything else. */
  readonly drop?: Paths | undefined;
  /** The most bytes to read, before and after inflation. Default: 1 GiB. */
  readonly limit?: number | undefined;
}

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

const KEYS = {
  sluice: ['request', 'response'],
  'sluice.request': ['select', 'keep', 'drop', 'limit', 'offsets', 'numbers', ...COMMON_KEYS],
  'sluice.response': [
    'extract',
    'keep',
    'drop',
    'extractParam',
    'keepParam',
    'output',
    'escapeFormulas',
    'bom',
    'header',
    'numbers',
    ...COMMON_KEYS,
  ],
};

/** A misspelled `drop` must not pass for none. */
export function checkKeys(name: keyof typeof KEYS, options: object): void {
  const isObject =
    typeof options === 'object' && options !== null && !('then' in options || Symbol.iterator in options);
  if (!isObject) throw new TypeError(`${name} must be an object, and no promise or collection.`);
  const unknown = Object.keys(options).find((key) => !KEYS[name].includes(key));
  if (unknown) throw new TypeError(`${name} has no option '${unknown}'. Its options are ${KEYS[name].join(', ')}.`);
}

/** `other` is what the route does beside `drop`. */
export function refuseLoneTake({ take }: DropOptions, other: unknown): void {
  if (other !== undefined || take === undefined || take === Infinity) return;
  throw new TypeError('drop does not support take: it writes the whole document.');
}

/**
 * Parts the options that a route's queries are compiled with, once, from those of each run. `listing` is for `query`,
 * the route's `select` or `extract`.
 */
export function separate<O extends DropOptions & RecordOptions>(
  { mode, nested, limits, variables, where, fields, projection, group, aggregate, window, sort, ...running }: O,
  query: QueryInput | undefined,
  drop: Paths | undefined,
) {
  if (drop === undefined && running.replace !== undefined)
    throw new TypeError('replace needs drop, which says what to replace.');
  const shaping = { where, fields, projection, group, aggregate, window, sort };
  if (query === undefined && Object.values(shaping).some((each) => each !== undefined)) {
    throw new TypeError(
      "where, fields, projection, groups and sort act on the matches of a route's select or extract, and it has neither.",
    );
  }
  const maxSummaryBytes = limits?.maxSummaryBytes ?? resolveLimits(limits).maxHeldBytes;
  const compiling: CompileOptions = { mode, nested, limits: { ...limits, maxSummaryBytes }, variables };
  const embedded = running.embedded === undefined ? undefined : compileEmbedded(running.embedded, limits);
  return { compiling, listing: { ...compiling, ...shaping }, running: { ...running, embedded } };
}
