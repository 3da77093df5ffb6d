// From what a caller gives as a query and its options to a `CompiledQuery`.

import { NO_VARIABLES, variablesOf } from '../languages/jsonpath/variables.js';
import { Cache } from '../support/cache.js';
import { DEFAULT_LIMITS, type Limits, resolveLimits } from '../support/limits.js';
import { NESTED } from '../transducer/nested.js';
import { build, CompiledQuery, type Settled } from './compiled-query.js';
import { explain } from './explain.js';
import type { Members } from './match.js';
import {
  type Aggregates,
  type CompileOptions,
  type Fields,
  MODES,
  oneOf,
  type RecordOptions,
  warnOfUnknownKeys,
} from './options.js';
import type { FieldsOf, NameOf, Query, QueryInput } from './query-types.js';
import { isShaped, NO_SHAPING, shapingOf, whereOf } from './shaping.js';
import { isOptional, jsonPathStatement, type QueryStatement, type Statement } from './statement.js';

/** Inside the engine, a query may be given without its handle. */
export type AnyQuery = QueryInput | CompiledQuery;
export type Options = CompileOptions & RecordOptions;

/** Compiles RFC 9535 JSONPath. Throws a `QueryError` for a query that is invalid, or that the mode does not allow. */
export function compile<
  const Q extends QueryInput,
  const F extends Fields = FieldsOf<Q>,
  const G extends Fields = Fields,
  const A extends Aggregates = Aggregates,
>(query: Q, options: CompileOptions & RecordOptions<F, G, A> = {}): Query<NameOf<Q>, Members<F, G, A>> {
  return handleFor(compileQuery(query, options)) as Query<NameOf<Q>, Members<F, G, A>>;
}

export function handleFor(compiled: CompiledQuery): Query {
  compiled.plan('list');
  const handle = Object.freeze({ explain: () => explain(compiled) });
  behind.set(handle, compiled);
  return handle as Query;
}

/** A caller gets only a handle, through which nothing can be changed. */
const behind = new WeakMap<object, CompiledQuery>();

export function isCompiled(query: unknown): query is Query | CompiledQuery {
  return query instanceof CompiledQuery || behind.has(query as object);
}

export function compileQuery(query: AnyQuery, options: Options): CompiledQuery {
  if (isCompiled(query)) {
    const compiled = behind.get(query) ?? (query as CompiledQuery);
    return compiled.with(settleOptions(options, compiled));
  }
  if (typeof query === 'string') return compileText(query, settleOptions(options));
  if (!isRecord(query) || !Object.values(query).every((text) => typeof text === 'string')) {
    throw new TypeError(
      `A query must be a string, the result of compile(), or an object of named query strings.${hintFor(query)}`,
    );
  }
  return build(Object.values(query).map(jsonPathStatement), Object.keys(query), settleOptions(options));
}

const MAX_RECENT_QUERIES = 32;
/** Compiling costs more than a small input does. Only queries that have no option but a mode are kept. */
const recent = new Cache<string, CompiledQuery>(MAX_RECENT_QUERIES);

function compileText(text: string, settled: Settled): CompiledQuery {
  const { mode, nested, limits, shaping, variables } = settled;
  const isPlain = limits === DEFAULT_LIMITS && shaping === NO_SHAPING && variables === NO_VARIABLES;
  const known = isPlain ? recent.get(text) : undefined;
  if (known?.mode === mode && known.nested === nested) return known;
  const compiled = build([jsonPathStatement(text)], undefined, settled);
  if (isPlain) recent.set(text, compiled);
  return compiled;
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

export function settleOptions(options: Options, defaults?: Settled): Settled {
  warnOfUnknownKeys(options);
  const limits = resolveLimits(options.limits, defaults?.limits);
  const where = options.where === undefined ? undefined : statementOf(options.where, limits);
  return {
    mode: oneOf('mode', options.mode, MODES) ?? defaults?.mode ?? 'low-latency',
    nested: oneOf('nested', options.nested, NESTED) ?? defaults?.nested,
    limits,
    variables: variablesOf(options.variables, defaults?.variables ?? NO_VARIABLES, limits),
    shaping: shapingOf(where, options, defaults?.shaping ?? NO_SHAPING, limits),
  };
}

function statementOf(where: unknown, limits: Limits): Statement {
  if (!isCompiled(where)) return whereOf(where, limits);
  const { statements, shaping } = compileQuery(where, {});
  if (statements[0] && isOptional(statements[0]) && !isShaped(shaping)) return statements[0];
  throw new TypeError(
    'A query that is given as where must come from jpath() or xpath(), and have no where or fields of its own.',
  );
}
