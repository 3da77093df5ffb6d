// What a caller has said, in one of the languages, before it is lowered under some limits.

import type { Expression, Selection } from '../algebra/algebra.js';
import { lowerQuery, lowerTest } from '../languages/jsonpath/index.js';
import type { Scope } from '../languages/jsonpath/lower.js';
import { isSameVariables, NO_VARIABLES, type Variables } from '../languages/jsonpath/variables.js';
import type { Lowered } from '../languages/lowered.js';
import { lowerFilter } from '../languages/mongo/index.js';
import { isDate } from '../languages/mongo/key-path.js';

export interface JsonPathStatement {
  readonly language: 'jsonpath';
  readonly text: string;
}

/** It brings its own lowering, so that only a program that calls `jpath` or `xpath` has that language. */
export interface OptionalStatement {
  readonly language: 'jpath' | 'xpath';
  readonly text: string;
  readonly variables?: Variables;
  /** It calls no code of the caller's, so its text and its variables say all. */
  readonly isPortable: boolean;
  readonly lowering: { query(scope: Scope): Selection; test(scope: Scope): Expression };
}

export interface MongoStatement {
  readonly language: 'mongo';
  readonly text: string;
  /** A copy, which the caller cannot change. */
  readonly value: unknown;
}

export type QueryStatement = JsonPathStatement | OptionalStatement;
export type Statement = QueryStatement | MongoStatement;

export function jsonPathStatement(text: string): JsonPathStatement {
  return { language: 'jsonpath', text };
}

/** `value` has been lowered once, so it is of bounded size, and holds only JSON, bigints, dates and patterns. */
export function mongoStatement(value: unknown): MongoStatement {
  const copy = copyOf(value);
  return { language: 'mongo', text: show(copy), value: copy };
}

export function isOptional(statement: Statement): statement is OptionalStatement {
  return statement.language === 'jpath' || statement.language === 'xpath';
}

export function isSameStatement(a: Statement | undefined, b: Statement | undefined): boolean {
  if (a === b || !a || !b || a.language !== b.language || a.text !== b.text) return a === b;
  if (!isOptional(a) || !isOptional(b)) return true;
  return a.isPortable && b.isPortable && isSameVariables(a.variables ?? NO_VARIABLES, b.variables ?? NO_VARIABLES);
}

export function selectionOf(statement: QueryStatement, scope: Scope, mustStream: boolean): Lowered<Selection> {
  if (isOptional(statement)) return { meaning: statement.lowering.query(scope), warnings: [] };
  const { meaning: path, warnings } = lowerQuery(statement.text, scope, mustStream);
  return { meaning: { path }, warnings };
}

export function testOf(statement: Statement, scope: Scope): Lowered<Expression> {
  if (statement.language === 'jsonpath') return lowerTest(statement.text, scope);
  const meaning = isOptional(statement) ? statement.lowering.test(scope) : lowerFilter(statement.value, scope.limits);
  return { meaning, warnings: [] };
}

function isComposite(value: unknown): value is object {
  return typeof value === 'object' && value !== null && Object.prototype.toString.call(value) !== '[object RegExp]';
}

function show(value: unknown): string {
  if (!isComposite(value)) return typeof value === 'string' ? JSON.stringify(value) : String(value);
  if (Array.isArray(value)) return `[${value.map(show)}]`;
  return `{${Object.entries(value).map((member) => member.map(show).join(':'))}}`;
}

function copyOf(value: unknown): unknown {
  if (isDate(value)) return { $date: value.getTime() };
  if (!isComposite(value)) return value;
  return Array.isArray(value)
    ? value.map(copyOf)
    : Object.fromEntries(Object.entries(value).map(([name, part]) => [name, copyOf(part)]));
}
