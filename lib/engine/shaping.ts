// The options that act on matches, from what a caller gives to the algebra.

import { all, type Expression, type Selection } from '../algebra/algebra.js';
import { lowerDotted } from '../languages/dotted.js';
import { lowerAggregate, lowerField } from '../languages/jsonpath/index.js';
import type { Scope } from '../languages/jsonpath/lower.js';
import type { Lowered } from '../languages/lowered.js';
import { lowerFilter, lowerProjection } from '../languages/mongo/index.js';
import type { Limits } from '../support/limits.js';
import { type FieldStatement, statementsOf } from './field-statements.js';
import type { RecordOptions } from './options.js';
import {
  isSameStatement,
  jsonPathStatement,
  type MongoStatement,
  mongoStatement,
  type QueryStatement,
  type Statement,
  testOf,
} from './statement.js';
import {
  isGrouped,
  type Lowerers,
  lowerSummary,
  type SummaryStatement,
  summaryStatementOf,
} from './summary-options.js';

/** A copy of the options, which their owner cannot change. */
export interface Shaping {
  /** A match has to pass them all. */
  readonly where: readonly Statement[];
  readonly fields: readonly FieldStatement[] | undefined;
  readonly projection: MongoStatement | undefined;
  readonly summary: SummaryStatement | undefined;
}

export function isShaped({ where, fields, projection, summary }: Shaping): boolean {
  return where.length > 0 || (fields ?? projection ?? summary) !== undefined;
}

export const NO_SHAPING: Shaping = { where: [], fields: undefined, projection: undefined, summary: undefined };

/** For a run that comes before the one that these options are meant for. */
export const UNSHAPED = {
  where: undefined,
  fields: undefined,
  projection: undefined,
  group: undefined,
  aggregate: undefined,
  window: undefined,
  sort: undefined,
} satisfies Record<keyof RecordOptions, undefined>;

export function whereOf(where: unknown, limits: Limits): Statement {
  if (typeof where === 'string') return jsonPathStatement(where);
  if (typeof where !== 'object') {
    throw new TypeError(
      "where must be a string such as '@.status >= 500', a MongoDB filter, or the result of jpath() or xpath().",
    );
  }
  lowerFilter(where, limits);
  return mongoStatement(where);
}

/** A call's `where` adds to a compiled query's, and the other options replace its own. Returns `base` if nothing changes. */
export function shapingOf(
  where: Statement | undefined,
  options: RecordOptions,
  base: Shaping,
  limits: Limits,
): Shaping {
  const { fields, projection } = options;
  const summary = summaryStatementOf(options, base.summary);
  if (where === undefined && fields === undefined && projection === undefined && summary === base.summary) return base;
  if (fields !== undefined && projection !== undefined)
    throw new TypeError('fields and projection cannot be combined.');
  if (projection !== undefined) lowerProjection(projection, limits);
  const isKept = fields === undefined && projection === undefined;
  const shaping = {
    where: !where || base.where.some((known) => isSameStatement(known, where)) ? base.where : [...base.where, where],
    fields: isKept ? base.fields : fields === undefined ? undefined : statementsOf('fields', fields),
    projection: isKept ? base.projection : projection === undefined ? undefined : mongoStatement(projection),
    summary,
  };
  return isSameShaping(shaping, base) ? base : shaping;
}

export function isSameShaping(a: Shaping, b: Shaping): boolean {
  const isSameWhere =
    a.where.length === b.where.length && a.where.every((each, i) => isSameStatement(each, b.where[i]));
  return (
    isSameWhere &&
    isSameStatement(a.projection, b.projection) &&
    JSON.stringify([a.fields, a.summary]) === JSON.stringify([b.fields, b.summary])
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
  if (selection.scalar && isShaped(shaping)) {
    throw new TypeError(
      'This XPath query gives one value for each document, and no nodes for other options to act on.',
    );
  }
  if (isGrouped(shaping.summary) && (selection.pruning ?? shaping.fields ?? shaping.projection)) {
    throw new TypeError('group, aggregate and window make rows of their own, and do not go with fields or projection.');
  }
  const [scope, { limits }] = [{ ...outer, match: selection.path }, outer];
  const tests = shaping.where.map((statement) => testOf(statement, scope));
  const shared = main.language === 'jsonpath' ? main.text : '$';
  const warnings = tests.flatMap((each) => each.warnings);
  const noting = (lowered: Lowered<Expression>) => {
    warnings.push(...lowered.warnings);
    return lowered.meaning;
  };
  const lower: Lowerers = {
    field: ({ text, isDotted }) => (isDotted ? lowerDotted(text, limits) : noting(lowerField(text, shared, scope))),
    aggregate: (text, onAggregate) => noting(lowerAggregate(text, scope, onAggregate)),
  };
  const where = tests.length > 0 ? all(tests.map(({ meaning }) => meaning)) : undefined;
  const fields = shaping.fields?.map((each) => ({ name: each.name, expression: lower.field(each) }));
  const pruning = selection.pruning ?? (shaping.projection && lowerProjection(shaping.projection.value, limits));
  const summary = shaping.summary && lowerSummary(shaping.summary, fields, pruning !== undefined, lower);
  return { meaning: { ...selection, where, fields, pruning, ...summary }, warnings };
}
