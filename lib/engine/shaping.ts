// `where` and `fields`, from what a caller gives to the algebra.

import type { Path, Selection, Test } from '../algebra/algebra.js';
import { lowerField, lowerTest } from '../languages/jsonpath/index.js';
import type { Lowered } from '../languages/lowered.js';
import { normalizedPath } from '../support/labels.js';
import type { Limits } from '../support/limits.js';
import type { Fields, RecordOptions } from './options.js';

type Pair = readonly [name: string, query: string];

/** A copy of the options, which their owner cannot change. */
export interface Shaping {
  /** A match has to pass them all. */
  readonly where: readonly string[];
  readonly fields: readonly Pair[] | undefined;
}

export const NO_SHAPING: Shaping = { where: [], fields: undefined };

/** A call's `where` adds to a compiled query's, and its `fields` replace those. Returns `base` if nothing changes. */
export function shapingOf({ where, fields }: RecordOptions, base: Shaping): Shaping {
  if (where === undefined && fields === undefined) return base;
  if (where !== undefined && typeof where !== 'string') {
    throw new TypeError("where must be a string, as in '@.status >= 500'.");
  }
  const shaping = {
    where: where === undefined || base.where.includes(where) ? base.where : [...base.where, where],
    fields: fields === undefined ? base.fields : pairsOf(fields),
  };
  return isSameShaping(shaping, base) ? base : shaping;
}

export function isSameShaping(a: Shaping, b: Shaping): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

/** `main` is the text of the query that `path` was lowered from. */
export function lowerShaping(shaping: Shaping, path: Path, main: string, limits: Limits): Lowered<Selection> {
  const tests = shaping.where.map((text) => lowerTest(text, limits));
  const fields = shaping.fields?.map(([name, text]) => lowerField(name, text, main, limits));
  const all: Test = { kind: 'all', tests: tests.map(({ meaning }) => meaning) };
  return {
    meaning: { path, where: tests.length > 1 ? all : tests[0]?.meaning, fields: fields?.map(({ meaning }) => meaning) },
    doubts: [...tests, ...(fields ?? [])].flatMap(({ doubts }) => doubts),
  };
}

function pairsOf(fields: Fields): Pair[] {
  const given =
    fields instanceof Map ? [...fields] : typeof fields === 'object' && fields ? Object.entries(fields) : [];
  if (given.length === 0 || given.some((pair) => pair.some((text) => typeof text !== 'string'))) {
    throw new TypeError("fields must be an array of dotted paths, as in ['user.id'], or an object of queries.");
  }
  if (!Array.isArray(fields)) return given;
  const seen = new Set<string>();
  const twice = fields.find((path) => seen.size === seen.add(path).size);
  if (twice !== undefined) throw new TypeError(`fields has ${JSON.stringify(twice)} twice.`);
  return fields.map((path) => [path, queryOf(path)]);
}

/** The query for a dotted path. */
export function queryOf(path: string): string {
  // It would quietly be absent from every row.
  if (/^[$@][.[]|^\.|\[(\*|-?\d+)\]/.test(path)) {
    const cause = `The field ${JSON.stringify(path)} is a query, and not names with dots between`;
    throw new TypeError(`${cause}. Give a query a name, as in fields: { first: '@.tags[0]' }.`);
  }
  return `@${normalizedPath(path.split('.')).slice(1)}`;
}
