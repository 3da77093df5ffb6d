// From JSONPath's syntax tree to the algebra. The tree is taken to be well typed.

import { pathOf } from '../../../core/path/language.js';
import { CHILDREN, type Path, spanOf } from '../../../core/path/path.js';
import { type Problem, QueryError } from '../../../core/support/errors.js';
import type { Limits } from '../../../core/support/limits.js';
import { nearest } from '../../../core/support/warnings.js';
import { compare, constant, type Expression, LABEL, NEVER, type Nodes } from '../algebra/algebra.js';
import { Captures } from '../algebra/captures.js';
import type { AggregateFunction } from '../algebra/functions.js';
import { goesByLabel } from '../algebra/properties.js';
import { parseNumber } from '../algebra/scalars.js';
import { ConstantContainer, Container, type Value } from '../algebra/values.js';
import { AGGREGATES, FUNCTIONS, OPERATORS } from '../functions/index.js';
import { compilePattern, type Flavour } from '../patterns/iregexp.js';
import { flawIn } from '../patterns/spelling.js';
import { isSingular, type ParsedQuery, type Segment, type Selector, type Syntax } from './ast.js';
import { call, membership } from './simplify.js';
import { constantOf, type Variables } from './variables.js';

/** What a text is lowered under. */
export interface Scope {
  readonly limits: Limits;
  readonly variables: Variables;
  /** The path to the matches, for an expression about a match. */
  readonly match?: Path;
}

type Of<Kind> = Syntax & { kind: Kind };

const compileExtended = (source: string, limits: Limits) => compilePattern(source, limits, 'extended');

export class Lowering {
  /** What is valid, but cannot be meant. */
  readonly warnings: QueryError[];
  readonly #text: string;
  readonly #scope: Scope;
  /** How many filters lie around the part at hand. */
  #filters = 0;

  constructor(text: string, scope: Scope, warnings: QueryError[] = []) {
    this.warnings = warnings;
    this.#text = text;
    this.#scope = scope;
  }

  path(segments: readonly Segment[]): Path {
    return pathOf(segments, (expression) => {
      this.#filters++;
      const test = this.test(expression);
      this.#filters--;
      return [CHILDREN, { kind: 'test', test }];
    });
  }

  /**
   * Where one value is wanted, a name that repeats means its last member. The first `shared` segments of a query from
   * `$` lead to an ancestor of the match.
   */
  nodes(query: ParsedQuery, isValue: boolean, shared = 0): Nodes {
    const depth = query.root === '$' ? shared : query.parents > 0 ? this.#depthOfAncestor(query) : undefined;
    const segments = query.segments.slice(shared);
    const isAnchor = (segment: Segment) => isSingular(segment) && this.path([segment]).every(goesByLabel);
    const length = depth === undefined ? 0 : [...segments.map(isAnchor), false].indexOf(false);
    const path = this.path(segments.slice(length));
    return {
      from: depth === undefined ? undefined : { depth, anchor: this.path(segments.slice(0, length)) },
      path: isValue ? path.map((step) => (step.kind === 'member' ? { ...step, kind: 'last' } : step)) : path,
    };
  }

  /** A query that stands as a test asks whether there is such a node. */
  test(syntax: Syntax): Expression {
    return syntax.kind === 'query' ? { kind: 'exists', nodes: this.nodes(syntax, false) } : this.value(syntax);
  }

  value(syntax: Syntax): Expression {
    switch (syntax.kind) {
      case 'literal':
        return constant(syntax.value);
      case 'number':
        return constant(parseNumber(syntax.text));
      case 'variable':
        return constant(this.#variable(syntax));
      case 'list':
        return constant(new ConstantContainer(true, new Map(syntax.items.map((item, i) => [i, this.#known(item)]))));
      case 'query':
        return { kind: 'value', nodes: this.nodes(syntax, true) };
      case 'parentheses':
        return this.test(syntax.operand);
      case 'not':
        return { kind: 'not', operands: [this.test(syntax.operand)] };
      case 'and':
      case 'or':
        return {
          kind: syntax.kind === 'and' ? 'all' : 'any',
          operands: syntax.operands.map((part) => this.test(part)),
        };
      case 'comparison': {
        const { operator } = syntax;
        const [left, right] = [this.value(syntax.left), this.value(syntax.right)];
        if (operator === '==') return compare('equal', left, right);
        if (operator === '!=') return { kind: 'not', operands: [compare('equal', left, right)] };
        const kind = operator.endsWith('=') ? 'lessOrEqual' : 'less';
        return operator.startsWith('<') ? compare(kind, left, right) : compare(kind, right, left);
      }
      case 'operation':
        return this.#operation(syntax);
      case 'call':
        return this.#call(syntax);
    }
  }

  #operation({ operator, operands: parts }: Of<'operation'>): Expression {
    const operands = parts.map((part) => this.value(part));
    const [left, right] = operands as [Expression, Expression];
    if (operator === 'in') {
      if (right.kind === 'constant' && !(right.value instanceof Container && right.value.isArray)) {
        this.refuse(parts[1]!, {
          cause: 'An array is needed behind in',
          advice: 'To look in a string, use search().',
        });
      }
      return membership(left, right);
    }
    const text = parts.find((part) => part.kind === 'literal' && typeof part.value === 'string');
    const advice = operator === '+' ? 'To join strings, use concat().' : undefined;
    if (text) this.#warn(text, { cause: 'Arithmetic on a string never has a value', advice });
    return call(OPERATORS[operator], operands);
  }

  #call({ name, args }: Of<'call'>): Expression {
    const query = args[0] as ParsedQuery;
    switch (name) {
      case 'count':
      case 'value':
      case 'list':
        return { kind: name, nodes: this.nodes(query, false) };
      case 'key': {
        const nodes = this.nodes(query, query.segments.every(isSingular));
        // The label of an ancestor is known from its beginning, so nothing has to wait for it.
        if (query.segments.length === 0) return nodes.from ? { kind: 'label', depth: nodes.from.depth } : LABEL;
        return { kind: 'key', nodes };
      }
      case 'file':
      case 'event':
        return { kind: name };
      case 'match':
      case 'search':
        return this.#pattern(args[0]!, args[1]!, name === 'match');
    }
    const aggregate = AGGREGATES[name];
    if (aggregate) {
      const setting = args[1] && this.setting(aggregate, args[1]);
      return { kind: 'aggregate', function: aggregate, nodes: this.nodes(query, false), setting };
    }
    const definition = FUNCTIONS[name]!;
    const operands = args.map((argument, i) => {
      const operand = definition.parameters[i] === 'test' ? this.test(argument) : this.value(argument);
      if (operand.kind === 'constant') this.#check(argument, definition.check?.(operand.value, i));
      return operand;
    });
    if (!definition.withPattern) return call(definition, operands);
    // It is not worked out here even for constants, since it may meet a limit that only a run can report.
    return {
      kind: 'call',
      function: { ...definition, apply: definition.withPattern(this.#captures(args[1]!)) },
      operands,
    };
  }

  #captures(argument: Syntax): Captures {
    const [source, { limits }] = [this.#known(argument), this.#scope];
    if (typeof source !== 'string')
      this.refuse(argument, { cause: 'This pattern is no string', advice: 'Put it in quotes.' });
    const flavour = this.#flavour === 'plain' ? 'plain' : 'capturing';
    const flaw = flawIn(source, limits, flavour);
    if (flaw) this.refuse(argument, flaw);
    return new Captures(compilePattern(source, limits, 'capturing')!, limits);
  }

  /** A query's own filters keep to RFC 9535. */
  get #flavour(): Flavour {
    return this.#scope.match ? 'extended' : 'plain';
  }

  protected setting({ check }: AggregateFunction, argument: Syntax): Value {
    const setting = this.#known(argument);
    this.#check(argument, check?.(setting, 1));
    return setting;
  }

  #pattern(subject: Syntax, pattern: Syntax, whole: boolean): Expression {
    const { limits } = this.#scope;
    const [operand, text] = [this.value(subject), this.value(pattern)];
    const flavour = this.#flavour;
    if (text.kind !== 'constant')
      return {
        kind: 'pattern',
        operands: [operand, text],
        source: flavour === 'plain' ? compilePattern : compileExtended,
        whole,
      };
    if (typeof text.value !== 'string') {
      this.#warn(pattern, { cause: 'This pattern is no string, so it can never match', advice: 'Put it in quotes.' });
      return NEVER;
    }
    const flaw = flawIn(text.value, limits, flavour);
    if (flaw) this.#warn(pattern, flaw);
    const source = compilePattern(text.value, limits, flavour);
    return source ? { kind: 'pattern', operands: [operand], source, whole } : NEVER;
  }

  #variable(syntax: Of<'variable'>): Value {
    const { variables } = this.#scope;
    const variable = variables.get(syntax.name);
    if (!variable) {
      const other = nearest(syntax.name, [...variables.keys()]);
      const advice = `Give it as in variables: { ${syntax.name}: … }, or write $.${syntax.name} for a member.`;
      const cause = `There is no variable $${syntax.name}`;
      this.refuse(syntax, { cause, advice: other === undefined ? advice : `The nearest is $${other}. ${advice}` });
    }
    return syntax.segments.reduce((value: Value, { selectors: [selector] }) => {
      if (!(value instanceof Container)) return undefined;
      if (selector!.kind === 'name') return value.children().get(selector!.name);
      const { index } = selector as Selector & { kind: 'index' };
      return value.children().get(index < 0 ? index + value.size : index);
    }, constantOf(variable));
  }

  #known(syntax: Syntax): Value {
    const expression = this.value(syntax);
    if (expression.kind === 'constant' && expression.value !== undefined) return expression.value;
    return this.refuse(syntax, { cause: 'A literal or a variable is needed here' });
  }

  #depthOfAncestor(query: ParsedQuery): number {
    const spans = this.#scope.match!.map((step) => spanOf([step]));
    const depth = spans.reduce((sum: number, span) => sum + (span ?? 0), 0);
    if (this.#filters > 0) this.refuse(query, { cause: '@^ is the parent of the match, and cannot stand in a filter' });
    if (spans.some((span) => span === undefined || span > 1)) {
      const advice = 'Spell out the way to the matches, without a descendant segment.';
      this.refuse(query, { cause: '@^ needs a query whose matches all lie at one depth', advice });
    }
    if (query.parents > depth) {
      this.refuse(query, { cause: `A match of this query has ${depth} ${depth === 1 ? 'ancestor' : 'ancestors'}` });
    }
    return depth - query.parents;
  }

  #check(argument: Syntax, advice: string | undefined): void {
    if (advice) this.refuse(argument, { cause: 'This argument is not valid', advice });
  }

  #warn({ position }: Syntax, problem: Problem): void {
    this.warnings.push(new QueryError(this.#text, position, problem));
  }

  protected refuse({ position }: Syntax, problem: Problem): never {
    throw new QueryError(this.#text, position, problem);
  }
}
