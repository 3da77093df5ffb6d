import type { Selection } from '../algebra/algebra.js';
import { planFor } from '../plan/index.js';
import type { Plan } from '../plan/plan.js';
import { QueryError } from '../support/errors.js';
import { compileAlike, type Limits, resolveLimits } from '../support/limits.js';
import { warnOnce } from '../support/warnings.js';
import { NESTED, type Nested } from '../transducer/nested.js';
import { explain } from './explain.js';
import {
  type CompileOptions,
  type Fields,
  MODES,
  type Mode,
  oneOf,
  type RecordOptions,
  warnOfUnknownKeys,
} from './options.js';
import { isSameShaping, isShaped, lowerShaping, NO_SHAPING, type Shaping, shapingOf, whereOf } from './shaping.js';
import { jsonPathStatement, type QueryStatement, type Statement, selectionOf } from './statement.js';

declare const NAMES: unique symbol;
declare const FIELDS: unique symbol;

/** A compiled query, or several named ones. It is immutable, and serves any number of streams at once. */
export interface Query<Name extends string = string, F extends Fields = Fields> {
  /** Says how the query will run: its mode, its states, and what it finds, reads and holds. */
  explain(): string;
  // These carry the names of the queries and of the fields for the type checker, and do not exist.
  readonly [NAMES]: Name;
  readonly [FIELDS]?: F;
}

/** A query's text, a compiled query, or named queries that run in one pass. */
export type QueryInput = string | Query | Readonly<Record<string, string>>;

/** What `keep` and `drop` act on. */
export type Paths = QueryInput | readonly (string | Query)[];

/** The names of the queries in `Q`: `never` for a single one. */
export type NameOf<Q> = Q extends string ? never : Q extends Query<infer Name> ? Name : `${Exclude<keyof Q, symbol>}`;

export type FieldsOf<Q> = Q extends Query<string, infer F> ? F : Fields;

/** Compiles RFC 9535 JSONPath. Throws a `QueryError` for a query that is invalid, or that the mode does not allow. */
export function compile<const Q extends QueryInput, const F extends Fields = FieldsOf<Q>>(
  query: Q,
  options: CompileOptions & RecordOptions<F> = {},
): Query<NameOf<Q>, F> {
  return handleFor(compileQuery(query, options)) as Query<NameOf<Q>, F>;
}

export function handleFor(compiled: CompiledQuery): Query {
  compiled.plan('list');
  const handle = Object.freeze({ explain: () => compiled.explain() });
  behind.set(handle, compiled);
  return handle as Query;
}

/** A caller gets only a handle, through which nothing can be changed. */
const behind = new WeakMap<object, CompiledQuery>();

export function isCompiled(query: unknown): query is Query {
  return query instanceof CompiledQuery || behind.has(query as object);
}

/**
 * A list keeps the queries apart and the mode's order. The matches are that list before `where` and `fields`. A union
 * is each node that any of the queries selects, once.
 */
export type Purpose = 'list' | 'matches' | 'union';

type Options = CompileOptions & RecordOptions;

export class CompiledQuery implements Query {
  declare readonly [NAMES]: string;
  readonly statements: readonly QueryStatement[];
  readonly selections: readonly Selection[];
  readonly names: readonly string[] | undefined;
  readonly mode: Mode;
  /** Unset for the mode's default. */
  readonly nested: Nested | undefined;
  readonly limits: Limits;
  readonly shaping: Shaping;
  /** What is valid in them, but cannot be meant. */
  readonly warnings: readonly QueryError[];
  readonly #plans: Partial<Record<Purpose, Plan>>;
  /** The last that `with` had to compile, since a caller tends to give the same options each time. */
  #variant: CompiledQuery | undefined;

  constructor(
    fields: Pick<CompiledQuery, 'statements' | 'selections' | 'names' | 'warnings'> & Settled,
    plans: Partial<Record<Purpose, Plan>> = {},
  ) {
    this.statements = fields.statements;
    this.selections = fields.selections;
    this.shaping = fields.shaping;
    this.names = fields.names;
    this.mode = fields.mode;
    this.nested = fields.nested;
    this.limits = fields.limits;
    this.warnings = fields.warnings;
    this.#plans = plans;
  }

  get nesting(): Nested {
    return this.nested ?? (this.mode === 'low-latency' ? 'error' : 'all');
  }

  /** The names of the fields. */
  get columns(): readonly string[] | undefined {
    return this.shaping.fields?.map(([name]) => name);
  }

  plan(purpose: Purpose): Plan {
    const goal = purpose === 'union' ? 'union' : this.mode === 'exact' ? 'exact' : 'cheap';
    for (const { message } of this.warnings) warnOnce(message);
    const selections =
      purpose === 'list' ? this.selections : this.selections.map(({ path, isSet }) => ({ path, isSet }));
    this.#plans[purpose] ??= planFor(selections, goal, this.limits);
    return this.#plans[purpose];
  }

  explain(): string {
    return explain(this, this.plan('list'));
  }

  /** The same query under other options. It compiles again only for those that bear on its plan. */
  with(options: Options): CompiledQuery {
    const settled = settleOptions(options, this);
    if (Object.entries(settled).every(([key, value]) => value === this[key as keyof Settled])) return this;
    const serves = ({ mode, limits, shaping }: Settled) =>
      mode === settled.mode && compileAlike(limits, settled.limits) && isSameShaping(shaping, settled.shaping);
    if (!serves(this) && !(this.#variant && serves(this.#variant))) {
      this.#variant = build(this.statements, this.names, settled);
    }
    const base = serves(this) ? this : this.#variant!;
    return new CompiledQuery({ ...base, ...settled }, base.#plans);
  }
}

type Settled = Pick<CompiledQuery, 'mode' | 'nested' | 'limits' | 'shaping'>;

export function compileQuery(query: QueryInput, options: Options): CompiledQuery {
  if (isCompiled(query)) return (behind.get(query) ?? (query as CompiledQuery)).with(options);
  if (typeof query === 'string') return compileStatement(jsonPathStatement(query), options);
  if (!isRecord(query) || !Object.values(query).every((text) => typeof text === 'string')) {
    throw new TypeError(
      `A query must be a string, the result of compile(), or an object of named query strings.${hintFor(query)}`,
    );
  }
  return build(Object.values(query).map(jsonPathStatement), Object.keys(query), settleOptions(options));
}

export function compileStatement(statement: QueryStatement, options: Options): CompiledQuery {
  return build([statement], undefined, settleOptions(options));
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

export function compilePaths(paths: Paths, options: Options): CompiledQuery {
  if (!Array.isArray(paths)) return unshaped(compileQuery(paths as QueryInput, options));
  const parts = paths.map((path) => unshaped(compileQuery(path, options)));
  const buffering = parts.find(({ mode }) => mode !== 'low-latency');
  return unshaped(
    new CompiledQuery({
      statements: parts.flatMap(({ statements }) => statements),
      selections: parts.flatMap(({ selections }) => selections),
      warnings: parts.flatMap(({ warnings }) => warnings),
      names: undefined,
      ...settleOptions(options, buffering ?? parts[0]),
    }),
  );
}

function unshaped(compiled: CompiledQuery): CompiledQuery {
  if (!isShaped(compiled.shaping) && !compiled.selections.some(({ pruning }) => pruning)) return compiled;
  throw new TypeError('where, fields, projection and a cut act on matches, and do not go with keep or drop.');
}

export function refuseSecondPath(options: unknown): void {
  if (typeof options !== 'string' && !Array.isArray(options) && !isCompiled(options)) return;
  throw new TypeError("The second argument is the options. Several paths go in one array, as in ['$.a', '$.b'].");
}

/** Refuses what `drop` cannot do, and what would leave in more than the caller thinks. */
export function checkRedaction({ statements, selections, warnings }: CompiledQuery): void {
  if (warnings[0]) throw warnings[0];
  const root = statements.find((_, i) => selections[i]!.path.length === 0);
  if (root) {
    throw new QueryError(root.text, 0, {
      cause: 'The root cannot be dropped',
      advice: 'Name what to remove from it, as in $.password.',
    });
  }
}

function settleOptions(options: Options, defaults?: Settled): Settled {
  warnOfUnknownKeys(options);
  const limits = resolveLimits(options.limits, defaults?.limits);
  const where = options.where === undefined ? undefined : statementOf(options.where, limits);
  return {
    mode: oneOf('mode', options.mode, MODES) ?? defaults?.mode ?? 'low-latency',
    nested: oneOf('nested', options.nested, NESTED) ?? defaults?.nested,
    limits,
    shaping: shapingOf(where, options, defaults?.shaping ?? NO_SHAPING, limits),
  };
}

function statementOf(where: unknown, limits: Limits): Statement {
  if (!isCompiled(where)) return whereOf(where, limits);
  const { statements, shaping } = compileQuery(where, {});
  if (statements[0]?.language === 'jpath' && !isShaped(shaping)) return statements[0];
  throw new TypeError('A query that is given as where must come from jpath(), and have no where or fields of its own.');
}

export function build(
  statements: readonly QueryStatement[],
  names: readonly string[] | undefined,
  settled: Settled,
): CompiledQuery {
  const { mode, limits, shaping } = settled;
  if (names && isShaped(shaping))
    throw new TypeError('where, fields and projection need a single query, not named ones.');
  const plain = statements.map((statement) => selectionOf(statement, limits, mode === 'low-latency'));
  const shaped = plain.map(({ meaning }, i) => lowerShaping(shaping, meaning, statements[i]!, limits));
  const warnings = [...plain, ...shaped].flatMap((each) => each.warnings);
  return new CompiledQuery({
    statements,
    selections: shaped.map(({ meaning }) => meaning),
    names,
    warnings,
    ...settled,
  });
}
