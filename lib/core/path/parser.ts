import { LimitError } from '../support/errors.js';
import type { Limits } from '../support/limits.js';
import { Lexer } from './lexer.js';
import type { Slice } from './slices.js';

// The syntax tree is in the RFC's own terms. Every `position` is an index into the query's text.

export interface SegmentWith<Filter> {
  readonly position: number;
  readonly descendant: boolean;
  readonly selectors: readonly SelectorWith<Filter>[];
}

export type SelectorWith<Filter> = { readonly position: number } & (
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'wildcard' }
  | { readonly kind: 'index'; readonly index: number }
  | ({ readonly kind: 'slice' } & Slice)
  | { readonly kind: 'filter'; readonly expression: Filter }
);

/** Behind a name, this is the rest of that name rather than a subtraction, unless it ends in a call. */
const HYPHENATED = /(?:-[A-Za-z_]\w*)(?:-\w+)*(?![\w(])/y;

/** Recursive descent, a method for each rule of appendix A of RFC 9535. What is inside a filter is left to a subclass. */
export abstract class PathParser<Filter> {
  protected readonly lexer: Lexer;
  readonly #maxDepth: number;
  /** Enclosing expressions, plus the segments inside them that lead here. Parsing and evaluation recurse this deep. */
  protected depth = 0;
  #lastName: { readonly name: string; readonly end: number } | undefined;

  constructor(text: string, { maxQueryLength, maxQueryDepth }: Limits) {
    if (text.length > maxQueryLength) {
      throw new LimitError('maxQueryLength', `The query is longer than ${maxQueryLength} characters`);
    }
    this.lexer = new Lexer(text);
    this.#maxDepth = maxQueryDepth;
  }

  /** Reads what follows a question mark. */
  protected abstract filter(): Filter;

  query(): SegmentWith<Filter>[] {
    const lexer = this.lexer;
    if (!lexer.eat('$')) lexer.expected('"$"', 'A query starts at the root, as in $.items[*].name.');
    const segments = this.segments();
    if (lexer.next !== '') lexer.expected('".", ".." or "["', this.#bracketAdvice());
    return segments;
  }

  /** For a name that has gone on where its shorthand ends. */
  #bracketAdvice(): string | undefined {
    // No character can begin a part and also continue one, or a run of them would take exponential time.
    const rest = this.lexer.sees(/(?:[-:@#/+$]\w*| (?!(?:and|or|in)\b)[A-Za-z]\w*)+(?=$|[.[])/y);
    if (!rest || this.#lastName?.end !== this.lexer.position) return undefined;
    return `A name with punctuation or spaces goes in brackets, as in $['${this.#lastName.name}${rest}'].`;
  }

  protected segments(): SegmentWith<Filter>[] {
    const lexer = this.lexer;
    const segments: SegmentWith<Filter>[] = [];
    const depth = this.depth;
    for (;;) {
      const { position } = lexer;
      lexer.skipBlanks();
      if (lexer.next !== '.' && lexer.next !== '[') {
        lexer.position = position;
        this.depth = depth;
        return segments;
      }
      if (depth > 0) this.descend();
      segments.push(this.#segment());
    }
  }

  #segment(): SegmentWith<Filter> {
    const lexer = this.lexer;
    const { position } = lexer;
    const descendant = lexer.eat('..');
    const bracketed = descendant ? lexer.next === '[' : !lexer.eat('.');
    return { position, descendant, selectors: bracketed ? this.#bracketedSelection() : [this.#shorthand()] };
  }

  #shorthand(): SelectorWith<Filter> {
    const lexer = this.lexer;
    const { position } = lexer;
    if (lexer.eat('*')) return { position, kind: 'wildcard' };
    const name = lexer.shorthandName();
    if (name === undefined) {
      const other = lexer.sees(/[\w@$#-]+/y);
      return lexer.expected(
        'a name or "*"',
        other && `Write ${/^-?\d+$/.test(other) ? `[${other}]` : `['${other}']`} for .${other}.`,
      );
    }
    this.#lastName = { name, end: lexer.position };
    const rest = this.depth > 0 ? lexer.read(HYPHENATED) : undefined;
    if (rest)
      lexer.fail('A name with a hyphen goes in brackets', position, `Write ['${name}${rest}'] for .${name}${rest}.`);
    return { position, kind: 'name', name };
  }

  #bracketedSelection(): SelectorWith<Filter>[] {
    const lexer = this.lexer;
    lexer.eat('[');
    const selectors = this.separated(',', () => this.#selector());
    if (!lexer.eat(']')) lexer.expected('"," or "]"');
    return selectors;
  }

  #selector(): SelectorWith<Filter> {
    const lexer = this.lexer;
    const { position } = lexer;
    if (lexer.eat('*')) return { position, kind: 'wildcard' };
    if (lexer.eat('?')) return { position, kind: 'filter', expression: this.filter() };
    const name = lexer.string();
    if (name !== undefined) return { position, kind: 'name', name };

    const start = this.#bound();
    if (!lexer.eat(':')) {
      const index = start ?? lexer.expected('a quoted name, an index, a slice, "*" or "?"');
      return { position, kind: 'index', index };
    }
    const end = this.#bound();
    const step = lexer.eat(':') ? this.#bound() : undefined;
    return { position, kind: 'slice', start, end, step: step ?? 1 };
  }

  #bound(): number | undefined {
    this.lexer.skipBlanks();
    const value = this.lexer.integer();
    this.lexer.skipBlanks();
    return value;
  }

  /** One or more items, with blanks allowed around each. */
  protected separated<T>(separator: string, item: () => T): T[] {
    const items: T[] = [];
    do {
      this.lexer.skipBlanks();
      items.push(item());
      this.lexer.skipBlanks();
    } while (this.lexer.eat(separator));
    return items;
  }

  protected descend(): void {
    if (++this.depth <= this.#maxDepth) return;
    const cause = `An expression is more than ${this.#maxDepth} levels deep, at position ${this.lexer.position}`;
    throw new LimitError('maxQueryDepth', cause);
  }
}
