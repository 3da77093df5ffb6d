import { exists } from '../algebra/algebra.js';
import { lowerJpath, type Matchers } from '../languages/jpath/index.js';
import type { Scope } from '../languages/jsonpath/lower.js';
import type { CompileOptions, Fields, RecordOptions } from './options.js';
import { compileStatement, handleFor } from './query.js';
import type { Query } from './query-types.js';
import type { OptionalStatement } from './statement.js';

export interface JpathOptions<F extends Fields = Fields> extends Omit<CompileOptions, 'mode'>, RecordOptions<F> {
  /** Tests on labels, which the query calls as `@name`. */
  readonly matchers?: Matchers | undefined;
}

/** Compiles JPath. The result is a query, and a `where` that passes what it finds something in. */
export function jpath<const F extends Fields = Fields>(text: string, options: JpathOptions<F> = {}): Query<never, F> {
  if (typeof text !== 'string') throw new TypeError('A JPath query must be a string.');
  const { matchers, ...rest } = options;
  return handleFor(compileStatement(jpathStatement(text, matchers), { ...rest, mode: 'buffered' })) as Query<never, F>;
}

export function jpathStatement(text: string, given?: Matchers): OptionalStatement {
  const matchers = { ...given };
  const query = ({ limits }: Scope) => lowerJpath(text, matchers, limits);
  return {
    language: 'jpath',
    text,
    isPortable: !given,
    lowering: { query, test: (scope) => exists(query(scope).path) },
  };
}
