import { Lexer } from '../../core/path/lexer.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import {
  ALWAYS,
  compare,
  constant,
  type Expression,
  LABEL,
  NEVER,
  ofType,
  satisfies,
  VALUE,
} from '../query/algebra/algebra.js';
import { parseNumber, type Scalar } from '../query/algebra/scalars.js';
import { compileRegExp } from '../query/patterns/javascript.js';
import type { Matchers } from './public-types.js';

/** The caller's own tests on labels, by name. A label is a member's name, an element's index, or a scalar. */
/** Figure 2 of the paper. A matcher is what it asks of a value's name or index, and what it asks of a leaf. */
export type Syntax =
  | { readonly kind: 'matcher'; readonly onValue: Expression; readonly onLeaf: Expression }
  | { readonly kind: 'child' }
  | { readonly kind: 'sequence' | 'and' | 'or'; readonly parts: readonly Syntax[] }
  | { readonly kind: 'star' | 'snap'; readonly body: Syntax };

/** As a literal, it would cost every program a millisecond at start-up. */
const WORD = String.raw`[\p{L}_][\p{L}\p{M}\d_.-]*`;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.])/y;
const COMPARISON = /[<>]=?/y;

const matcher = (onValue: Expression, onLeaf: Expression): Syntax => ({ kind: 'matcher', onValue, onLeaf });
const onLabel = (test: (label: Expression) => Expression) => matcher(test(LABEL), test(VALUE));
const labelled = (value: Scalar) => onLabel((left) => compare('equal', left, constant(value)));
const labelOfType = (type: string): Expression => satisfies(LABEL, (label) => typeof label === type);

const KEYWORDS = new Map<string, Syntax>([
  ['true', labelled(true)],
  ['false', labelled(false)],
  ['null', labelled(null)],
  ['IsString', matcher(labelOfType('string'), ofType('string'))],
  ['IsNumeric', matcher(labelOfType('number'), ofType('number'))],
  ['IsBoolean', matcher(NEVER, ofType('boolean'))],
  ['IsNull', matcher(NEVER, ofType('null'))],
  ['IsArray', matcher(ofType('array'), NEVER)],
  ['IsObject', matcher(ofType('object'), NEVER)],
  ['IsLeaf', matcher(NEVER, ALWAYS)],
]);

export function parse(text: string, matchers: Matchers, limits: Limits): { query: Syntax; cut: Syntax | undefined } {
  if (text.length > limits.maxQueryLength) {
    throw new LimitError('maxQueryLength', `The query is longer than ${limits.maxQueryLength} characters`);
  }
  return new Parser(text, matchers, limits).whole();
}

/** Each method is told how many parts lead to it, since each is a level of the evaluator's recursion. */
class Parser {
  readonly #lexer: Lexer;
  readonly #matchers: Matchers;
  readonly #limits: Limits;

  constructor(text: string, matchers: Matchers, limits: Limits) {
    this.#lexer = new Lexer(text);
    this.#matchers = matchers;
    this.#limits = limits;
  }

  whole() {
    const query = this.#or(0);
    const cut = this.#lexer.eat('!') ? this.#or(0) : undefined;
    this.#close('');
    return { query, cut };
  }

  #close(closer: '' | ')'): void {
    const lexer = this.#lexer;
    if (lexer.next === '!') lexer.fail('A query has one cut at most, outside all parentheses');
    if (lexer.next !== closer) lexer.expected(closer ? '")"' : 'the end of the query');
    lexer.eat(closer);
  }

  #or(depth: number): Syntax {
    return this.#joined('or', '|', () => this.#joined('and', '&', () => this.#sequence(depth)));
  }

  #joined(kind: 'and' | 'or', sign: string, part: () => Syntax): Syntax {
    const parts = [part()];
    while (this.#lexer.eat(sign)) parts.push(part());
    return parts.length === 1 ? parts[0]! : { kind, parts };
  }

  #sequence(depth: number): Syntax {
    const parts: Syntax[] = [];
    do {
      parts.push(this.#snap(depth + parts.length + 1));
    } while (!['', '|', '&', '!', ')'].includes(this.#lexer.next));
    return parts.length === 1 ? parts[0]! : { kind: 'sequence', parts };
  }

  #snap(depth: number): Syntax {
    const lexer = this.#lexer;
    const { maxQueryDepth } = this.#limits;
    if (depth > maxQueryDepth)
      throw new LimitError('maxQueryDepth', `The query is more than ${maxQueryDepth} parts deep`);
    lexer.skipBlanks();
    if (!lexer.eat('^')) return this.#star(depth);
    lexer.skipBlanks();
    return { kind: 'snap', body: lexer.next === '(' ? this.#star(depth) : this.#sequence(depth) };
  }

  #star(depth: number): Syntax {
    const body = this.#atom(depth);
    return this.#lexer.read(/[ \t\n\r*]*/y)!.includes('*') ? { kind: 'star', body } : body;
  }

  #atom(depth: number): Syntax {
    const lexer = this.#lexer;
    if (lexer.eat('/')) return { kind: 'child' };
    if (lexer.eat('?') || lexer.read(/\([ \t\n\r]*\)/y)) return matcher(ALWAYS, ALWAYS);
    if (!lexer.eat('(')) return this.#matcher();
    const group = this.#or(depth);
    this.#close(')');
    return group;
  }

  #matcher(): Syntax {
    const lexer = this.#lexer;
    const { position } = lexer;
    if (lexer.eat('@')) {
      const name = lexer.read(new RegExp(WORD, 'uy')) ?? lexer.expected('the name of a matcher');
      const test = Object.hasOwn(this.#matchers, name) ? this.#matchers[name] : undefined;
      if (typeof test !== 'function')
        lexer.fail(
          `There is no matcher ${name}`,
          position,
          `Give it in the options, as matchers: { ${name}: (label) => … }.`,
        );
      return onLabel((term) => satisfies(term, (label) => Boolean(test!(label))));
    }
    if (lexer.eat('~')) {
      lexer.skipBlanks();
      const text = lexer.string() ?? lexer.expected('a pattern in quotes');
      const source = compileRegExp(text, '', this.#limits, (cause) => lexer.fail(cause, position));
      return onLabel((subject) => ({ kind: 'pattern', operands: [subject], source, whole: false }));
    }
    const sign = lexer.read(COMPARISON);
    if (sign) {
      lexer.skipBlanks();
      const bound = constant(this.#literal() ?? lexer.expected('a number or a string'));
      const kind = sign.endsWith('=') ? 'lessOrEqual' : 'less';
      return onLabel((label) => (sign.startsWith('<') ? compare(kind, label, bound) : compare(kind, bound, label)));
    }
    const word = lexer.read(new RegExp(WORD, 'uy'));
    if (word) return KEYWORDS.get(word) ?? labelled(word);
    const advice = lexer.next === '$' ? 'This looks like JSONPath, which needs no jpath().' : undefined;
    return labelled(this.#literal() ?? lexer.expected('a label, a matcher, "/", "^" or "("', advice));
  }

  #literal(): Scalar | undefined {
    const number = this.#lexer.read(NUMBER);
    return number === undefined ? this.#lexer.string() : parseNumber(number);
  }
}
