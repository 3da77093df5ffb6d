// XPath 1.0 on JSON, after Georg Gottlob, Christoph Koch and Reinhard Pichler, "XPath Processing in a Nutshell".
//
// parser.ts reads a query into a term of the algebra. lower.ts makes as much of it as it can into a path that streams.
// What is left is navigation inside the nodes at that path's end, and reads.ts says what that needs on the tape.

import type { Part, Statement } from '../../core/part.js';
import type { Context } from '../query/evaluator/context.js';
import type { Scope } from '../query/jsonpath/lower.js';
import type { Variables } from '../query/jsonpath/variables.js';
import { type Binder, lowerXpath, lowerXpathTest } from './lower.js';
import { TermNavigator } from './navigation/navigator.js';

/** It keeps its own variables, for the case that it becomes the `where` of a query that lacks them. */
export interface XpathStatement extends Statement {
  readonly variables: Variables;
}

const binder: Binder = (term, depth) => (context) => new TermNavigator(context as Context, term, depth);

export const XPATH: Part = {
  languages: {
    xpath: {
      query: (statement: XpathStatement, options) => lowerXpath(statement.text, own(statement, options), binder),
      test: (statement: XpathStatement, scope) => lowerXpathTest(statement.text, own(statement, scope), binder),
    },
  },
};

function own({ variables }: XpathStatement, scope: Scope): Scope {
  return { ...scope, variables: new Map([...variables, ...scope.variables]) };
}
