// From JSONPath's syntax tree to the algebra. The expressions are taken to be well typed.

import { CHILDREN, DESCENT, NEVER, type Nodes, type Path, type Term, type Test } from '../../algebra/algebra.js';
import { goesByLabel } from '../../algebra/properties.js';
import { parseNumber } from '../../algebra/scalars.js';
import { sliceOfIndex } from '../../algebra/slices.js';
import type { Limits } from '../../support/limits.js';
import { compilePattern } from '../patterns/iregexp.js';
import { type Expression, isSingular, type Segment, type Selector } from './ast.js';

export class Lowering {
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  path(segments: readonly Segment[]): Path {
    return segments.flatMap(({ descendant, selectors }) => {
      const paths = selectors.map((selector) => this.#selector(selector));
      const path: Path = paths.length === 1 ? paths[0]! : [{ kind: 'union', paths }];
      return descendant ? [DESCENT, ...path] : path;
    });
  }

  /**
   * `depth` is that of the ancestor from which the segments start, if not from the node at hand. Where one value is
   * wanted, a name that repeats means its last member.
   */
  nodes(segments: readonly Segment[], depth: number | undefined, isValue: boolean): Nodes {
    const isAnchor = (segment: Segment) => isSingular(segment) && this.path([segment]).every(goesByLabel);
    const length = depth === undefined ? 0 : [...segments.map(isAnchor), false].indexOf(false);
    const path = this.path(segments.slice(length));
    return {
      origin: depth === undefined ? undefined : { depth, anchor: this.path(segments.slice(0, length)) },
      path: isValue ? path.map((step) => (step.kind === 'member' ? { ...step, kind: 'last' } : step)) : path,
    };
  }

  test(expression: Expression): Test {
    switch (expression.kind) {
      case 'parentheses':
        return this.test(expression.operand);
      case 'not':
        return { kind: 'not', test: this.test(expression.operand) };
      case 'and':
      case 'or':
        return {
          kind: expression.kind === 'and' ? 'all' : 'any',
          tests: expression.operands.map((part) => this.test(part)),
        };
      case 'comparison': {
        const { operator } = expression;
        const [left, right] = [this.#term(expression.left), this.#term(expression.right)];
        if (operator === '==') return { kind: 'equal', left, right };
        if (operator === '!=') return { kind: 'not', test: { kind: 'equal', left, right } };
        const kind = operator.endsWith('=') ? 'lessOrEqual' : 'less';
        return operator.startsWith('<') ? { kind, left, right } : { kind, left: right, right: left };
      }
      case 'call': {
        const [subject, text] = expression.args.map((argument) => this.#term(argument)) as [Term, Term];
        const source =
          text.kind !== 'constant'
            ? { text, compile: compilePattern }
            : typeof text.value === 'string' && compilePattern(text.value, this.#limits);
        return source ? { kind: 'pattern', subject, source, whole: expression.name === 'match' } : NEVER;
      }
      default:
        return { kind: 'exists', nodes: this.#query(expression, false) };
    }
  }

  #selector(selector: Selector): Path {
    switch (selector.kind) {
      case 'name':
        return [{ kind: 'member', name: selector.name }];
      case 'index':
        return [{ kind: 'elements', slice: sliceOfIndex(selector.index) }];
      case 'slice':
        return [{ kind: 'elements', slice: selector }];
      case 'wildcard':
        return [CHILDREN];
      case 'filter':
        return [CHILDREN, { kind: 'test', test: this.test(selector.expression) }];
    }
  }

  #term(expression: Expression): Term {
    if (expression.kind === 'literal') return { kind: 'constant', value: expression.value };
    if (expression.kind === 'number') return { kind: 'constant', value: parseNumber(expression.text) };
    if (expression.kind !== 'call') return { kind: 'value', nodes: this.#query(expression, true) };
    const argument = expression.args[0]!;
    if (expression.name === 'length') return { kind: 'length', term: this.#term(argument) };
    return { kind: expression.name === 'count' ? 'count' : 'value', nodes: this.#query(argument, false) };
  }

  #query(query: Expression, isValue: boolean): Nodes {
    const { root, segments } = query as Expression & { kind: 'query' };
    return this.nodes(segments, root === '$' ? 0 : undefined, isValue);
  }
}
