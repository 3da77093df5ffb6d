import { type Plan, planQueries } from '../buffered/plan.js';
import type { ParsedQuery } from '../query/ast.js';
import { checkLowLatency } from '../query/low-latency.js';
import { parse } from '../query/parser.js';
import { QueryError } from '../support/errors.js';
import { type Limits, resolveLimits } from '../support/limits.js';
import { NESTED, type Nested } from '../transducer/nested.js';
import { explain } from './explain.js';
import { type CompileOptions, MODES, type Mode, oneOf } from './options.js';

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
  return compiled as Query as Query<NameOf<Q>>;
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
  readonly #plans: Partial<Record<Purpose, Plan>>;

  constructor(
    fields: Pick<CompiledQuery, 'queries' | 'names' | 'mode' | 'nested' | 'limits'>,
    plans: Partial<Record<Purpose, Plan>> = {},
  ) {
    this.queries = fields.queries;
    this.names = fields.names;
    this.mode = fields.mode;
    this.nested = fields.nested;
    this.limits = fields.limits;
    this.#plans = plans;
    Object.freeze(this);
  }

  get nesting(): Nested {
    return this.nested ?? (this.mode === 'low-latency' ? 'error' : 'all');
  }

  plan(purpose: Purpose): Plan {
    const goal = purpose === 'union' ? 'union' : this.mode === 'exact' ? 'exact' : 'cheap';
    this.#plans[purpose] ??= planQueries(this.queries, goal, this.limits);
    return this.#plans[purpose];
  }

  explain(): string {
    return explain(this, this.plan('list'));
  }

  /** The same query under other options. Only another mode makes it compile again. */
  with(options: CompileOptions): CompiledQuery {
    const { mode, nested, limits } = settleOptions(options, this);
    if (mode !== this.mode) {
      const texts = this.queries.map(({ text }) => text);
      return build(texts, this.names, { mode, nested, limits });
    }
    if (nested === this.nested && limits === this.limits) return this;
    return new CompiledQuery({ queries: this.queries, names: this.names, mode, nested, limits }, this.#plans);
  }
}

type Settled = Pick<CompiledQuery, 'mode' | 'nested' | 'limits'>;

export function compileQuery(query: QueryInput, options: CompileOptions): CompiledQuery {
  if (query instanceof CompiledQuery) return query.with(options);
  if (typeof query === 'string') return build([query], undefined, settleOptions(options));
  const isRecord = typeof query === 'object' && query !== null && !Array.isArray(query);
  if (!isRecord || !Object.values(query).every((text) => typeof text === 'string')) {
    throw new TypeError('A query must be a string, the result of compile(), or an object of named query strings.');
  }
  return build(Object.values(query), Object.keys(query), settleOptions(options));
}

export function compilePaths(paths: Paths, options: CompileOptions): CompiledQuery {
  if (!Array.isArray(paths)) return compileQuery(paths as QueryInput, options);
  const parts = paths.map((path) => compileQuery(path, options));
  const buffering = parts.find(({ mode }) => mode !== 'low-latency');
  const queries = parts.flatMap((part) => part.queries);
  return new CompiledQuery({ queries, names: undefined, ...settleOptions(options, buffering ?? parts[0]) });
}

export function refuseRoot({ queries }: CompiledQuery): void {
  const root = queries.find(({ segments }) => segments.length === 0);
  if (root) {
    throw new QueryError(root.text, 0, {
      cause: 'The root cannot be dropped',
      advice: 'Name what to remove from it, as in $.password.',
    });
  }
}

function settleOptions(options: CompileOptions, defaults?: Settled): Settled {
  return {
    mode: oneOf('mode', options.mode, MODES) ?? defaults?.mode ?? 'low-latency',
    nested: oneOf('nested', options.nested, NESTED) ?? defaults?.nested,
    limits: resolveLimits(options.limits, defaults?.limits),
  };
}

function build(texts: readonly string[], names: readonly string[] | undefined, settled: Settled): CompiledQuery {
  const queries = texts.map((text) => parse(text, settled.limits));
  if (settled.mode === 'low-latency') queries.forEach(checkLowLatency);
  return new CompiledQuery({ queries, names, ...settled });
}
