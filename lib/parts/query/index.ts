// All of RFC 9535, and expressions: filters, the buffering modes, `where`, `fields` and `variables`.
//
//   jsonpath/    reads filters and expressions, and lowers them to algebra/, which every language shares
//   functions/   has their functions, and patterns/ their regular expressions
//   plan/        decides what the DFA finds, what is read on the way and what is held
//   evaluator/   decides what the DFA cannot. planner.ts connects it to a run.

import { actsOnMatches, keyOf } from '../../core/compiled-query.js';
import { NO_FIELDS } from '../../core/input/events.js';
import type { Library } from '../../core/library.js';
import type { Part, Shaped, Statement } from '../../core/part.js';
import type { Selection } from '../../core/path/path.js';
import { compileQuery, isCompiled, jsonPathStatement } from '../../core/query.js';
import type { QueryError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { all, type Expression } from './algebra/algebra.js';
import { hasLeaf } from './algebra/properties.js';
import { lowerDotted } from './dotted.js';
import { type FieldStatement, statementsOf } from './fields.js';
import { JSONPATH, lowerField } from './jsonpath/index.js';
import type { Scope } from './jsonpath/lower.js';
import { keyOfVariables, NO_VARIABLES, type Variables, variablesOf } from './jsonpath/variables.js';
import { PLANNER } from './planner.js';

declare module '../../core/options.js' {
  interface QueryOptions {
    readonly variables: Variables;
    /** A match has to pass them all. */
    readonly where?: readonly Statement[] | undefined;
    readonly fields?: readonly FieldStatement[] | undefined;
  }
}

declare module '../../core/part.js' {
  interface Language {
    /** For a statement that is given as `where`. */
    test?(statement: Statement, scope: Scope, warnings: QueryError[]): Expression;
    /** It is set if a test in this language is given as an object. */
    statementOf?(given: unknown, limits: Limits): Statement;
  }
}

export const QUERY: Part = {
  options: {
    mode: { topic: 'query', default: 'low-latency', choices: ['low-latency', 'buffered', 'exact'] },
    variables: {
      topic: 'query',
      default: NO_VARIABLES,
      resolve: (given, base, { limits }) => variablesOf(given, base, limits),
      planned: keyOfVariables,
    },
    where: {
      topic: 'matches',
      // A call's test adds to those of a compiled query.
      resolve(given, base: readonly Statement[] | undefined, { library, limits }) {
        const test = testStatementOf(given, library, limits);
        return base?.some((known) => keyOf(known) === keyOf(test)) ? base : [...(base ?? []), test];
      },
    },
    fields: { topic: 'matches', exclusive: 'shape', resolve: (given) => statementsOf('fields', given) },
  },
  languages: { jsonpath: JSONPATH },
  planner: PLANNER,

  prepare({ input, query }, resources) {
    const partsOf = ({ path, where, fields = [], inputs = [] }: Selection) => [
      path,
      where ?? [],
      ...[...fields, ...inputs].map(({ expression }) => expression),
    ];
    if (input === 'sse' && query.selections.flatMap(partsOf).some((each) => hasLeaf(each, 'event')))
      resources.event ??= { ...NO_FIELDS };
  },

  shape(selection, query) {
    const { options, languages, warnings } = query;
    if (!options.where && !options.fields) return selection;
    checkShapeable(selection, options.fields !== undefined);
    const tests = options.where?.map((each) =>
      languages.get(each.language)!.test!(each, scopeOf(selection, query), warnings),
    );
    const fields = options.fields?.map((each) => ({
      name: each.name,
      expression: lowerStatement(each, selection, query),
    }));
    return { ...selection, where: tests && all(tests), fields, columns: fields?.map(({ name }) => name) };
  },
};

/** Refuses an option for matches that this query cannot have. `isReshaping` if it changes what a match holds. */
export function checkShapeable({ pruning, scalar }: Selection, isReshaping: boolean): void {
  if (pruning && isReshaping)
    throw new TypeError('A JPath query with a cut cannot be combined with fields or projection.');
  if (scalar)
    throw new TypeError(
      'This XPath query gives one value for each document, and no nodes for other options to act on.',
    );
}

export function scopeOf({ path }: Selection, { options: { limits, variables } }: Shaped): Scope {
  return { limits, variables, match: path };
}

export function lowerStatement({ text, isDotted }: FieldStatement, selection: Selection, query: Shaped): Expression {
  const { statement, options, warnings } = query;
  if (isDotted) return lowerDotted(text, options.limits);
  return lowerField(
    text,
    statement.language === 'jsonpath' ? statement.text : '$',
    scopeOf(selection, query),
    warnings,
  );
}

function testStatementOf(given: unknown, library: Library, limits: Limits): Statement {
  if (typeof given === 'string') return jsonPathStatement(given);
  if (isCompiled(given)) {
    const { statements, options } = compileQuery(library, given, {});
    if (statements[0] && statements[0].language !== 'jsonpath' && !actsOnMatches(library, options))
      return statements[0];
    throw new TypeError(
      'A query that is given as where must come from jpath() or xpath(), and have no where or fields of its own.',
    );
  }
  const language = [...library.languages.values()].find(({ statementOf }) => statementOf);
  if (language && typeof given === 'object') return language.statementOf!(given, limits);
  throw new TypeError(
    "where must be a string such as '@.status >= 500', a MongoDB filter, or the result of jpath() or xpath().",
  );
}
