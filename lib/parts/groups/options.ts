// `group`, `aggregate`, `window` and `sort`, from what a caller gives to the algebra.

import type { QueryOptions } from '../../core/options.js';
import type { Selection } from '../../core/path/path.js';
import { DURATION_ADVICE, durationOf } from '../../core/support/durations.js';
import { nearest } from '../../core/support/warnings.js';
import {
  type Aggregate,
  constant,
  type Expression,
  type Field,
  type Grouping,
  type SortKey,
  type Summary,
  VALUE,
} from '../query/algebra/algebra.js';
import { checkDotted } from '../query/dotted.js';
import { type FieldStatement, statementsOf } from '../query/fields.js';
import { COUNT } from '../query/functions/aggregates/count.js';
import type { Argument } from '../query/jsonpath/aggregates.js';
import { isDocument } from '../query/support/objects.js';

declare module '../../core/options.js' {
  interface QueryOptions {
    readonly group?: readonly FieldStatement[] | undefined;
    readonly aggregate?: readonly FieldStatement[] | undefined;
    readonly window?:
      | { readonly size: number; readonly late: number; readonly time: FieldStatement | undefined }
      | undefined;
    readonly sort?: readonly string[] | undefined;
  }
}

export function isGrouped({ group, aggregate, window }: QueryOptions): boolean {
  return (group ?? aggregate ?? window) !== undefined;
}

export function aggregatesOf(given: unknown): readonly FieldStatement[] {
  if (Array.isArray(given)) throw new TypeError("aggregate must be an object, as in { total: 'sum(@.bytes)' }.");
  return statementsOf('aggregate', given);
}

export function windowOf(given: unknown): QueryOptions['window'] {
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

export function sortOf(given: unknown): string[] {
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
  statement: QueryOptions,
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

function groupingOf({ group = [], aggregate, window }: QueryOptions, inputs: Field[], lower: Lowerers): Grouping {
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
