// The syntax of JavaScript's regular expressions, less what cannot run in linear time. The platform checks a pattern,
// and says which characters each of its atoms stands for. It never gets to run more than one atom on one character.

import { LimitError } from '../../../core/support/errors.js';
import type { Limits } from '../../../core/support/limits.js';
import { CharacterSet, type Range } from '../algebra/characters.js';
import { type Anchor, Pattern, type Regex, sizeOf } from '../algebra/pattern.js';
import { END, fromPcre, START } from './pcre.js';

const GROUP = /\((?:\?:|\?<[^=!][^>]*>|(?!\?))/y;
const LOOKAROUND = /\(\?<?[=!]/y;
const BACKREFERENCE = /\\(?:[1-9]|k<)/y;
const QUANTIFIER = /(?:([*+?])|\{(\d+)(,(\d*))?\})\??/y;
const ANCHOR = /[$^]|\\[bB]|\(\?<?!\[\^\]\)/y;
const CLASS = /\[(?:[^\\\]]|\\.)*\]/sy;
const ESCAPE = /\\(?:x[\da-fA-F]{2}|u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|u[\da-fA-F]{4}|c[a-zA-Z]|0[0-7]{0,2})/y;
const UNICODE_ESCAPE = /\\[pPu]\{[^}]*\}/y;
const CHARACTER = /\\?./suy;
/** An atom that stands for one character: itself, or the sign behind its backslash. */
const LITERAL = /^(?:([^.\p{Cs}])|\\([^\w\p{Cs}]))$/u;
/** Without regard to case, k is also the Kelvin sign, and s the long s. */
const STAYS_ASCII = /(?![KSks])[ -~]/;

/** `refuse` throws for what is wrong with the pattern. It is read by code point wherever it is valid so. */
export function compileRegExp(given: string, flags: string, limits: Limits, refuse: (cause: string) => never): Pattern {
  if (given.length > limits.maxPatternSize) throw tooLarge(limits);
  return compileJavaScript(...fromPcre(given, flags, refuse), limits, refuse);
}

function tooLarge({ maxPatternSize }: Limits): LimitError {
  return new LimitError('maxPatternSize', `A pattern needs more than ${maxPatternSize} instructions`);
}

/** The same for a pattern that has nothing of PCRE. */
export function compileJavaScript(
  source: string,
  flags: string,
  limits: Limits,
  refuse: (cause: string) => never,
): Pattern {
  const unknown = /[^imsu]/.exec(flags)?.[0];
  if (unknown) refuse(`The flag ${JSON.stringify(unknown)} is not supported. A pattern may have i, m, s and x`);
  // Without `u`, these escapes would be plain letters.
  const modes = /\\[pPu]\{/.test(source) ? ['u'] : ['u', ''];
  const mode = modes.find((each) => isValid(source, each)) ?? refuse('This is not a valid regular expression');
  const regex = new Parser(source, flags, mode, limits.maxQueryDepth, refuse).branches(0);
  if (sizeOf(regex) > limits.maxPatternSize) throw tooLarge(limits);
  return new Pattern(regex);
}

/** Empty unless the atom is a literal. */
function literalOf(atom: string): string {
  const [, plain, escaped] = LITERAL.exec(atom) ?? [];
  return plain ?? escaped ?? '';
}

function isValid(source: string, flags: string): boolean {
  try {
    return new RegExp(source, flags) instanceof RegExp;
  } catch {
    return false;
  }
}

class Parser {
  readonly #source: string;
  readonly #atomFlags: string;
  readonly #anchors: Readonly<Record<string, Anchor>>;
  readonly #maxDepth: number;
  readonly #refuse: (cause: string) => never;
  readonly #sets = new Map<string, CharacterSet>();
  #at = 0;

  constructor(source: string, flags: string, mode: string, maxDepth: number, refuse: (cause: string) => never) {
    const [start, end] = flags.includes('m') ? (['lineStart', 'lineEnd'] as const) : (['start', 'end'] as const);
    this.#source = source;
    this.#atomFlags = mode + [...'is'].filter((flag) => flags.includes(flag)).join('');
    this.#anchors = { '^': start, $: end, '\\b': 'boundary', '\\B': 'noBoundary', [START]: 'start', [END]: 'end' };
    this.#maxDepth = maxDepth;
    this.#refuse = refuse;
  }

  /** Reads up to the end of the pattern, or to behind the parenthesis that closes this group. */
  branches(depth: number): Regex {
    if (depth > this.#maxDepth)
      throw new LimitError('maxQueryDepth', `A pattern is more than ${this.#maxDepth} groups deep`);
    const branches: Regex[][] = [[]];
    while (this.#at < this.#source.length && !this.#read(/\)/y)) {
      if (this.#read(/\|/y)) branches.push([]);
      else branches.at(-1)!.push(this.#quantified(this.#atom(depth)));
    }
    return { kind: 'choice', parts: branches.map((parts) => ({ kind: 'sequence', parts })) };
  }

  /** Whether a pattern matches does not depend on whether its quantifiers are greedy. */
  #quantified(body: Regex): Regex {
    const [text, sign, least, comma, most] = this.#read(QUANTIFIER) ?? [];
    if (text === undefined) return body;
    if (sign) return { kind: 'repeat', body, min: sign === '+' ? 1 : 0, max: sign === '?' ? 1 : Infinity };
    return { kind: 'repeat', body, min: Number(least), max: comma ? Number(most || Infinity) : Number(least) };
  }

  #atom(depth: number): Regex {
    const anchor = this.#read(ANCHOR)?.[0];
    if (anchor) return { kind: this.#anchors[anchor]! };
    if (this.#read(LOOKAROUND)) this.#refuse('A lookaround cannot run in linear time');
    if (this.#read(BACKREFERENCE)) this.#refuse('A backreference cannot run in linear time');
    if (this.#read(GROUP)) return this.branches(depth + 1);
    if (this.#read(/\(/y)) this.#refuse('Flags cannot be set inside a pattern');
    if (this.#read(/\\c(?![a-zA-Z])/y)) this.#refuse('\\c needs a letter behind it');
    const braced = this.#atomFlags.includes('u') ? this.#read(UNICODE_ESCAPE) : undefined;
    const [text] = braced ?? this.#read(CLASS) ?? this.#read(ESCAPE) ?? this.#read(CHARACTER)!;
    return { kind: 'character', set: this.#setOf(text!), caseless: STAYS_ASCII.exec(literalOf(text!))?.[0] };
  }

  #setOf(atom: string): CharacterSet {
    if (!this.#sets.has(atom)) this.#sets.set(atom, new CharacterSet([this.#itemOf(atom)]));
    return this.#sets.get(atom)!;
  }

  #itemOf(atom: string): Range | RegExp {
    const point = literalOf(atom).codePointAt(0);
    return point === undefined || this.#atomFlags.includes('i') ? new RegExp(atom, this.#atomFlags) : [point, point];
  }

  #read(sticky: RegExp): RegExpExecArray | undefined {
    sticky.lastIndex = this.#at;
    const found = sticky.exec(this.#source) ?? undefined;
    this.#at += found?.[0].length ?? 0;
    return found;
  }
}
