import { LimitError } from '../../support/errors.js';
import type { Limits } from '../../support/limits.js';
import { Lexer } from '../lexer.js';
import type { Comparator, Expression, ParsedQuery, Segment, Selector } from './ast.js';
import { checkTypes, FUNCTION_NAMES, isFunctionName } from './types.js';

const COMPARATOR = /[=!<>]=|[<>]/y;
const NUMBER = /-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?/y;
const WORD = /[a-z][a-z\d_]*/y;
const KEYWORDS = new Map<string, boolean | null>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/** Parses and type-checks any query of RFC 9535. A field's may begin with `@` too. */
export function parseQuery(text: string, limits: Limits, isField = false): ParsedQuery {
  const query = new Parser(text, limits).query(isField);
  checkTypes(text, query, 'nodes');
  return query;
}

/** The same for a logical expression, as it would stand in a filter. */
export function parseTest(text: string, limits: Limits): Expression {
  const test = new Parser(text, limits).test();
  checkTypes(text, test, 'logical');
  return test;
}

/** Recursive descent, a method for each rule of the RFC's appendix A. What may stand where is up to `checkTypes`. */
class Parser {
  readonly #lexer: Lexer;
  readonly #maxDepth: number;
  /** Enclosing expressions, plus the segments inside them that lead here. Parsing and evaluation recurse this deep. */
  #depth = 0;

  constructor(text: string, { maxQueryLength, maxQueryDepth }: Limits) {
    if (text.length > maxQueryLength) {
      throw new LimitError('maxQueryLength', `The query is longer than ${maxQueryLength} characters`);
    }
    this.#lexer = new Lexer(text);
    this.#maxDepth = maxQueryDepth;
  }

  query(isField: boolean): ParsedQuery {
    const lexer = this.#lexer;
    const root = isField && lexer.next === '@' ? '@' : '$';
    if (isField && lexer.next !== root) lexer.expected('"@" or "$"', 'A field starts at the match, as in @.user.id.');
    if (!lexer.eat(root)) lexer.expected('"$"', 'A query starts at the root, as in $.items[*].name.');
    const segments = this.#segments();
    if (lexer.next !== '') {
      lexer.expected(
        '".", ".." or "["',
        "A name with punctuation or spaces goes in brackets, as in $['content-type'].",
      );
    }
    return { position: 0, kind: 'query', root, segments };
  }

  test(): Expression {
    const test = this.#logicalOr();
    if (this.#lexer.next !== '') this.#lexer.expected('a comparison, "&&" or "||"', 'Equality is written ==.');
    return test;
  }

  #segments(): Segment[] {
    const lexer = this.#lexer;
    const segments: Segment[] = [];
    const depth = this.#depth;
    for (;;) {
      const { position } = lexer;
      lexer.skipBlanks();
      if (lexer.next !== '.' && lexer.next !== '[') {
        lexer.position = position;
        this.#depth = depth;
        return segments;
      }
      if (depth > 0) this.#descend();
      segments.push(this.#segment());
    }
  }

  #segment(): Segment {
    const lexer = this.#lexer;
    const { position } = lexer;
    const descendant = lexer.eat('..');
    const bracketed = descendant ? lexer.next === '[' : !lexer.eat('.');
    return { position, descendant, selectors: bracketed ? this.#bracketedSelection() : [this.#shorthand()] };
  }

  #shorthand(): Selector {
    const lexer = this.#lexer;
    const { position } = lexer;
    if (lexer.eat('*')) return { position, kind: 'wildcard' };
    const name =
      lexer.shorthandName() ?? lexer.expected('a name or "*"', "Other names and indices go in brackets: ['1st'], [0].");
    return { position, kind: 'name', name };
  }

  #bracketedSelection(): Selector[] {
    const lexer = this.#lexer;
    lexer.eat('[');
    const selectors = this.#separated(',', () => this.#selector());
    if (!lexer.eat(']')) lexer.expected('"," or "]"');
    return selectors;
  }

  #selector(): Selector {
    const lexer = this.#lexer;
    const { position } = lexer;
    if (lexer.eat('*')) return { position, kind: 'wildcard' };
    if (lexer.eat('?')) return { position, kind: 'filter', expression: this.#logicalOr() };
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
    this.#lexer.skipBlanks();
    const value = this.#lexer.integer();
    this.#lexer.skipBlanks();
    return value;
  }

  #logicalOr(): Expression {
    this.#descend();
    const expression = this.#junction('or', '||', () => this.#junction('and', '&&', () => this.#basic()));
    this.#depth--;
    return expression;
  }

  #junction(kind: 'and' | 'or', operator: string, operand: () => Expression): Expression {
    const operands = this.#separated(operator, operand);
    const first = operands[0]!;
    return operands.length === 1 ? first : { position: first.position, kind, operands };
  }

  #basic(): Expression {
    const lexer = this.#lexer;
    const { position } = lexer;
    if (lexer.eat('!')) {
      lexer.skipBlanks();
      return { position, kind: 'not', operand: this.#primary() };
    }
    const left = this.#primary();
    lexer.skipBlanks();
    const operator = lexer.read(COMPARATOR) as Comparator | undefined;
    if (operator === undefined) return left;
    lexer.skipBlanks();
    return { position, kind: 'comparison', operator, left, right: this.#primary() };
  }

  #primary(): Expression {
    const lexer = this.#lexer;
    const { position, next } = lexer;
    if (lexer.eat('(')) {
      const operand = this.#logicalOr();
      if (!lexer.eat(')')) lexer.expected('")"');
      return { position, kind: 'parentheses', operand };
    }
    if (next === '$' || next === '@') {
      lexer.position++;
      return { position, kind: 'query', root: next, segments: this.#segments() };
    }
    const value = lexer.string();
    if (value !== undefined) return { position, kind: 'literal', value };
    const text = lexer.read(NUMBER);
    if (text !== undefined) return { position, kind: 'number', text };

    const word = lexer.read(WORD) ?? lexer.expected('a query, a literal, a function or "("');
    const keyword = KEYWORDS.get(word);
    return keyword === undefined ? this.#call(word, position) : { position, kind: 'literal', value: keyword };
  }

  #call(name: string, position: number): Expression {
    const lexer: Lexer = this.#lexer;
    if (!isFunctionName(name)) {
      const advice = `The functions are ${FUNCTION_NAMES.join(', ')}. A member is written @.${name}, a string '${name}'.`;
      lexer.fail(`Unknown name "${name}"`, position, advice);
    }
    if (!lexer.eat('(')) lexer.expected('"("');
    lexer.skipBlanks();
    const args = lexer.next === ')' ? [] : this.#separated(',', () => this.#logicalOr());
    if (!lexer.eat(')')) lexer.expected('"," or ")"');
    return { position, kind: 'call', name, args };
  }

  /** One or more items, with blanks allowed around each. */
  #separated<T>(separator: string, item: () => T): T[] {
    const items: T[] = [];
    do {
      this.#lexer.skipBlanks();
      items.push(item());
      this.#lexer.skipBlanks();
    } while (this.#lexer.eat(separator));
    return items;
  }

  #descend(): void {
    if (++this.#depth <= this.#maxDepth) return;
    const cause = `A filter is more than ${this.#maxDepth} levels deep, at position ${this.#lexer.position}`;
    throw new LimitError('maxQueryDepth', cause);
  }
}
