import { countCodePoints } from '../algebra/scalars.js';
import { jsonOf, type Value } from '../algebra/values.js';

export function stringOf(x: Value): string | undefined {
  return typeof x === 'string' ? x : jsonOf(x);
}

export function concat(...parts: Value[]): string {
  let text = '';
  for (const part of parts) text += (part !== null && stringOf(part)) || '';
  return text;
}

export function substring(text: Value, start: Value, ...rest: Value[]): Value {
  const length = rest.length > 0 ? rest[0] : Number.MAX_SAFE_INTEGER;
  if (typeof text !== 'string' || !isInteger(start) || !isInteger(length) || length < 0) return undefined;
  const from = behind(text, 0, start < 0 ? countCodePoints(text) + start : start);
  return text.slice(from, behind(text, from, length));
}

/** The index behind so many code points from `from` on. */
function behind(text: string, from: number, count: number): number {
  let at = from;
  for (let left = count; left > 0 && at < text.length; left--) at += text.codePointAt(at)! > 0xffff ? 2 : 1;
  return at;
}

/** It makes no list of the parts, since a string may have millions. */
export function split(text: Value, separator: Value, index: Value): Value {
  if (typeof text !== 'string' || typeof separator !== 'string' || !isInteger(index)) return undefined;
  const count = index >= 0 ? 0 : separator === '' ? countCodePoints(text) : countParts(text, separator);
  const wanted = index + count;
  if (wanted < 0) return undefined;
  if (separator === '') return substring(text, wanted, 1) || undefined;
  let from = 0;
  for (let part = 0; part < wanted; part++) {
    const found = text.indexOf(separator, from);
    if (found < 0) return undefined;
    from = found + separator.length;
  }
  const to = text.indexOf(separator, from);
  return text.slice(from, to < 0 ? undefined : to);
}

function countParts(text: string, separator: string): number {
  let count = 1;
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + separator.length)) count++;
  return count;
}

function isInteger(value: Value): value is number {
  return Number.isInteger(value);
}
