import type { Lexer } from '../../../core/path/lexer.js';
import { PathParser } from '../../../core/path/parser.js';
import type { Limits } from '../../../core/support/limits.js';
import { nearest } from '../../../core/support/warnings.js';
import type { Comparator, Grammar, Operator, ParsedQuery, Syntax } from './ast.js';
import { FUNCTION_NAMES, signatureOf } from './signatures.js';
import { checkTypes } from './types.js';

const COMPARATOR = /[=!<>]=|[<>]/y;
const NUMBER = /-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?/y;
const WORD = /[A-Za-z_]\w*/y;
const IN = /in(?!\w)/y;
const ADDITIVE = /[-+]/y;
const MULTIPLICATIVE = /[*/%]/y;
const KEYWORDS = new Map<string, boolean | null>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/** Parses and type-checks any query of RFC 9535. */
export function parseQuery(text: string, limits: Limits): ParsedQuery {
  const segments = new Parser(text, 'query', limits).query();
  const query = { position: 0, kind: 'query', root: '$', parents: 0, segments } as const;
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

/** The rules for filters and expressions. What may stand where is up to `checkTypes`. */
class Parser extends PathParser<Syntax> {
  readonly #grammar: Grammar;

  constructor(text: string, grammar: Grammar, limits: Limits) {
    super(text, limits);
    this.#grammar = grammar;
  }

  protected filter(): Syntax {
    return this.#logicalOr();
  }

  expression(): Syntax {
    const lexer = this.lexer;
    const expression = this.#logicalOr();
    if (lexer.next !== '')
      lexer.expected('an operator', lexer.sees(/=(?![=~<>])/y) ? 'Equality is written ==.' : undefined);
    return expression;
  }

  /** The segments of a field that is only a query do not count as depth, just as those of a query do not. */
  field(): Syntax {
    const lexer = this.lexer;
    const query = lexer.next === '@' || lexer.next === '$' ? this.#primary() : undefined;
    if (query && lexer.next === '') return query;
    lexer.position = 0;
    return this.expression();
  }

  #logicalOr(): Syntax {
    this.descend();
    const expression = this.#junction('or', '||', () => this.#junction('and', '&&', () => this.#basic()));
    this.depth--;
    return expression;
  }

  #junction(kind: 'and' | 'or', operator: string, operand: () => Syntax): Syntax {
    const operands = this.separated(operator, operand);
    const first = operands[0]!;
    return operands.length === 1 ? first : { position: first.position, kind, operands };
  }

  #basic(): Syntax {
    const lexer = this.lexer;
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
    const depth = this.depth;
    let left = operand();
    for (let operator = this.#operator(operators); operator; operator = this.#operator(operators)) {
      this.descend();
      left = { position: left.position, kind: 'operation', operator, operands: [left, operand()] };
    }
    this.depth = depth;
    return left;
  }

  #signed(): Syntax {
    const { position } = this.lexer;
    if (!this.#operator(/-(?!\d)/y)) return this.#primary();
    this.descend();
    const operand = this.#signed();
    this.depth--;
    return { position, kind: 'operation', operator: 'negate', operands: [operand] };
  }

  #operator(pattern: RegExp): Operator | undefined {
    const lexer = this.lexer;
    lexer.skipBlanks();
    const { position } = lexer;
    const operator = lexer.read(pattern);
    if (operator) this.#refuseInQuery(`the operator ${operator}`, position);
    lexer.skipBlanks();
    return operator as Operator | undefined;
  }

  #refuseInQuery(what: string, position: number): void {
    if (this.#grammar === 'expression') return;
    this.lexer.fail(`A query is RFC 9535, which lacks ${what}`, position, 'A test in where may have it.');
  }

  #primary(): Syntax {
    const lexer = this.lexer;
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
      if (name !== undefined) return { position, kind: 'variable', name, segments: this.segments() };
      const parents = next === '@' ? lexer.read(/\^*/y)!.length : 0;
      if (parents > 0) this.#refuseInQuery('@^', position);
      return { position, kind: 'query', root: next, parents, segments: this.segments() };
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
    const lexer: Lexer = this.lexer;
    const isKnown = signatureOf(name) !== undefined;
    if (lexer.next === '(' && isKnown) return { position, kind: 'call', name, args: this.#items('(', ')') };
    if (lexer.next === '(') {
      lexer.fail(`There is no function ${name}`, position, `The nearest is ${nearest(name, FUNCTION_NAMES)}().`);
    }
    const advice = `A member is written @.${name}, a string '${name}'${isKnown ? `, and a call ${name}(…)` : ''}.`;
    return lexer.fail(`Unknown name "${name}"`, position, advice);
  }

  #items(opener: string, closer: string): Syntax[] {
    const lexer = this.lexer;
    lexer.eat(opener);
    lexer.skipBlanks();
    const items = lexer.next === closer ? [] : this.separated(',', () => this.#logicalOr());
    if (!lexer.eat(closer)) lexer.expected(`"," or "${closer}"`);
    return items;
  }
}
