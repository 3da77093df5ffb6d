// `group`, `aggregate`, `window` and `sort`, from what a caller gives to the algebra.

import type { Aggregate, Grouping, SortKey, Summary } from '../algebra/algebra.js';
import { constant, type Expression, type Field, type Selection, VALUE } from '../algebra/algebra.js';
import { COUNT } from '../functions/aggregates/count.js';
import { DURATION_ADVICE, durationOf } from '../functions/times.js';
import { checkDotted } from '../languages/dotted.js';
import type { Argument } from '../languages/jsonpath/aggregates.js';
import { isDocument } from '../support/objects.js';
import { nearest } from '../support/warnings.js';
import { type FieldStatement, statementsOf } from './field-statements.js';
import type { RecordOptions } from './options.js';

/** A copy of the options, which their owner cannot change. */
export interface SummaryStatement {
  readonly group?: readonly FieldStatement[] | undefined;
  readonly aggregate?: readonly FieldStatement[] | undefined;
  readonly window?:
    | { readonly size: number; readonly late: number; readonly time: FieldStatement | undefined }
    | undefined;
  readonly sort?: readonly string[] | undefined;
}

/** Each option of a call takes the place of the compiled one. */
export function summaryStatementOf(
  { group, aggregate, window, sort }: RecordOptions,
  base: SummaryStatement | undefined,
): SummaryStatement | undefined {
  if (group === undefined && aggregate === undefined && window === undefined && sort === undefined) return base;
  if (Array.isArray(aggregate)) throw new TypeError("aggregate must be an object, as in { total: 'sum(@.bytes)' }.");
  return {
    group: group === undefined ? base?.group : statementsOf('group', group),
    aggregate: aggregate === undefined ? base?.aggregate : statementsOf('aggregate', aggregate),
    window: window === undefined ? base?.window : windowOf(window),
    sort: sort === undefined ? base?.sort : sortOf(sort),
  };
}

export function isGrouped(statement: SummaryStatement | undefined): boolean {
  return (statement?.group ?? statement?.aggregate ?? statement?.window) !== undefined;
}

function windowOf(given: unknown): SummaryStatement['window'] {
  const { size, late, time, ...rest } = isDocument(given) ? given : ({} as Record<string, unknown>);
  const [unknown] = Object.keys(rest);
  if (unknown) throw new TypeError(`window has no option '${unknown}'. Its options are size, time and late.`);
  const [length, wait] = [size, late ?? 0].map((each) => (typeof each === 'string' ? durationOf(each) : each));
  const isDuration = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
  if (!isDuration(length) || length === 0)
    throw new TypeError(`window needs a size of more than 0. ${DURATION_ADVICE}`);
  if (!isDuration(wait)) throw new TypeError(`The window's late must be a duration. ${DURATION_ADVICE}`);
  if (time === undefined && late !== undefined) throw new TypeError('A window needs a time in order to have late.');
  return {
    size: length,
    late: wait,
    time:
      time === undefined ? undefined : statementsOf("The window's time", time instanceof Object ? time : { time })[0],
  };
}

function sortOf(given: unknown): string[] {
  const names = [given].flat();
  if (names.length > 0 && names.every((name) => typeof name === 'string' && /[^-]/.test(name)))
    return names as string[];
  throw new TypeError("sort must be a name or an array of names, as in ['-count', 'service'].");
}

/** How the parts of a summary are lowered, under the query's scope. */
export interface Lowerers {
  field(statement: FieldStatement): Expression;
  /** `onAggregate` gets each outermost aggregate, and returns the number of its result. */
  aggregate(text: string, onAggregate: (argument: Argument) => number): Expression;
}

/** `fields` are those of the query's rows, if it has any. */
export function lowerSummary(
  statement: SummaryStatement,
  fields: readonly Field[] | undefined,
  isPruned: boolean,
  lower: Lowerers,
): Pick<Selection, 'inputs' | 'summary'> {
  const inputs: Field[] = [];
  const grouping = isGrouped(statement) ? groupingOf(statement, inputs, lower) : undefined;
  const names = grouping?.names ?? fields?.map(({ name }) => name) ?? [];
  const order = (statement.sort ?? []).map((text): SortKey => {
    const isDescending = text.startsWith('-') && !names.includes(text);
    const name = isDescending ? text.slice(1) : text;
    const member = names.indexOf(name);
    if (grouping && member >= 0) return { column: member, isDescending };
    if (grouping)
      throw new TypeError(
        `sort has ${JSON.stringify(name)}, which the rows lack. The nearest is ${JSON.stringify(nearest(name, names))}.`,
      );
    if (member < 0) checkDotted(name);
    const expression = fields?.[member]?.expression ?? lower.field({ name, text: name, isDotted: true });
    return { column: inputs.push({ name, expression, need: 'scalar' }) - 1, isDescending };
  });
  // A whole match has to stay on the tape until its key is known.
  if (!grouping && !fields && !isPruned) inputs.push({ name: '', expression: VALUE });
  return { inputs, summary: { grouping, order } satisfies Summary };
}

function groupingOf({ group = [], aggregate, window }: SummaryStatement, inputs: Field[], lower: Lowerers): Grouping {
  for (const each of group) inputs.push({ name: each.name, expression: lower.field(each), need: 'structure' });
  const aggregates: Aggregate[] = [];
  const add = (name: string, { expression, ...rest }: Argument) => {
    const wantsNumber = rest.function.takesNumbers && !rest.isList;
    const input = inputs.push({ name, expression, need: rest.function.reads, wantsNumber }) - 1;
    return aggregates.push({ ...rest, input }) - 1;
  };
  const counting = { function: COUNT, setting: undefined, expression: constant(true), isList: false };
  const results: Expression[] = aggregate?.map(({ name, text }) =>
    lower.aggregate(text, (argument) => add(name, argument)),
  ) ?? [{ kind: 'result', aggregate: add('count', counting) }];
  const time =
    window?.time && inputs.push({ name: 'window', expression: lower.field(window.time), need: 'scalar' }) - 1;

  const names = [
    ...(window ? ['window'] : []),
    ...[...group, ...(aggregate ?? [{ name: 'count' }])].map(({ name }) => name),
  ];
  const twice = names.find((name, i) => names.indexOf(name) < i);
  if (twice !== undefined)
    throw new TypeError(`The rows would have the name ${JSON.stringify(twice)} twice. Give one of the two another.`);
  return { names, keyCount: group.length, aggregates, results, window: window && { ...window, time } };
}
