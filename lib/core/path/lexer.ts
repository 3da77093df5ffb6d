import { QueryError } from '../support/errors.js';

const BLANKS = /[ \t\n\r]*/y;
const SHORTHAND_NAME = /[A-Za-z_\u0080-\ud7ff\ue000-\u{10ffff}][\w\u0080-\ud7ff\ue000-\u{10ffff}]*/uy;
const DIGITS = /-?\d+/y;
const HEX_ESCAPE = /\\u[\da-fA-F]{4}/y;
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', '/': '/', '\\': '\\' };

/** A position in a query's text, and the terminals of RFC 9535's grammar. */
export class Lexer {
  readonly #text: string;
  position = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** The next code unit, or '' at the end. */
  get next(): string {
    return this.#text.charAt(this.position);
  }

  /** Consumes `token` if it is next. */
  eat(token: string): boolean {
    const found = this.#text.startsWith(token, this.position);
    if (found) this.position += token.length;
    return found;
  }

  /** Consumes what a sticky `pattern` matches here. */
  read(pattern: RegExp): string | undefined {
    const found = this.sees(pattern);
    this.position += found?.length ?? 0;
    return found;
  }

  /** The same without consuming it. */
  sees(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    return pattern.exec(this.#text)?.[0];
  }

  skipBlanks(): void {
    this.read(BLANKS);
  }

  shorthandName(): string | undefined {
    return this.read(SHORTHAND_NAME);
  }

  /** An index, or a bound or step of a slice. */
  integer(): number | undefined {
    const { position } = this;
    const digits = this.read(DIGITS);
    if (digits === undefined) return undefined;
    if (/^(-0|0\d)/.test(digits)) this.fail('An integer has no leading zeros, and zero has no sign', position);
    const value = Number(digits);
    if (!Number.isSafeInteger(value)) this.fail('An integer must lie within ±(2^53 - 1)', position);
    return value;
  }

  string(): string | undefined {
    const { position, next: quote } = this;
    if (quote !== '"' && quote !== "'") return undefined;
    this.position++;
    let value = '';
    while (!this.eat(quote)) {
      if (this.next === '') this.fail('This string is never closed', position);
      if (this.next < ' ') this.fail('A control character in a string must be escaped');
      value += this.next === '\\' ? this.#escapes(quote) : this.#character();
    }
    return value;
  }

  expected(what: string, advice?: string): never {
    const point = this.#text.codePointAt(this.position);
    const found = point === undefined ? 'the end of the query' : JSON.stringify(String.fromCodePoint(point));
    return this.fail(`Expected ${what} but found ${found}`, this.position, advice);
  }

  fail(cause: string, position = this.position, advice?: string): never {
    throw new QueryError(this.#text, position, { cause, advice });
  }

  #character(): string {
    const character = String.fromCodePoint(this.#text.codePointAt(this.position)!);
    if (!character.isWellFormed()) this.fail('A surrogate must be one of a pair');
    this.position += character.length;
    return character;
  }

  /** One short escape, or a run of \u escapes, so that a surrogate pair is seen whole. */
  #escapes(quote: string): string {
    const { position } = this;
    let units = '';
    for (let hex = this.read(HEX_ESCAPE); hex; hex = this.read(HEX_ESCAPE)) {
      units += String.fromCharCode(Number.parseInt(hex.slice(2), 16));
    }
    if (!units.isWellFormed()) this.fail('A surrogate must be one of a pair', position);
    if (units) return units;

    const letter = this.#text.charAt(position + 1);
    this.position += 2;
    return (letter === quote ? quote : ESCAPES[letter]) ?? this.fail('Invalid escape in a string', position);
  }
}
