// The paths of `keep`, `drop` and `embedded`: a query, or several that act as one.

import { QueryError } from '../support/errors.js';
import type { Limits } from '../support/limits.js';
import { CompiledQuery } from './compiled-query.js';
import { compileQuery, isCompiled, type Options, settleOptions } from './query.js';
import type { Paths, QueryInput } from './query-types.js';
import { isShaped } from './shaping.js';

export type AnyPaths = Paths | CompiledQuery;

export function compilePaths(paths: AnyPaths, options: Options): CompiledQuery {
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
  if (compiled.selections.some(({ scalar }) => scalar)) {
    throw new TypeError('keep and drop need an XPath query that selects nodes, and this one gives a value.');
  }
  if (!isShaped(compiled.shaping) && !compiled.selections.some(({ pruning }) => pruning)) return compiled;
  throw new TypeError(
    'where, fields, projection, groups, sort and a cut act on matches, and do not go with keep or drop.',
  );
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

/** The paths of `embedded`, which the DFA has to decide when it comes to a string. */
export function compileEmbedded(paths: unknown, limits?: Partial<Limits>): CompiledQuery {
  const parts = [paths].flat();
  if (parts.every((part) => typeof part === 'string' || isCompiled(part))) {
    const compiled = compilePaths(paths as Paths, isCompiled(paths) ? {} : { mode: 'buffered', limits });
    if (!compiled.plan('union').evaluator) return compiled;
  }
  throw new TypeError("embedded takes paths without filters and negative indices, as in '$.log' or ['$..body'].");
}
