// What a line of an event stream is. The standard ignores a line that it does not know, so an error page or bare JSON
// would pass for a feed without events. Here such a line is passed over only if it has the form of a field.

import { COLON, OPEN_BRACE, OPEN_BRACKET } from '../support/ascii.js';
import { decode } from '../support/bytes.js';
import type { Problem } from '../support/errors.js';

export type LineKind = 'data' | 'id' | 'event' | 'retry' | 'comment' | 'unknown' | 'spaces' | 'stray';

const FIELDS = ['data', 'id', 'event', 'retry'] as const;
const DATA = [...'data:'].map((letter) => letter.charCodeAt(0));
const NAME = /^(?!(?:true|false|null)$)[A-Za-z_][\w.-]*$/;
const FIRST = /[A-Za-z_: \t]/;

/** Whether a line that begins with this byte is stray, however it goes on. */
export function beginsStray(first: number): boolean {
  return !FIRST.test(String.fromCharCode(first));
}

export function kindOf(line: Uint8Array): LineKind {
  // Most lines are data, which needs no decoding to tell.
  if (DATA.every((byte, i) => line[i] === byte)) return 'data';
  const colon = line.indexOf(COLON);
  if (colon === 0) return 'comment';
  const name = decode(line, 0, colon < 0 ? line.length : colon);
  if (colon < 0 && name.trim() === '') return 'spaces';
  return FIELDS.find((field) => field === name) ?? (NAME.test(name) ? 'unknown' : 'stray');
}

/** Whether a line that the input has cut may have been a part of an event. */
export function beginsField(line: Uint8Array): boolean {
  const start = decode(line, 0, Math.min(line.length, 'event:'.length));
  return ['data:', 'id:', 'event:'].some((field) => field.startsWith(start) || start.startsWith(field));
}

/** Whether an event's data has no object or array in it, and is no other JSON value either. */
export function isPlainText(data: Uint8Array): boolean {
  if (data.includes(OPEN_BRACE) || data.includes(OPEN_BRACKET)) return false;
  try {
    JSON.parse(decode(data));
    return false;
  } catch {
    return true;
  }
}

export function describeStray(first: number): Problem {
  const found = String.fromCharCode(first);
  if (found === '<') {
    return {
      cause: 'The input looks like HTML or XML, not server-sent events',
      advice: 'Check the status and the address.',
    };
  }
  if (found === '[' || found === '{') {
    const advice = "A server may have reported an error so. If all of it is plain JSON, use input: 'concat'.";
    return { cause: 'The input has plain JSON where a server-sent event should be', advice };
  }
  return {
    cause: 'This line is no field of a server-sent event',
    advice: `Each line of data begins with "data:". For JSON with text around it, use input: 'concat' and tolerate: ['text'].`,
  };
}
