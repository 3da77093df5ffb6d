// From what a caller gives as a query and its options to a `CompiledQuery`.

import {
  actsOnMatches,
  build,
  CompiledQuery,
  MAX_KEY_LENGTH,
  type Plan,
  planKeyOf,
  QUERY_TOPICS,
} from './compiled-query.js';
import type { Library } from './library.js';
import type { QueryOptions } from './options.js';
import type { Statement } from './part.js';
import { Cache } from './support/cache.js';
import type { Paths, Query, QueryInput } from './types.js';

/** Inside the library, a query may be given without its handle. */
export type AnyQuery = QueryInput | CompiledQuery;
export type AnyPaths = Paths | CompiledQuery;

/** Compiling costs more than a small input does, so this many queries that were given as text stay compiled. */
const MAX_RECENT_QUERIES = 64;

const INNER_MATCHES = {
  error: 'a match inside a match of the same query is an error',
  outermost: 'a match inside a match of the same query is passed over',
  all: 'a match inside another is held until the outer one ends',
};

/** A caller gets only a handle, through which nothing can be changed. */
const behind = new WeakMap<object, CompiledQuery>();
const recent = new Cache<string, CompiledQuery>(MAX_RECENT_QUERIES);

export function handleFor<Q extends Query>(compiled: CompiledQuery): Q {
  compiled.plan('list');
  const handle = Object.freeze({ explain: () => explain(compiled) });
  behind.set(handle, compiled);
  return handle as Q;
}

export function isCompiled(query: unknown): query is Query | CompiledQuery {
  return query instanceof CompiledQuery || behind.has(query as object);
}

export function jsonPathStatement(text: string): Statement {
  return { language: 'jsonpath', text };
}

export function compileQuery(library: Library, query: AnyQuery, given: object): CompiledQuery {
  library.checkNames(given);
  if (isCompiled(query)) {
    const compiled = adopt(library, behind.get(query) ?? (query as CompiledQuery));
    return compiled.with(library.resolve(given, QUERY_TOPICS, compiled.options));
  }
  if (typeof query === 'string') return compileText(library, query, library.resolve(given, QUERY_TOPICS));
  if (!isRecord(query) || !Object.values(query).every((text) => typeof text === 'string')) {
    throw new TypeError(
      `A query must be a string, the result of compile(), or an object of named query strings.${hintFor(query)}`,
    );
  }
  const statements = Object.values(query).map(jsonPathStatement);
  return build(library, { statements, names: Object.keys(query), options: library.resolve(given, QUERY_TOPICS) });
}

/** The paths of `keep` and `drop`: a query, or several that act as one. */
export function compilePaths(library: Library, paths: AnyPaths, given: object): CompiledQuery {
  if (typeof given === 'string' || Array.isArray(given) || isCompiled(given)) {
    throw new TypeError("The second argument is the options. Several paths go in one array, as in ['$.a', '$.b'].");
  }
  if (!Array.isArray(paths)) return onlyNodes(compileQuery(library, paths as QueryInput, given));
  const each = paths.map((path) => onlyNodes(compileQuery(library, path, given)));
  const base = each.find(({ mode }) => mode !== 'low-latency') ?? each[0];
  if (!base) library.checkNames(given);
  return onlyNodes(
    new CompiledQuery({
      library,
      statements: each.flatMap(({ statements }) => statements),
      selections: each.flatMap(({ selections }) => selections),
      warnings: each.flatMap(({ warnings }) => warnings),
      names: undefined,
      options: base?.options ?? library.resolve(given, QUERY_TOPICS),
    }),
  );
}

export function explain(compiled: CompiledQuery, plan: Plan = compiled.plan('list')): string {
  const { library, statements, names, mode, nested } = compiled;
  const linesOn = (i: number) =>
    library.planner?.explain(compiled, plan, i) ?? ['holds: nothing but a value being built'];
  return [
    `mode: ${mode}`,
    `states: ${plan.machine.states.length}`,
    `nested: ${nested} (${INNER_MATCHES[nested]})`,
    ...statements.flatMap(({ text }, i) => [
      `query${names ? ` ${JSON.stringify(names[i])}` : ''}: ${text}`,
      ...linesOn(i).map((line) => `  ${line}`),
    ]),
  ].join('\n');
}

function compileText(library: Library, text: string, options: QueryOptions): CompiledQuery {
  const optionsKey = planKeyOf(library, options);
  const key = optionsKey === '' ? text : `${text}\n${optionsKey}`;
  const known = recent.get(key);
  if (known?.library === library && known.statements[0]!.text === text) return known.under(options);
  const compiled = build(library, { statements: [jsonPathStatement(text)], names: undefined, options });
  if (optionsKey.length <= MAX_KEY_LENGTH) recent.set(key, compiled);
  return compiled;
}

/** A query that another preset has compiled is compiled again. One that needs a part which is missing here is refused. */
function adopt(library: Library, compiled: CompiledQuery): CompiledQuery {
  if (compiled.library === library) return compiled;
  const { statements, names, options } = compiled;
  if (
    actsOnMatches(compiled.library, options) ||
    !statements.every(({ language }) => library.languages.has(language))
  ) {
    throw new TypeError(`This query has been compiled with features that are missing here. ${library.elsewhere}`);
  }
  return build(library, { statements, names, options: library.resolve(options, QUERY_TOPICS) });
}

function onlyNodes(compiled: CompiledQuery): CompiledQuery {
  const { library, options, selections } = compiled;
  const refusal = actsOnMatches(library, options)
    ? 'where, fields, projection, groups and sort act on matches, and do not go with keep or drop.'
    : selections.find(({ notNodes }) => notNodes)?.notNodes;
  if (refusal) throw new TypeError(refusal);
  return compiled;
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
