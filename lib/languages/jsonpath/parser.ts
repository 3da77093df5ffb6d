import { LimitError } from '../../support/errors.js';
import type { Limits } from '../../support/limits.js';
import { nearest } from '../../support/warnings.js';
import { Lexer } from '../lexer.js';
import type { Comparator, Grammar, Operator, ParsedQuery, Segment, Selector, Syntax } from './ast.js';
import { FUNCTION_NAMES, signatureOf } from './signatures.js';
import { checkTypes } from './types.js';

const COMPARATOR = /[=!<>]=|[<>]/y;
const NUMBER = /-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?/y;
const WORD = /[A-Za-z_]\w*/y;
const IN = /in(?!\w)/y;
const ADDITIVE = /[-+]/y;
const MULTIPLICATIVE = /[*/%]/y;
/** Behind a name, this is the rest of that name rather than a subtraction, unless it ends in a call. */
const HYPHENATED = /(?:-[A-Za-z_]\w*)(?:-\w+)*(?![\w(])/y;
const KEYWORDS = new Map<string, boolean | null>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/** Parses and type-checks any query of RFC 9535. */
export function parseQuery(text: string, limits: Limits): ParsedQuery {
  const query = new Parser(text, 'query', limits).query();
  checkTypes(text, 'query', query, 'nodes');
  return query;
}

export function parseTest(text: string, limits: Limits): Syntax {
  const test = new Parser(text, 'expression', limits).expression();
  checkTypes(text, 'expression', test, 'logical');
  return test;
}

/** A field that is only a query may select any number of nodes. */
export function parseField(text: string, limits: Limits): Syntax {
  const field = new Parser(text, 'expression', limits).field();
  checkTypes(text, 'expression', field, field.kind === 'query' ? 'nodes' : 'value');
  return field;
}

export function parseAggregate(text: string, limits: Limits): Syntax {
  const aggregate = new Parser(text, 'expression', limits).expression();
  checkTypes(text, 'expression', aggregate, aggregate.kind === 'query' ? 'nodes' : 'value', true);
  return aggregate;
}

/** Recursive descent, a method for each rule of the RFC's appendix A. What may stand where is up to `checkTypes`. */
class Parser {
  readonly #lexer: Lexer;
  readonly #grammar: Grammar;
  readonly #maxDepth: number;
  /** Enclosing expressions, plus the segments inside them that lead here. Parsing and evaluation recurse this deep. */
  #depth = 0;
  #lastName: { readonly name: string; readonly end: number } | undefined;

  constructor(text: string, grammar: Grammar, { maxQueryLength, maxQueryDepth }: Limits) {
    if (text.length > maxQueryLength) {
      throw new LimitError('maxQueryLength', `The query is longer than ${maxQueryLength} characters`);
    }
    this.#lexer = new Lexer(text);
    this.#grammar = grammar;
    this.#maxDepth = maxQueryDepth;
  }

  query(): ParsedQuery {
    const lexer = this.#lexer;
    if (!lexer.eat('$')) lexer.expected('"$"', 'A query starts at the root, as in $.items[*].name.');
    const segments = this.#segments();
    if (lexer.next !== '') lexer.expected('".", ".." or "["', this.#bracketAdvice());
    return { position: 0, kind: 'query', root: '$', parents: 0, segments };
  }

  expression(): Syntax {
    const lexer = this.#lexer;
    const expression = this.#logicalOr();
    if (lexer.next !== '')
      lexer.expected('an operator', lexer.sees(/=(?![=~<>])/y) ? 'Equality is written ==.' : undefined);
    return expression;
  }

  /** The segments of a field that is only a query do not count as depth, just as those of a query do not. */
  field(): Syntax {
    const lexer = this.#lexer;
    const query = lexer.next === '@' || lexer.next === '$' ? this.#primary() : undefined;
    if (query && lexer.next === '') return query;
    lexer.position = 0;
    return this.expression();
  }

  /** For a name that has gone on where its shorthand ends. */
  #bracketAdvice(): string | undefined {
    // No character can begin a part and also continue one, or a run of them would take exponential time.
    const rest = this.#lexer.sees(/(?:[-:@#/+$]\w*| (?!(?:and|or|in)\b)[A-Za-z]\w*)+(?=$|[.[])/y);
    if (!rest || this.#lastName?.end !== this.#lexer.position) return undefined;
    return `A name with punctuation or spaces goes in brackets, as in $['${this.#lastName.name}${rest}'].`;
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
    const name = lexer.shorthandName();
    if (name === undefined) {
      const other = lexer.sees(/[\w@$#-]+/y);
      return lexer.expected(
        'a name or "*"',
        other && `Write ${/^-?\d+$/.test(other) ? `[${other}]` : `['${other}']`} for .${other}.`,
      );
    }
    this.#lastName = { name, end: lexer.position };
    const rest = this.#depth > 0 ? lexer.read(HYPHENATED) : undefined;
    if (rest)
      lexer.fail('A name with a hyphen goes in brackets', position, `Write ['${name}${rest}'] for .${name}${rest}.`);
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

  #logicalOr(): Syntax {
    this.#descend();
    const expression = this.#junction('or', '||', () => this.#junction('and', '&&', () => this.#basic()));
    this.#depth--;
    return expression;
  }

  #junction(kind: 'and' | 'or', operator: string, operand: () => Syntax): Syntax {
    const operands = this.#separated(operator, operand);
    const first = operands[0]!;
    return operands.length === 1 ? first : { position: first.position, kind, operands };
  }

  #basic(): Syntax {
    const lexer = this.#lexer;
    const { position } = lexer;
    if (lexer.eat('!')) {
      lexer.skipBlanks();
      return { position, kind: 'not', operand: this.#primary() };
    }
    const left = this.#sum();
    const operator = (lexer.read(COMPARATOR) ?? this.#operator(IN)) as Comparator | 'in' | undefined;
    if (operator === undefined) return left;
    lexer.skipBlanks();
    const right = this.#sum();
    if (operator === 'in') return { position, kind: 'operation', operator, operands: [left, right] };
    return { position, kind: 'comparison', operator, left, right };
  }

  #sum(): Syntax {
    return this.#chain(ADDITIVE, () => this.#chain(MULTIPLICATIVE, () => this.#signed()));
  }

  /** Operands with operators of one precedence between them, grouped from the left. */
  #chain(operators: RegExp, operand: () => Syntax): Syntax {
    const depth = this.#depth;
    let left = operand();
    for (let operator = this.#operator(operators); operator; operator = this.#operator(operators)) {
      this.#descend();
      left = { position: left.position, kind: 'operation', operator, operands: [left, operand()] };
    }
    this.#depth = depth;
    return left;
  }

  #signed(): Syntax {
    const { position } = this.#lexer;
    if (!this.#operator(/-(?!\d)/y)) return this.#primary();
    this.#descend();
    const operand = this.#signed();
    this.#depth--;
    return { position, kind: 'operation', operator: 'negate', operands: [operand] };
  }

  #operator(pattern: RegExp): Operator | undefined {
    const lexer = this.#lexer;
    lexer.skipBlanks();
    const { position } = lexer;
    const operator = lexer.read(pattern);
    if (operator) this.#refuseInQuery(`the operator ${operator}`, position);
    lexer.skipBlanks();
    return operator as Operator | undefined;
  }

  #refuseInQuery(what: string, position: number): void {
    if (this.#grammar === 'expression') return;
    this.#lexer.fail(`A query is RFC 9535, which lacks ${what}`, position, 'A test in where may have it.');
  }

  #primary(): Syntax {
    const lexer = this.#lexer;
    const { position, next } = lexer;
    if (lexer.eat('(')) {
      const operand = this.#logicalOr();
      if (!lexer.eat(')')) lexer.expected('")"');
      return this.#grammar === 'query' ? { position, kind: 'parentheses', operand } : operand;
    }
    if (next === '[' && this.#grammar === 'expression') return { position, kind: 'list', items: this.#items('[', ']') };
    if (next === '$' || next === '@') {
      lexer.position++;
      const name = next === '$' ? lexer.shorthandName() : undefined;
      if (name !== undefined) return { position, kind: 'variable', name, segments: this.#segments() };
      const parents = next === '@' ? lexer.read(/\^*/y)!.length : 0;
      if (parents > 0) this.#refuseInQuery('@^', position);
      return { position, kind: 'query', root: next, parents, segments: this.#segments() };
    }
    const value = lexer.string();
    if (value !== undefined) return { position, kind: 'literal', value };
    const text = lexer.read(NUMBER);
    if (text !== undefined) return { position, kind: 'number', text };

    const word = lexer.read(WORD) ?? lexer.expected('a query, a literal, a function or "("');
    const keyword = KEYWORDS.get(word);
    return keyword === undefined ? this.#call(word, position) : { position, kind: 'literal', value: keyword };
  }

  #call(name: string, position: number): Syntax {
    const lexer: Lexer = this.#lexer;
    const isKnown = signatureOf(name) !== undefined;
    if (lexer.next === '(' && isKnown) return { position, kind: 'call', name, args: this.#items('(', ')') };
    if (lexer.next === '(') {
      lexer.fail(`There is no function ${name}`, position, `The nearest is ${nearest(name, FUNCTION_NAMES)}().`);
    }
    const advice = `A member is written @.${name}, a string '${name}'${isKnown ? `, and a call ${name}(…)` : ''}.`;
    return lexer.fail(`Unknown name "${name}"`, position, advice);
  }

  #items(opener: string, closer: string): Syntax[] {
    const lexer = this.#lexer;
    lexer.eat(opener);
    lexer.skipBlanks();
    const items = lexer.next === closer ? [] : this.#separated(',', () => this.#logicalOr());
    if (!lexer.eat(closer)) lexer.expected(`"," or "${closer}"`);
    return items;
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
    const cause = `An expression is more than ${this.#maxDepth} levels deep, at position ${this.#lexer.position}`;
    throw new LimitError('maxQueryDepth', cause);
  }
}
