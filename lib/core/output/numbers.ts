// `JSON.parse` cannot keep a number's digits on Node 20, so the numbers that matter are put in quotes beforehand.

import { BACKSLASH, CASE_BIT, DOT, LETTER_E, MINUS, NINE, PLUS, QUOTE, ZERO } from '../support/ascii.js';
import { ByteBuilder, decode } from '../support/bytes.js';
import type { Numbers } from '../types.js';

/** Every shorter integer is safe. */
const UNSAFE_DIGITS = 16;

/** Parses the first `length` bytes of `json`, which are a valid array. */
export function parseJson(json: Uint8Array, length: number, numbers: Numbers): unknown {
  if (numbers === 'number') return JSON.parse(decode(json, 0, length));
  const quoted = quoteNumbers(json, length, numbers === 'string' ? () => true : isUnsafeInteger);
  if (numbers === 'string') return JSON.parse(decode(quoted.bytes, 0, quoted.length));

  const value = JSON.parse(decode(json, 0, length));
  if (quoted.length > length) restoreIntegers(value, JSON.parse(decode(quoted.bytes, 0, quoted.length)));
  return value;
}

/** The same for one number. */
export function numberIn(json: Uint8Array, length: number, numbers: Numbers): number | bigint | string {
  const text = decode(json, 0, length);
  if (numbers === 'string') return text;
  return numbers === 'bigint' && isUnsafeInteger(json, 0, length) ? BigInt(text) : Number(text);
}

function quoteNumbers(json: Uint8Array, length: number, wanted: typeof isUnsafeInteger): ByteBuilder {
  const quoted = new ByteBuilder();
  let copied = 0;
  for (let at = 0; at < length; at++) {
    if (json[at] === QUOTE) {
      while (json[++at] !== QUOTE) if (json[at] === BACKSLASH) at++;
    } else if (json[at] === MINUS || isDigit(json[at]!)) {
      const from = at;
      while (isInNumber(json[at]!)) at++;
      if (!wanted(json, from, at)) continue;
      quoted.append(json, copied, from);
      quoted.push(QUOTE);
      quoted.append(json, from, at);
      quoted.push(QUOTE);
      copied = at;
    }
  }
  quoted.append(json, copied, length);
  return quoted;
}

function isUnsafeInteger(json: Uint8Array, from: number, to: number): boolean {
  if (to - from < UNSAFE_DIGITS) return false;
  const text = decode(json, from, to);
  return /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text));
}

type Container = Record<string, unknown>;

/** Where `plain` has a number and `quoted` a string, that string was an integer. No marker could be as certain. */
function restoreIntegers(plain: Container, quoted: Container): void {
  const pending: [Container, Container][] = [[plain, quoted]];
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [target, source] = pair;
    for (const key of Object.keys(target)) {
      const [value, twin] = [target[key], source[key]];
      if (typeof value === 'number' && typeof twin === 'string') target[key] = BigInt(twin);
      else if (typeof value === 'object' && value !== null) pending.push([value as Container, twin as Container]);
    }
  }
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= NINE;
}

function isInNumber(byte: number): boolean {
  return isDigit(byte) || byte === MINUS || byte === PLUS || byte === DOT || (byte | CASE_BIT) === LETTER_E;
}
