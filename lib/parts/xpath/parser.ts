// The grammar of XPath 1.0, by recursive descent. Types are known without a document, so it builds typed terms at once.
//
// `*`, `div`, `mod`, `and` and `or` are operators behind an operand, and names anywhere else (section 3.7).

import { Lexer } from '../../core/path/lexer.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { nearest } from '../../core/support/warnings.js';
import type { Axis, AxisStep, NodeTest, Term } from '../query/algebra/navigation.js';
import type { Variables } from '../query/jsonpath/variables.js';
import { XPATH_FUNCTIONS, XPATH_OPERATORS } from './functions.js';
import { CONTEXT, called, constantOf, operated, POSITION, predicateOf } from './terms.js';

const NAME_PART = String.raw`[-.\w\p{L}\p{N}\p{M}·]`;
const NAME = new RegExp(String.raw`[\p{L}_]${NAME_PART}*`, 'uy');
const CALL = new RegExp(String.raw`(?!(?:node|text|comment|processing-instruction)\s*\()${NAME.source}(?=\s*\()`, 'uy');
const AXIS = /[a-z-]+(?=\s*::)/y;
const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?/y;
const LITERAL = /"[^"]*"|'[^']*'/y;
const STEP = /[.*@_\p{L}]/uy;
const word = (words: string) => `(?:${words})(?!${NAME_PART})`;
/** From the loosest to the tightest. */
const OPERATORS = [word('or'), word('and'), '!?=', '[<>]=?', '[-+]', `\\*|${word('div|mod')}`].map(
  (source) => new RegExp(source, 'uy'),
);

const AXES: readonly Axis[] = [
  'child',
  'descendant',
  'descendant-or-self',
  'self',
  'parent',
  'ancestor',
  'ancestor-or-self',
  'following',
  'preceding',
  'following-sibling',
  'preceding-sibling',
];
/** What XML has and JSON lacks, by the axis, node type or function that asks for it. */
const ABSENT = new Map([
  ['attribute', 'attributes'],
  ['namespace', 'namespaces'],
  ['namespace-uri', 'namespaces'],
  ['comment', 'comments'],
  ['processing-instruction', 'processing instructions'],
  ['id', 'ids'],
  ['lang', 'languages'],
]);
const ANY_DEPTH: AxisStep = { axis: 'descendant-or-self', test: 'node', predicates: [] };

export function parse(text: string, variables: Variables, limits: Limits): Term {
  if (text.length > limits.maxQueryLength) {
    throw new LimitError('maxQueryLength', `The query is longer than ${limits.maxQueryLength} characters`);
  }
  return new Parser(text, variables, limits.maxQueryDepth).whole();
}

class Parser {
  readonly #lexer: Lexer;
  readonly #variables: Variables;
  readonly #maxDepth: number;
  #depth = 0;

  constructor(text: string, variables: Variables, maxDepth: number) {
    this.#lexer = new Lexer(text);
    this.#variables = variables;
    this.#maxDepth = maxDepth;
  }

  whole(): Term {
    const term = this.#expression();
    if (this.#lexer.next !== '') this.#lexer.expected('an operator');
    return term;
  }

  #expression(): Term {
    this.#descend();
    const term = this.#binary(0);
    this.#depth--;
    return term;
  }

  #binary(level: number): Term {
    if (level === OPERATORS.length) return this.#unary();
    const depth = this.#depth;
    let left = this.#binary(level + 1);
    for (let operator = this.#read(OPERATORS[level]!); operator; operator = this.#read(OPERATORS[level]!)) {
      // A chain of `and` or of `or` stays flat.
      if (level > 1) this.#descend();
      left = operated(operator, left, this.#binary(level + 1));
    }
    this.#depth = depth;
    return left;
  }

  #unary(): Term {
    if (!this.#eat('-')) return this.#union();
    this.#descend();
    const term = called(XPATH_OPERATORS.negate!, [this.#unary()]);
    this.#depth--;
    return term;
  }

  #union(): Term {
    const parts = [this.#placed(() => this.#path())];
    while (this.#eat('|')) parts.push(this.#placed(() => this.#path()));
    return parts.length === 1
      ? parts[0]![0]
      : { kind: 'union', type: 'nodes', operands: parts.map((part) => this.#nodes(...part)) };
  }

  #path(): Term {
    const lexer = this.#lexer;
    const [primary, position] = this.#placed(() => this.#primary());
    const predicates = primary ? this.#predicates() : [];
    const start: Term | undefined =
      predicates.length > 0
        ? { kind: 'filter', type: 'nodes', operands: [this.#nodes(primary!, position)], predicates }
        : primary;
    if (start && lexer.next !== '/') return start;
    const isAbsolute = !start && lexer.next === '/';
    const steps = start || isAbsolute ? [] : [this.#step()];
    for (let slash = this.#read(/\/\/?/y); slash; slash = this.#read(/\/\/?/y)) {
      lexer.skipBlanks();
      if (slash === '//') steps.push(ANY_DEPTH);
      else if (isAbsolute && steps.length === 0 && !lexer.sees(STEP)) break;
      steps.push(this.#step());
    }
    const own = steps.filter(
      ({ axis, test, predicates }) => axis !== 'self' || test !== 'node' || predicates.length > 0,
    );
    return {
      kind: 'path',
      type: 'nodes',
      start: start ? this.#nodes(start, position) : isAbsolute ? 'root' : 'context',
      steps: own,
    };
  }

  #step(): AxisStep {
    const lexer = this.#lexer;
    const dots = this.#read(/\.\.?/y);
    if (dots) return { axis: dots === '.' ? 'self' : 'parent', test: 'node', predicates: [] };
    const { position } = lexer;
    if (lexer.next === '@')
      this.#refuseAbsent('attribute', position, 'A member is a child, so write its name without the @.');
    const axis = lexer.read(AXIS) as Axis | undefined;
    if (axis) this.#refuseAbsent(axis, position);
    if (axis && !AXES.includes(axis))
      lexer.fail(`There is no axis ${axis}`, position, `The nearest is ${nearest(axis, AXES)}.`);
    if (axis) this.#eat('::');
    return { axis: axis ?? 'child', test: this.#nodeTest(), predicates: this.#predicates() };
  }

  #nodeTest(): NodeTest {
    const lexer: Lexer = this.#lexer;
    if (this.#eat('*')) return 'element';
    const { position } = lexer;
    const isIndex = lexer.sees(/[\d[]/y);
    const name =
      lexer.read(NAME) ?? lexer.expected('a name or "*"', isIndex && 'The first element of an array is *[1].');
    if (lexer.next === ':')
      this.#refuseAbsent('namespace', position, "For a name with a colon, write *[name() = 'a:b'].");
    if (!this.#eat('(')) return { name };
    this.#refuseAbsent(name, position);
    if (name !== 'node' && name !== 'text') lexer.fail('A function cannot be a step', position, `Write ${name}(path).`);
    this.#expect(')');
    return name;
  }

  #predicates(): Term[] {
    const predicates: Term[] = [];
    while (this.#eat('[')) {
      predicates.push(predicateOf(this.#expression()));
      this.#expect(']');
    }
    return predicates;
  }

  /** Gives nothing where a location path begins. */
  #primary(): Term | undefined {
    const lexer = this.#lexer;
    const { position } = lexer;
    if (lexer.eat('(')) {
      const term = this.#expression();
      this.#expect(')');
      return term;
    }
    if (lexer.eat('$'))
      return this.#variable(
        lexer.read(NAME) ?? lexer.expected('the name of a variable', 'In XPath, the root is /.'),
        position,
      );
    if (lexer.sees(/["']/y))
      return constantOf((lexer.read(LITERAL) ?? lexer.fail('This string is never closed')).slice(1, -1));
    const number = lexer.read(NUMBER);
    if (number) return constantOf(Number(number));
    const name = lexer.read(CALL);
    return name === undefined ? undefined : this.#call(name, position);
  }

  #variable(name: string, position: number): Term {
    const { data } =
      this.#variables.get(name) ??
      this.#lexer.fail(`There is no variable $${name}`, position, `Give it as in variables: { ${name}: … }.`);
    if (typeof data === 'object')
      this.#lexer.fail(`The variable $${name} must be a string, a number or a boolean`, position);
    return constantOf(typeof data === 'bigint' ? Number(data) : (data as string | number | boolean));
  }

  #call(name: string, position: number): Term {
    const lexer: Lexer = this.#lexer;
    this.#refuseAbsent(name, position);
    this.#eat('(');
    if (name === 'position' || name === 'last') {
      this.#expect(')');
      return name === 'last' ? { kind: 'size', type: 'number' } : POSITION;
    }
    if (!Object.hasOwn(XPATH_FUNCTIONS, name)) {
      const meant = nearest(name, ['position', 'last', ...Object.keys(XPATH_FUNCTIONS)]);
      lexer.fail(`XPath 1.0 has no function ${name}`, position, `The nearest is ${meant}().`);
    }
    const definition = XPATH_FUNCTIONS[name]!;
    const { parameters, last } = definition;
    const given: Term[] = [];
    while (!this.#eat(')')) {
      if (given.length > 0 && !this.#eat(',')) lexer.expected('"," or ")"');
      const [term, at] = this.#placed(() => this.#expression());
      given.push(parameters[given.length] === 'nodes' ? this.#nodes(term, at) : term);
    }
    if (last === 'context' && given.length === 0) given.push(CONTEXT);
    const [least, most] = [
      parameters.length - Number(last === 'optional'),
      last === 'repeated' ? Infinity : parameters.length,
    ];
    if (given.length < least || given.length > most) {
      const count = given.length < least ? `at least ${least}` : `at most ${most}`;
      lexer.fail(`${name}() takes ${count} ${count.endsWith(' 1') ? 'argument' : 'arguments'}`, position);
    }
    return called(definition, given);
  }

  #nodes(term: Term, position: number): Term {
    return term.type === 'nodes'
      ? term
      : this.#lexer.fail(`A set of nodes is needed here, and this is a ${term.type}`, position);
  }

  #refuseAbsent(name: string, position: number, advice?: string): void {
    if (ABSENT.has(name)) this.#lexer.fail(`JSON has no ${ABSENT.get(name)}`, position, advice);
  }

  #placed<T>(read: () => T): [T, position: number] {
    this.#lexer.skipBlanks();
    const { position } = this.#lexer;
    return [read(), position];
  }

  #read(pattern: RegExp): string | undefined {
    this.#lexer.skipBlanks();
    return this.#lexer.read(pattern);
  }

  #eat(token: string): boolean {
    this.#lexer.skipBlanks();
    return this.#lexer.eat(token);
  }

  #expect(token: string): void {
    if (!this.#eat(token)) this.#lexer.expected(`"${token}"`);
  }

  #descend(): void {
    if (++this.#depth <= this.#maxDepth) return;
    const cause = `An expression is more than ${this.#maxDepth} levels deep, at position ${this.#lexer.position}`;
    throw new LimitError('maxQueryDepth', cause);
  }
}
