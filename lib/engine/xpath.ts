import type { Context } from '../evaluator/context.js';
import { TermNavigator } from '../evaluator/navigation/navigator.js';
import type { Scope } from '../languages/jsonpath/lower.js';
import { NO_VARIABLES, type Variables, variablesOf } from '../languages/jsonpath/variables.js';
import { type Binder, lowerXpath, lowerXpathTest } from '../languages/xpath/index.js';
import { resolveLimits } from '../support/limits.js';
import type { CompileOptions, Fields, RecordOptions } from './options.js';
import { compileStatement, handleFor } from './query.js';
import type { Query } from './query-types.js';
import type { OptionalStatement } from './statement.js';

export interface XpathOptions<F extends Fields = Fields> extends Omit<CompileOptions, 'mode'>, RecordOptions<F> {}

const binder: Binder = (term, depth) => (context) => new TermNavigator(context as Context, term, depth);

/** Compiles XPath 1.0. The result is a query, and a `where` whose context node is the match. */
export function xpath<const F extends Fields = Fields>(text: string, options: XpathOptions<F> = {}): Query<never, F> {
  if (typeof text !== 'string') throw new TypeError('An XPath query must be a string.');
  const variables = variablesOf(options.variables, NO_VARIABLES, resolveLimits(options.limits));
  return handleFor(compileStatement(xpathStatement(text, variables), { ...options, mode: 'buffered' })) as Query<
    never,
    F
  >;
}

/** It keeps its own variables, for the case that it becomes the `where` of a query that lacks them. */
export function xpathStatement(text: string, variables: Variables = NO_VARIABLES): OptionalStatement {
  const own = (scope: Scope) => ({ ...scope, variables: new Map([...variables, ...scope.variables]) });
  return {
    language: 'xpath',
    text,
    variables,
    isPortable: true,
    lowering: {
      query: (scope) => lowerXpath(text, own(scope), binder),
      test: (scope) => lowerXpathTest(text, own(scope), binder),
    },
  };
}
