// A subscription's *interest* has two halves, and each is shared by all who ask for the same. The *test* finds the
// matches in a record, and the *view* makes JSON of them.

import { build, type CompiledQuery, keyOf, QUERY_TOPICS } from '../../core/compiled-query.js';
import type { QueryOptions } from '../../core/options.js';
import type { Selection } from '../../core/path/path.js';
import { compileQuery, isCompiled, jsonPathStatement } from '../../core/query.js';
import { warnOnce } from '../../core/support/warnings.js';
import type { Nested } from '../../core/types.js';
import { keyOfVariables } from '../query/jsonpath/variables.js';
import { isList } from '../query/plan/index.js';
import { mayFailOnRejected } from '../query/planner.js';

export interface Compiled {
  readonly selection: Selection;
  readonly isList: boolean;
  readonly nested: Nested;
  /** A record may be an error though none of its matches passes `where`. */
  readonly mayFailOnRejected: boolean;
}

export interface Interest {
  readonly testKey: string;
  /** It is empty if the matches come out as they are. */
  readonly viewKey: string;
  /** Is called only if the test or the view is new. */
  compile(): Compiled;
  /** Changes each result's text. It is a part of the view. */
  readonly finish?: ((text: string) => string) | undefined;
}

const VARIABLE = /\$[^\s.[)\]",]/;

/** `base` is the hub's own query, which has its library and its limits. */
export function interestIn(query: unknown, given: object, base: CompiledQuery): Interest {
  const { library } = base;
  if (typeof query !== 'string' && !isCompiled(query))
    throw new TypeError('A subscription needs a single query: a string, or the result of compile().');
  const compiled = typeof query === 'string' ? undefined : compileQuery(library, query, {});
  if (compiled?.names) throw new TypeError('A subscription needs a single query, not named ones.');
  const statements = compiled?.statements ?? [jsonPathStatement(query as string)];
  const options = library.resolve<QueryOptions>(given, QUERY_TOPICS, (compiled ?? base).options);
  const { mode, nested, where = [], fields, set, variables } = options;
  const queryKey = compiled ? keyOf(statements) : JSON.stringify(query);
  const withVariables = (key: string) => (VARIABLE.test(key) ? key + keyOfVariables(variables) : key);
  const whereKeys = where.map((each) => (each.language === 'jsonpath' ? JSON.stringify(each.text) : keyOf(each)));
  let result: Compiled | undefined;
  const compile = () => (result ??= checked(build(library, { statements, names: undefined, options })));
  // A compiled query may have options that no key shows, and that are refused.
  if (compiled) compile();
  return {
    testKey: withVariables([mode![0], nested?.[0], queryKey, ...whereKeys].join('')),
    viewKey: fields || set ? withVariables(`${queryKey}${keyOf(fields)}${keyOf(set)}`) : '',
    compile,
  };
}

function checked(query: CompiledQuery): Compiled {
  const selection = query.selections[0]!;
  if (selection.summary || selection.scalar || (selection.pruning && !selection.createEmitter))
    throw new TypeError('A subscription takes where, fields and set. It has no groups, sort, projection or cut.');
  for (const { message } of query.warnings) warnOnce(message);
  return {
    selection,
    isList: isList(selection, query.mode === 'exact' ? 'exact' : 'cheap'),
    nested: query.nested,
    mayFailOnRejected: mayFailOnRejected(query),
  };
}
