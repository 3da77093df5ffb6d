// `where`, `fields` and `projection`, from what a caller gives to the algebra.

import { all, type Selection } from '../algebra/algebra.js';
import { checkDotted, lowerDotted } from '../languages/dotted.js';
import { lowerField } from '../languages/jsonpath/index.js';
import type { Scope } from '../languages/jsonpath/lower.js';
import type { Lowered } from '../languages/lowered.js';
import { lowerFilter, lowerProjection } from '../languages/mongo/index.js';
import type { Limits } from '../support/limits.js';
import type { Fields, RecordOptions } from './options.js';
import {
  isSameStatement,
  jsonPathStatement,
  type MongoStatement,
  mongoStatement,
  type QueryStatement,
  type Statement,
  testOf,
} from './statement.js';

export interface FieldStatement {
  readonly name: string;
  readonly text: string;
  /** The text is a dotted path rather than an expression. */
  readonly isDotted: boolean;
}

/** Fields as the command has them. It mixes the two kinds, and an object would put the names that are integers first. */
export class FieldList {
  readonly fields: readonly FieldStatement[];

  constructor(fields: readonly FieldStatement[]) {
    this.fields = fields;
  }
}

/** A copy of the options, which their owner cannot change. */
export interface Shaping {
  /** A match has to pass them all. */
  readonly where: readonly Statement[];
  readonly fields: readonly FieldStatement[] | undefined;
  readonly projection: MongoStatement | undefined;
}

export function isShaped({ where, fields, projection }: Shaping): boolean {
  return where.length > 0 || fields !== undefined || projection !== undefined;
}

export const NO_SHAPING: Shaping = { where: [], fields: undefined, projection: undefined };

/** For a run that comes before the one that these options are meant for. */
export const UNSHAPED = { where: undefined, fields: undefined, projection: undefined };

export function whereOf(where: unknown, limits: Limits): Statement {
  if (typeof where === 'string') return jsonPathStatement(where);
  if (typeof where !== 'object') {
    throw new TypeError(
      "where must be a string such as '@.status >= 500', a MongoDB filter, or the result of jpath().",
    );
  }
  lowerFilter(where, limits);
  return mongoStatement(where);
}

/** A call's `where` adds to a compiled query's, and the other two replace its own. Returns `base` if nothing changes. */
export function shapingOf(
  where: Statement | undefined,
  { fields, projection }: RecordOptions,
  base: Shaping,
  limits: Limits,
): Shaping {
  if (where === undefined && fields === undefined && projection === undefined) return base;
  if (fields !== undefined && projection !== undefined)
    throw new TypeError('fields and projection cannot be combined.');
  if (projection !== undefined) lowerProjection(projection, limits);
  const isKept = fields === undefined && projection === undefined;
  const shaping = {
    where: !where || base.where.some((known) => isSameStatement(known, where)) ? base.where : [...base.where, where],
    fields: isKept ? base.fields : fields === undefined ? undefined : statementsOf(fields),
    projection: isKept ? base.projection : projection === undefined ? undefined : mongoStatement(projection),
  };
  return isSameShaping(shaping, base) ? base : shaping;
}

export function isSameShaping(a: Shaping, b: Shaping): boolean {
  const isSameWhere =
    a.where.length === b.where.length && a.where.every((each, i) => isSameStatement(each, b.where[i]));
  return (
    isSameWhere && isSameStatement(a.projection, b.projection) && JSON.stringify(a.fields) === JSON.stringify(b.fields)
  );
}

/** `selection` is the meaning of `main`. */
export function lowerShaping(
  shaping: Shaping,
  selection: Selection,
  main: QueryStatement,
  outer: Scope,
): Lowered<Selection> {
  if (selection.pruning && (shaping.fields ?? shaping.projection)) {
    throw new TypeError('A JPath query with a cut cannot be combined with fields or projection.');
  }
  const [scope, { limits }] = [{ ...outer, match: selection.path }, outer];
  const tests = shaping.where.map((statement) => testOf(statement, scope));
  const shared = main.language === 'jsonpath' ? main.text : '$';
  const fields = shaping.fields?.map(({ text, isDotted }) =>
    isDotted ? { meaning: lowerDotted(text, limits), warnings: [] } : lowerField(text, shared, scope),
  );
  return {
    meaning: {
      ...selection,
      where: tests.length > 0 ? all(tests.map(({ meaning }) => meaning)) : undefined,
      fields: fields?.map(({ meaning }, i) => ({ name: shaping.fields![i]!.name, expression: meaning })),
      pruning: selection.pruning ?? (shaping.projection && lowerProjection(shaping.projection.value, limits)),
    },
    warnings: [...tests, ...(fields ?? [])].flatMap(({ warnings }) => warnings),
  };
}

function statementsOf(fields: Fields): readonly FieldStatement[] {
  if (fields instanceof FieldList) return fields.fields;
  const given: [string, string][] =
    fields instanceof Map ? [...fields] : typeof fields === 'object' && fields ? Object.entries(fields) : [];
  if (given.length === 0 || given.some((pair) => pair.some((text) => typeof text !== 'string'))) {
    throw new TypeError("fields must be an array of dotted paths, as in ['user.id'], or an object of expressions.");
  }
  if (!Array.isArray(fields)) return given.map(([name, text]) => ({ name, text, isDotted: false }));
  const seen = new Set<string>();
  const twice = fields.find((path) => seen.size === seen.add(path).size);
  if (twice !== undefined) throw new TypeError(`fields has ${JSON.stringify(twice)} twice.`);
  for (const path of fields) checkDotted(path);
  return fields.map((path) => ({ name: path, text: path, isDotted: true }));
}
