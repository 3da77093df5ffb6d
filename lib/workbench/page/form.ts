// What the outline and clicks on it do to the question.

import type { Form, PathRow } from '../messages.js';

export const EMPTY_FORM: Form = { query: '$', where: '', fields: '', group: '', aggregate: '', sort: '' };

const DOTTED = /^(?:\.[\p{L}_][\p{L}\d_]*)+$/u;
const TIME = /^"?\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d|"|$)/;

export function isRepeated({ label }: PathRow): boolean {
  return label === '[*]' || label === '*';
}

export function isGrouped({ group, aggregate }: Form): boolean {
  return (group + aggregate).trim() !== '';
}

/** The records are the documents if there are several, and otherwise the elements of the longest outer array. */
export function guessRecords(paths: readonly PathRow[]): string {
  if (paths.length === 0 || paths[0]!.count > 1) return '$';
  const outer: PathRow[] = [];
  for (const row of paths) if (isRepeated(row) && !isInside(row.path, outer.at(-1)?.path)) outer.push(row);
  const objects = outer.filter(({ types }) => types.includes('object'));
  return (objects.length > 0 ? objects : outer).sort((a, b) => b.count - a.count)[0]?.path ?? '$';
}

function isInside(path: string, outer: string | undefined): boolean {
  return outer !== undefined && path.startsWith(outer) && /^(?:$|[.[])/.test(path.slice(outer.length));
}

export function withColumn(form: Form, row: PathRow): Form {
  const ungrouped = isGrouped(form) ? { ...form, group: '', aggregate: '', sort: '' } : form;
  return { ...ungrouped, fields: toggled(form.fields, itemFor(form, row), isGrouped(form)) };
}

/** A time is grouped by the hour, since each of its values would otherwise be a group. */
export function withGroup(form: Form, row: PathRow): Form {
  const isTime = TIME.test(row.examples[0] ?? '');
  const item = isTime ? `hour=bucket(${expressionFor(form, row)}, "1h")` : itemFor(form, row);
  const group = toggled(form.group, item, false);
  if (group === '') return { ...form, group, aggregate: '', sort: '' };
  const sort = group.includes('hour=') ? 'hour' : '-count';
  const isUntouched = !isGrouped(form) || form.aggregate === 'count=count()';
  return isUntouched ? { ...form, group, aggregate: 'count=count()', sort } : { ...form, group };
}

/** Adds an item to a list, or removes it if it is there and need not stay. */
function toggled(list: string, item: string, stays: boolean): string {
  const padded = `, ${list.trim()}, `;
  if (!padded.includes(`, ${item}, `)) return list.trim() === '' ? item : `${list.trim()}, ${item}`;
  return stays ? list : padded.replace(`, ${item}, `, ', ').slice(2, -2);
}

function expressionFor({ query }: Form, { path }: PathRow): string {
  const records = query.trim() || '$';
  // A filter selects among the same values as a wildcard does.
  const plain = records.replace(/\[\?.*\]$/s, '[*]');
  return isInside(path, plain) ? `@${path.slice(plain.length)}` : path;
}

function itemFor(form: Form, row: PathRow): string {
  const expression = expressionFor(form, row);
  if (expression.startsWith('@') && DOTTED.test(expression.slice(1))) return expression.slice(2);
  const name = expression.match(/[\p{L}\d_-]+/gu)?.join('.') ?? 'value';
  return `${name}=${expression}`;
}
