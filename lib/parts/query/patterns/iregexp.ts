// The syntax of I-Regexp (RFC 9485). As in that RFC's mappings to other dialects, and as the JSONPath compliance suite
// requires, ^ and $ are anchors. A pattern in an expression may have a little more.

import { LimitError } from '../../../core/support/errors.js';
import type { Limits } from '../../../core/support/limits.js';
import { CharacterSet, type Range } from '../algebra/characters.js';
import { Pattern, type Regex, sizeOf } from '../algebra/pattern.js';

const NORMAL_CHARACTER = /[^()*+.?[\\\]{|}\p{Surrogate}]/uy;
const CLASS_CHARACTER = /[^-[\\\]\p{Surrogate}]/uy;
const SINGLE_ESCAPE = /\\[-()*+.?[\\\]^nrt{|}]/y;
const CATEGORY = /\\[pP]\{(L[lmotu]?|M[cen]?|N[dlo]?|P[cdefios]?|Z[lps]?|S[ckmo]?|C[cfno]?)\}/y;
const QUANTIFIER = /[*+?]|\{(\d+)(,(\d*))?\}/y;
const RANGE_DASH = /-(?!\])/y;
const CONTROLS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** As in RE2, they are about ASCII. */
const SHORTHANDS: Readonly<Record<string, readonly Range[]>> = {
  d: [[0x30, 0x39]],
  w: [
    [0x30, 0x39],
    [0x41, 0x5a],
    [0x5f, 0x5f],
    [0x61, 0x7a],
  ],
  s: [
    [0x09, 0x0d],
    [0x20, 0x20],
  ],
};
const SHORTHAND = /\\([dwsDWS])/y;
const LAST_POINT = 0x10ffff;

/** `'extended'` adds shorthands, `(?i)`, `(?:` and lazy quantifiers. `'capturing'` also numbers the groups. */
export type Flavour = 'plain' | 'extended' | 'capturing';

const DASH: Range = [0x2d, 0x2d];
const DOT = new CharacterSet(
  [
    [0x0a, 0x0a],
    [0x0d, 0x0d],
  ],
  true,
);

/** By their spelling, of which CATEGORY allows only a few dozen. */
const categories = new Map<string, RegExp>();

class NotAPattern extends Error {}

/** Returns nothing if `source` is not an I-Regexp, since RFC 9535 makes that a failed match and no error. */
export function compilePattern(source: string, limits: Limits, flavour: Flavour = 'plain'): Pattern | undefined {
  const tooLarge = () =>
    new LimitError('maxPatternSize', `A pattern needs more than ${limits.maxPatternSize} instructions`);
  if (source.length > limits.maxPatternSize) throw tooLarge();
  try {
    const regex = new Parser(source, limits.maxQueryDepth, flavour).whole();
    if (sizeOf(regex) > limits.maxPatternSize) throw tooLarge();
    return new Pattern(regex);
  } catch (error) {
    if (error instanceof NotAPattern) return undefined;
    throw error;
  }
}

class Parser {
  readonly #source: string;
  readonly #maxDepth: number;
  readonly #flavour: Flavour;
  readonly #ignoresCase: boolean;
  #at = 0;
  #groups = 0;

  constructor(source: string, maxDepth: number, flavour: Flavour) {
    this.#source = source;
    this.#maxDepth = maxDepth;
    this.#flavour = flavour;
    this.#ignoresCase = this.#eatExtension('(?i)');
  }

  whole(): Regex {
    const regex = this.#branches(0);
    return this.#at === this.#source.length ? regex : refuse();
  }

  #branches(depth: number): Regex {
    if (depth > this.#maxDepth) {
      throw new LimitError('maxQueryDepth', `A pattern is more than ${this.#maxDepth} groups deep`);
    }
    const branches: Regex[] = [];
    do {
      const parts: Regex[] = [];
      for (let atom = this.#atom(depth); atom; atom = this.#atom(depth)) parts.push(this.#quantified(atom));
      branches.push({ kind: 'sequence', parts });
    } while (this.#eat('|'));
    return branches.length === 1 ? branches[0]! : { kind: 'choice', parts: branches };
  }

  #quantified(body: Regex): Regex {
    const [text, least, comma, most] = this.#read(QUANTIFIER) ?? [];
    if (text === undefined) return body;
    const isLazy = this.#eatExtension('?');
    if (least === undefined) {
      return { kind: 'repeat', body, min: text === '+' ? 1 : 0, max: text === '?' ? 1 : Infinity, isLazy };
    }
    const min = Number(least);
    const max = comma === undefined ? min : most ? Number(most) : Infinity;
    return min <= max ? { kind: 'repeat', body, min, max, isLazy } : refuse();
  }

  #atom(depth: number): Regex | undefined {
    if (this.#eat('^')) return { kind: 'start' };
    if (this.#eat('$')) return { kind: 'end' };
    if (this.#eat('.')) return { kind: 'character', set: DOT };
    if (this.#eat('[')) return { kind: 'character', set: this.#characterClass() };
    if (this.#eat('(')) {
      const number = this.#eatExtension('?:') || this.#flavour !== 'capturing' ? 0 : ++this.#groups;
      const body = this.#branches(depth + 1);
      if (!this.#eat(')')) refuse();
      return number > 0 ? { kind: 'group', body, number } : body;
    }
    const shorthand = this.#shorthand();
    if (shorthand) return { kind: 'character', set: new CharacterSet(shorthand) };
    const single = this.#character(NORMAL_CHARACTER);
    const item = single === undefined ? this.#category() : ([single, single] as const);
    return item && { kind: 'character', set: new CharacterSet([item], false, this.#ignoresCase) };
  }

  #characterClass(): CharacterSet {
    const negated = this.#eat('^');
    const items = this.#eat('-') ? [DASH] : [...(this.#classItems() ?? refuse())];
    for (let more = this.#classItems(); more; more = this.#classItems()) items.push(...more);
    if (this.#eat('-')) items.push(DASH);
    return this.#eat(']') ? new CharacterSet(items, negated, this.#ignoresCase) : refuse();
  }

  #classItems(): readonly (Range | RegExp)[] | undefined {
    const shorthand = this.#shorthand();
    const item = shorthand ? undefined : this.#classItem();
    return item ? [item] : shorthand;
  }

  #shorthand(): readonly Range[] | undefined {
    const letter = this.#flavour === 'plain' ? undefined : this.#read(SHORTHAND)?.[1];
    const ranges = letter && SHORTHANDS[letter.toLowerCase()]!;
    if (!ranges || letter in SHORTHANDS) return ranges || undefined;
    const lows = [0, ...ranges.map(([, high]) => high + 1)];
    return lows.map((low, i) => [low, (ranges[i]?.[0] ?? LAST_POINT + 1) - 1]);
  }

  #eatExtension(text: string): boolean {
    const found = this.#flavour !== 'plain' && this.#source.startsWith(text, this.#at);
    if (found) this.#at += text.length;
    return found;
  }

  #classItem(): Range | RegExp | undefined {
    const low = this.#character(CLASS_CHARACTER);
    if (low === undefined) return this.#category();
    const high = this.#read(RANGE_DASH) ? (this.#character(CLASS_CHARACTER) ?? refuse()) : low;
    return low <= high ? [low, high] : refuse();
  }

  #character(plain: RegExp): number | undefined {
    const letter = this.#read(SINGLE_ESCAPE)?.[0][1];
    return (letter === undefined ? this.#read(plain)?.[0] : (CONTROLS[letter] ?? letter))?.codePointAt(0);
  }

  #category(): RegExp | undefined {
    const text = this.#read(CATEGORY)?.[0];
    if (text === undefined) return undefined;
    return categories.get(text) ?? categories.set(text, new RegExp(text, 'u')).get(text);
  }

  #eat(character: string): boolean {
    const found = this.#source[this.#at] === character;
    if (found) this.#at++;
    return found;
  }

  #read(sticky: RegExp): RegExpExecArray | undefined {
    sticky.lastIndex = this.#at;
    const found = sticky.exec(this.#source) ?? undefined;
    this.#at += found?.[0].length ?? 0;
    return found;
  }
}

function refuse(): never {
  throw new NotAPattern();
}
