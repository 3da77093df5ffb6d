// How I-Regexp says what other dialects say, for a pattern that can never match as it is written.

import type { Problem } from '../../../core/support/errors.js';
import type { Limits } from '../../../core/support/limits.js';
import { compilePattern, type Flavour } from './iregexp.js';

const SHORTHANDS: Readonly<Record<string, string>> = { d: '0-9', w: 'A-Za-z0-9_', s: ' \\t\\n\\r' };
const PIECE = /\\[pP]\{\w*\}|\\.|\[(?:\\.|[^\]\\])*\]|\(\?(?::|P?<\w+>)|[*+?}][?+]|./gsu;
const LACKS = 'I-Regexp (RFC 9485) has no flags, lookaround, word boundaries or backreferences.';

/** What keeps `source` from ever matching, if anything does. */
export function flawIn(source: string, limits: Limits, flavour?: Flavour): Problem | undefined {
  const pattern = compilePattern(source, limits, flavour);
  if (pattern?.canMatch) return undefined;
  if (pattern) {
    const advice = 'For the characters themselves, write [$] and \\^, with the backslash doubled inside a query.';
    return { cause: 'This pattern can never match, since ^ and $ stand for the ends of the string', advice };
  }
  const respelled = respell(source);
  const isCure = respelled.length <= limits.maxPatternSize && compilePattern(respelled, limits)?.canMatch;
  const advice = isCure ? `Write it as ${JSON.stringify(respelled)}.` : LACKS;
  return { cause: 'This pattern is not I-Regexp, so it can never match', advice };
}

function respell(source: string): string {
  const body = source.replace(/^\(\?i\)/, '');
  const ignoresCase = body !== source;
  return body.replace(PIECE, (piece) => {
    if (piece.startsWith('(?')) return '(';
    if (/^[*+?}][?+]$/.test(piece)) return piece[0]!;
    if (/^\[./s.test(piece)) {
      const members = piece.replace(/\\(.)/gsu, (found, letter) => SHORTHANDS[letter] ?? plain(found));
      return ignoresCase
        ? members.replace(/\\[pP]\{\w*\}|\\.|[A-Za-z\x80-\u{10ffff}](-[A-Za-z\x80-\u{10ffff}])?/gsu, inBothCases)
        : members;
    }
    const shorthand = piece.length === 2 && piece[0] === '\\' && SHORTHANDS[piece[1]!.toLowerCase()];
    if (shorthand) return `[${/[A-Z]/.test(piece) ? '^' : ''}${shorthand}]`;
    if (piece === '\\$') return '[$]';
    return ignoresCase && inBothCases(piece) !== piece ? `[${inBothCases(piece)}]` : plain(piece);
  });
}

/** I-Regexp allows no backslash before punctuation that needs none. */
function plain(piece: string): string {
  return /^\\[ !"#$%&',/:;<=>@_`~]$/.test(piece) ? piece[1]! : piece;
}

function inBothCases(text: string): string {
  const [lower, upper] = [text.toLowerCase(), text.toUpperCase()];
  return text.startsWith('\\') || lower === upper ? text : lower + upper;
}
