// Reads scalars from the tape's text, which is valid JSON.

import { BACKSLASH, LETTER_N, LETTER_T, NINE, QUOTE } from '../../../../core/support/ascii.js';
import { decode, unescapeJson } from '../../../../core/support/bytes.js';
import { LimitError, Unplaced } from '../../../../core/support/errors.js';
import type { Limits } from '../../../../core/support/limits.js';
import { parseNumber, type Scalar } from '../../algebra/scalars.js';
import type { JsonType } from '../../algebra/values.js';
import type { Tape } from './tape.js';

export function scalarAt(tape: Tape, node: number): Scalar {
  const first = tape.firstByte(node);
  if (first === QUOTE) return unescapeJson(decode(tape.text.bytes, tape.from(node) + 1, tape.to(node) - 1));
  if (first <= NINE) return numberAt(tape, node);
  return first === LETTER_N ? null : first === LETTER_T;
}

export function typeAt(tape: Tape, node: number): JsonType {
  const first = tape.firstByte(node);
  if (first <= NINE) return first === QUOTE ? 'string' : 'number';
  return tape.isArray(node) ? 'array' : tape.isObject(node) ? 'object' : first === LETTER_N ? 'null' : 'boolean';
}

export function isNumberAt(tape: Tape, node: number): boolean {
  const first = tape.firstByte(node);
  return first <= NINE && first !== QUOTE;
}

/** Whether the node is the string `text`, whose bytes are `utf8`. Only one with an escape is decoded. */
export function isString(tape: Tape, node: number, text: string, utf8: Uint8Array): boolean {
  const { bytes } = tape.text;
  const from = tape.from(node) + 1;
  const length = tape.to(node) - 1 - from;
  if (tape.firstByte(node) !== QUOTE || length < utf8.length) return false;
  for (let i = 0; i < length; i++) {
    if (bytes[from + i] === BACKSLASH) return scalarAt(tape, node) === text;
    if (i === utf8.length || bytes[from + i] !== utf8[i]) return false;
  }
  return true;
}

export function numberAt(tape: Tape, node: number): number | bigint {
  const number = tape.number(node);
  return Number.isNaN(number)
    ? longNumber(decode(tape.text.bytes, tape.from(node), tape.to(node)), tape.limits)
    : number;
}

function longNumber(text: string, { maxNumberLength }: Limits): number | bigint {
  if (text.length <= maxNumberLength || Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER) return parseNumber(text);
  const cause = `A number has more than ${maxNumberLength} characters`;
  throw new Unplaced((place) => new LimitError('maxNumberLength', cause, place));
}
