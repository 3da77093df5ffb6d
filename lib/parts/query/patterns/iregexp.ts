// The syntax of I-Regexp (RFC 9485). As in that RFC's mappings to other dialects, and as the JSONPath compliance suite
// requires, ^ and $ are anchors.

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
export function compilePattern(source: string, limits: Limits): Pattern | undefined {
  const tooLarge = () =>
    new LimitError('maxPatternSize', `A pattern needs more than ${limits.maxPatternSize} instructions`);
  if (source.length > limits.maxPatternSize) throw tooLarge();
  try {
    const regex = new Parser(source, limits.maxQueryDepth).whole();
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
  #at = 0;

  constructor(source: string, maxDepth: number) {
    this.#source = source;
    this.#maxDepth = maxDepth;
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
    if (least === undefined) {
      return { kind: 'repeat', body, min: text === '+' ? 1 : 0, max: text === '?' ? 1 : Infinity };
    }
    const min = Number(least);
    const max = comma === undefined ? min : most ? Number(most) : Infinity;
    return min <= max ? { kind: 'repeat', body, min, max } : refuse();
  }

  #atom(depth: number): Regex | undefined {
    if (this.#eat('^')) return { kind: 'start' };
    if (this.#eat('$')) return { kind: 'end' };
    if (this.#eat('.')) return { kind: 'character', set: DOT };
    if (this.#eat('[')) return { kind: 'character', set: this.#characterClass() };
    if (this.#eat('(')) {
      const group = this.#branches(depth + 1);
      return this.#eat(')') ? group : refuse();
    }
    const single = this.#character(NORMAL_CHARACTER);
    const item = single === undefined ? this.#category() : ([single, single] as const);
    return item && { kind: 'character', set: new CharacterSet([item]) };
  }

  #characterClass(): CharacterSet {
    const negated = this.#eat('^');
    const items = [this.#eat('-') ? DASH : (this.#classItem() ?? refuse())];
    for (let item = this.#classItem(); item; item = this.#classItem()) items.push(item);
    if (this.#eat('-')) items.push(DASH);
    return this.#eat(']') ? new CharacterSet(items, negated) : refuse();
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
