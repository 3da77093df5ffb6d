// The syntax of I-Regexp (RFC 9485). As in that RFC's mappings to other dialects, and as the JSONPath compliance suite
// requires, ^ and $ are anchors.

import { LimitError } from '../support/errors.js';
import type { Limits } from '../support/limits.js';
import { Pattern, type Regex, sizeOf } from './core/pattern.js';

type Accepts = (point: number) => boolean;

const NORMAL_CHARACTER = /[^()*+.?[\\\]{|}\p{Surrogate}]/uy;
const CLASS_CHARACTER = /[^-[\\\]\p{Surrogate}]/uy;
const SINGLE_ESCAPE = /\\[-()*+.?[\\\]^nrt{|}]/y;
const CATEGORY = /\\[pP]\{(L[lmotu]?|M[cen]?|N[dlo]?|P[cdefios]?|Z[lps]?|S[ckmo]?|C[cfno]?)\}/y;
const QUANTIFIER = /[*+?]|\{(\d+)(,(\d*))?\}/y;
const RANGE_DASH = /-(?!\])/y;
const CONTROLS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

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
    if (this.#eat('.')) return { kind: 'character', accepts: (point) => point !== 0x0a && point !== 0x0d };
    if (this.#eat('[')) return { kind: 'character', accepts: this.#characterClass() };
    if (this.#eat('(')) {
      const group = this.#branches(depth + 1);
      return this.#eat(')') ? group : refuse();
    }
    const single = this.#character(NORMAL_CHARACTER);
    const accepts = single === undefined ? this.#category() : (point: number) => point === single;
    return accepts && { kind: 'character', accepts };
  }

  #characterClass(): Accepts {
    const negated = this.#eat('^');
    const isDash: Accepts = (point) => point === 0x2d;
    const items = [this.#eat('-') ? isDash : (this.#classItem() ?? refuse())];
    for (let item = this.#classItem(); item; item = this.#classItem()) items.push(item);
    if (this.#eat('-')) items.push(isDash);
    return this.#eat(']') ? (point) => items.some((item) => item(point)) !== negated : refuse();
  }

  #classItem(): Accepts | undefined {
    const low = this.#character(CLASS_CHARACTER);
    if (low === undefined) return this.#category();
    const high = this.#read(RANGE_DASH) ? (this.#character(CLASS_CHARACTER) ?? refuse()) : low;
    return low <= high ? (point) => point >= low && point <= high : refuse();
  }

  #character(plain: RegExp): number | undefined {
    const letter = this.#read(SINGLE_ESCAPE)?.[0][1];
    return (letter === undefined ? this.#read(plain)?.[0] : (CONTROLS[letter] ?? letter))?.codePointAt(0);
  }

  /** The platform knows the Unicode categories. It is only ever shown one character. */
  #category(): Accepts | undefined {
    const text = this.#read(CATEGORY)?.[0];
    if (text === undefined) return undefined;
    const category = new RegExp(text, 'u');
    return (point) => category.test(String.fromCodePoint(point));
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
