// What a caller has said, in one of the languages, before it is lowered under some limits.

import { type Expression, exists, type Selection } from '../algebra/algebra.js';
import { lowerQuery, lowerTest } from '../languages/jsonpath/index.js';
import type { Scope } from '../languages/jsonpath/lower.js';
import type { Lowered } from '../languages/lowered.js';
import { lowerFilter } from '../languages/mongo/index.js';
import { isDate } from '../languages/mongo/key-path.js';
import type { Limits } from '../support/limits.js';

export interface JsonPathStatement {
  readonly language: 'jsonpath';
  readonly text: string;
}

/** It brings its own lowering, so that only a program that calls `jpath` has the parser. */
export interface JpathStatement {
  readonly language: 'jpath';
  readonly text: string;
  /** It calls no code of the caller's, so its text says all. */
  readonly isPortable: boolean;
  lower(limits: Limits): Selection;
}

export interface MongoStatement {
  readonly language: 'mongo';
  readonly text: string;
  /** A copy, which the caller cannot change. */
  readonly value: unknown;
}

export type QueryStatement = JsonPathStatement | JpathStatement;
export type Statement = QueryStatement | MongoStatement;

export function jsonPathStatement(text: string): JsonPathStatement {
  return { language: 'jsonpath', text };
}

/** `value` has been lowered once, so it is of bounded size, and holds only JSON, bigints, dates and patterns. */
export function mongoStatement(value: unknown): MongoStatement {
  const copy = copyOf(value);
  return { language: 'mongo', text: show(copy), value: copy };
}

export function isSameStatement(a: Statement | undefined, b: Statement | undefined): boolean {
  const saysAll = (statement: Statement) => statement.language !== 'jpath' || statement.isPortable;
  return a === b || (!!a && !!b && a.language === b.language && a.text === b.text && saysAll(a) && saysAll(b));
}

export function selectionOf(statement: QueryStatement, scope: Scope, mustStream: boolean): Lowered<Selection> {
  if (statement.language === 'jpath') return { meaning: statement.lower(scope.limits), warnings: [] };
  const { meaning: path, warnings } = lowerQuery(statement.text, scope, mustStream);
  return { meaning: { path }, warnings };
}

export function testOf(statement: Statement, scope: Scope): Lowered<Expression> {
  const { limits } = scope;
  if (statement.language === 'jsonpath') return lowerTest(statement.text, scope);
  const meaning =
    statement.language === 'mongo' ? lowerFilter(statement.value, limits) : exists(statement.lower(limits).path);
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
