// Reads the items of `--field`, such as `a, b.c, twice=@.n * 2`.

import type { Patch } from '../api/types.js';
import { DEFAULT_LIMITS } from '../core/support/limits.js';
import { checkDotted } from '../parts/query/dotted.js';
import { FieldList, type FieldStatement } from '../parts/query/fields.js';
import { parseField } from '../parts/query/jsonpath/parser.js';
import { UsageError } from './usage-error.js';

const STRING = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
/** An apostrophe inside a word, as in `user's`, opens no string. */
const TOKEN = new RegExp(String.raw`(?<![\p{L}\d])(?:${STRING})|[=!<>]=|.`, 'gsu');
/** An `@` or a `$` that begins a query, unlike those of `@timestamp` and `_id.$oid`. */
const QUERY = /(?:^|[\s(,!=<>&|+\-*/%])[@$](?:$|[\s.[^),=!<>+\-*/%])/;
const VARIABLE = /(?<![.\p{L}\d])\$([\p{L}_][\p{L}\d_]*)/gu;

/** The items of `--aggregate` are all expressions. */
export function fieldsOf(flag: string, texts: readonly string[], variables: object): FieldList {
  const fields = texts
    .flatMap((text) => splitAt(',', text))
    .map((item) => fieldOf(item.trim(), flag === '--aggregate' ? undefined : variables));
  const names = new Set<string>();
  for (const { name, text } of fields) {
    if (text === '') throw new UsageError(`${flag} has an empty item.`);
    if (names.has(name)) throw new UsageError(`${flag} has the name ${JSON.stringify(name)} twice.`);
    names.add(name);
  }
  return new FieldList(fields);
}

/** An item without a name is named by its text. */
function fieldOf(item: string, variables: object | undefined): FieldStatement {
  const [before, ...after] = splitAt('=', item) as [string, ...string[]];
  const isNamed = before !== '' && after.length > 0;
  const [name, text] = isNamed ? [before.trim(), after.join('=').trim()] : [item, item];
  const isDotted = variables !== undefined && !isExpression(text, variables);
  if (isDotted) checkDotted(text);
  return { name, text, isDotted };
}

/**
 * A text that could be the name of a member is taken as one, such as `user-agent`, `2024`, `time(ms)` or `$oid`. It takes
 * a query, a variable that is given, or a valid call or string to make it an expression.
 */
function isExpression(text: string, variables: object): boolean {
  if (QUERY.test(text) || [...text.matchAll(VARIABLE)].some(([, name]) => Object.hasOwn(variables, name!))) return true;
  if (!/^['"]|\w\(/.test(text)) return false;
  try {
    parseField(text, DEFAULT_LIMITS);
    return true;
  } catch {
    return false;
  }
}

/** Splits outside brackets and quotes. Brackets that are never closed do not count. */
export function splitAt(separator: string, text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === '(' || token === '[') depth++;
    else if (token === ')' || token === ']') depth = Math.max(depth - 1, 0);
    if (token === separator && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return depth > 0 && !QUERY.test(text) ? text.split(separator) : parts;
}

/** The option `set`, from the items of `--set` and `--unset`, whose names are dotted. */
export function patchOf(sets: readonly string[] = [], unsets: readonly string[] = []): Patch | undefined {
  type Draft = Record<string, unknown>;
  const patch: Draft = Object.create(null);
  const changes = sets.map((item): [string, string | null] => {
    const [, name, text] = /^([^=]+)=(.*)$/s.exec(item) ?? [];
    if (name === undefined) throw new UsageError(`--set takes NAME=EXPRESSION, not ${JSON.stringify(item)}.`);
    return [name.trim(), text!.trim()];
  });
  for (const [name, to] of [...changes, ...unsets.map((each) => [each, null] as const)]) {
    checkDotted(name);
    const names = name.split('.');
    let draft = patch;
    for (const [i, each] of names.entries()) {
      const isLast = i === names.length - 1;
      if (each in draft && (isLast || !(typeof draft[each] === 'object' && draft[each]))) {
        throw new UsageError(`--set and --unset change ${JSON.stringify(names.slice(0, i + 1).join('.'))} twice.`);
      }
      draft[each] ??= isLast ? to : Object.create(null);
      draft = draft[each] as Draft;
    }
  }
  return sets.length + unsets.length > 0 ? (patch as Patch) : undefined;
}
