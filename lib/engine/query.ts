import type { ParsedQuery } from '../languages/jsonpath/ast.js';
import { doubtsAbout } from '../languages/jsonpath/doubts.js';
import { checkLowLatency } from '../languages/jsonpath/low-latency.js';
import { parse } from '../languages/jsonpath/parser.js';
import { explain } from '../plan/explain.js';
import { type Plan, planQueries } from '../plan/plan.js';
import { QueryError } from '../support/errors.js';
import { compileAlike, type Limits, resolveLimits } from '../support/limits.js';
import { warnOnce } from '../support/warnings.js';
import { NESTED, type Nested } from '../transducer/nested.js';
import { type CompileOptions, checkKeys, MODES, type Mode, oneOf } from './options.js';

declare const NAMES: unique symbol;

/** A compiled query, or several named ones. It is immutable, and serves any number of streams at once. */
export interface Query<Name extends string = string> {
  /** Says how the query will run: its mode, its states, and what it holds back and why. */
  explain(): string;
  /** Carries the names for the type checker, and does not exist. */
  readonly [NAMES]: Name;
}

/** A query's text, a compiled query, or named queries that run in one pass. */
export type QueryInput = string | Query | Readonly<Record<string, string>>;

/** What `keep` and `drop` act on. */
export type Paths = QueryInput | readonly (string | Query)[];

/** The names of the queries in `Q`: `never` for a single one. */
export type NameOf<Q> = Q extends string ? never : Q extends Query<infer Name> ? Name : `${Exclude<keyof Q, symbol>}`;

/** Compiles RFC 9535 JSONPath. Throws a `QueryError` for a query that is invalid, or that the mode does not allow. */
export function compile<const Q extends QueryInput>(query: Q, options: CompileOptions = {}): Query<NameOf<Q>> {
  const compiled = compileQuery(query, options);
  compiled.plan('list');
  const handle = Object.freeze({ explain: () => compiled.explain() });
  behind.set(handle, compiled);
  return handle as Query<NameOf<Q>>;
}

/** A caller gets only a handle, through which nothing can be changed. */
const behind = new WeakMap<object, CompiledQuery>();

export function isCompiled(query: unknown): query is Query {
  return query instanceof CompiledQuery || behind.has(query as object);
}

/** A list keeps the queries apart and the mode's order. A union is each node that any of them selects, once. */
export type Purpose = 'list' | 'union';

export class CompiledQuery implements Query {
  declare readonly [NAMES]: string;
  readonly queries: readonly ParsedQuery[];
  readonly names: readonly string[] | undefined;
  readonly mode: Mode;
  /** Unset for the mode's default. */
  readonly nested: Nested | undefined;
  readonly limits: Limits;
  /** What is valid in them, but cannot be meant. */
  readonly doubts: readonly QueryError[];
  readonly #plans: Partial<Record<Purpose, Plan>>;
  /** The last that `with` had to compile, since a caller tends to give the same options each time. */
  #variant: CompiledQuery | undefined;

  constructor(
    fields: Pick<CompiledQuery, 'queries' | 'names' | 'mode' | 'nested' | 'limits' | 'doubts'>,
    plans: Partial<Record<Purpose, Plan>> = {},
  ) {
    this.queries = fields.queries;
    this.names = fields.names;
    this.mode = fields.mode;
    this.nested = fields.nested;
    this.limits = fields.limits;
    this.doubts = fields.doubts;
    this.#plans = plans;
  }

  get nesting(): Nested {
    return this.nested ?? (this.mode === 'low-latency' ? 'error' : 'all');
  }

  plan(purpose: Purpose): Plan {
    const goal = purpose === 'union' ? 'union' : this.mode === 'exact' ? 'exact' : 'cheap';
    for (const { message } of this.doubts) warnOnce(message);
    this.#plans[purpose] ??= planQueries(this.queries, goal, this.limits);
    return this.#plans[purpose];
  }

  explain(): string {
    return explain(this, this.plan('list'));
  }

  /** The same query under other options. It compiles again only for another mode, or other limits on compiling. */
  with(options: CompileOptions): CompiledQuery {
    const settled = settleOptions(options, this);
    if (settled.mode === this.mode && settled.nested === this.nested && settled.limits === this.limits) return this;
    const serves = ({ mode, limits }: Settled) => mode === settled.mode && compileAlike(limits, settled.limits);
    if (!serves(this) && !(this.#variant && serves(this.#variant))) {
      this.#variant = build(
        this.queries.map(({ text }) => text),
        this.names,
        settled,
      );
    }
    const base = serves(this) ? this : this.#variant!;
    return new CompiledQuery(
      { queries: base.queries, names: base.names, doubts: base.doubts, ...settled },
      base.#plans,
    );
  }
}

type Settled = Pick<CompiledQuery, 'mode' | 'nested' | 'limits'>;

export function compileQuery(query: QueryInput, options: CompileOptions): CompiledQuery {
  if (isCompiled(query)) return (behind.get(query) ?? (query as CompiledQuery)).with(options);
  if (typeof query === 'string') return build([query], undefined, settleOptions(options));
  if (!isRecord(query) || !Object.values(query).every((text) => typeof text === 'string')) {
    throw new TypeError(
      `A query must be a string, the result of compile(), or an object of named query strings.${hintFor(query)}`,
    );
  }
  return build(Object.values(query), Object.keys(query), settleOptions(options));
}

/** A promise or a Set has no members of its own either, and would pass for no queries at all. */
function isRecord(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || Symbol.iterator in value || Symbol.asyncIterator in value)
    return false;
  return Object.keys(value).length > 0 || Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null;
}

function hintFor(query: unknown): string {
  if (typeof (query as PromiseLike<unknown>)?.then === 'function') return ' This is a promise: await it first.';
  return Symbol.iterator in Object(query) ? ' Only keep and drop take a list, which must be an array.' : '';
}

export function compilePaths(paths: Paths, options: CompileOptions): CompiledQuery {
  if (!Array.isArray(paths)) return compileQuery(paths as QueryInput, options);
  const parts = paths.map((path) => compileQuery(path, options));
  const buffering = parts.find(({ mode }) => mode !== 'low-latency');
  const queries = parts.flatMap((part) => part.queries);
  const doubts = parts.flatMap((part) => part.doubts);
  return new CompiledQuery({ queries, doubts, names: undefined, ...settleOptions(options, buffering ?? parts[0]) });
}

export function refuseSecondPath(options: unknown): void {
  if (typeof options !== 'string' && !Array.isArray(options) && !isCompiled(options)) return;
  throw new TypeError("The second argument is the options. Several paths go in one array, as in ['$.a', '$.b'].");
}

/** Refuses what `drop` cannot do, and what would leave in more than the caller thinks. */
export function checkRedaction({ queries, doubts }: CompiledQuery): void {
  if (doubts[0]) throw doubts[0];
  const root = queries.find(({ segments }) => segments.length === 0);
  if (root) {
    throw new QueryError(root.text, 0, {
      cause: 'The root cannot be dropped',
      advice: 'Name what to remove from it, as in $.password.',
    });
  }
}

function settleOptions(options: CompileOptions, defaults?: Settled): Settled {
  checkKeys(options);
  return {
    mode: oneOf('mode', options.mode, MODES) ?? defaults?.mode ?? 'low-latency',
    nested: oneOf('nested', options.nested, NESTED) ?? defaults?.nested,
    limits: resolveLimits(options.limits, defaults?.limits),
  };
}

function build(texts: readonly string[], names: readonly string[] | undefined, settled: Settled): CompiledQuery {
  const queries = texts.map((text) => parse(text, settled.limits));
  if (settled.mode === 'low-latency') queries.forEach(checkLowLatency);
  const doubts = queries.flatMap((query) => doubtsAbout(query, settled.limits));
  return new CompiledQuery({ queries, names, doubts, ...settled });
}
