// From JSONPath's syntax tree to the evaluator's algebra.

import type { ChildStep, Nodes, Path, Term, Test } from '../../algebra/algebra.js';
import { parseNumber } from '../../algebra/scalars.js';
import { sliceOfIndex } from '../../algebra/slices.js';
import { encode } from '../../support/bytes.js';
import type { Limits } from '../../support/limits.js';
import { compilePattern } from '../patterns/iregexp.js';
import type { Expression, Segment, Selector } from './ast.js';

/** Says where a query that starts at `$` will find its nodes, and which of its segments are left to follow there. */
export type Anchor = (segments: readonly Segment[]) => { origin: 'root' | number; rest: readonly Segment[] };

/** The expressions are taken to be well typed. */
export class Lowering {
  readonly #anchor: Anchor;
  readonly #limits: Limits;

  constructor(anchor: Anchor, limits: Limits) {
    this.#anchor = anchor;
    this.#limits = limits;
  }

  path(segments: readonly Segment[]): Path {
    return segments.flatMap(({ descendant, selectors }) => pathOf(descendant, this.selectors(selectors)));
  }

  selectors(selectors: readonly Selector[]): ChildStep[] {
    return selectors.map((selector) => {
      switch (selector.kind) {
        case 'name':
          return { kind: 'member', name: selector.name, utf8: encode(selector.name) };
        case 'index':
          return { kind: 'elements', slice: sliceOfIndex(selector.index) };
        case 'slice':
          return { kind: 'elements', slice: selector };
        default:
          return { kind: 'children', test: selector.kind === 'filter' ? this.#test(selector.expression) : undefined };
      }
    });
  }

  #test(expression: Expression): Test {
    switch (expression.kind) {
      case 'parentheses':
        return this.#test(expression.operand);
      case 'not':
        return { kind: 'not', test: this.#test(expression.operand) };
      case 'and':
      case 'or':
        return {
          kind: expression.kind === 'and' ? 'all' : 'any',
          tests: expression.operands.map((part) => this.#test(part)),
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
        const [subject, source] = expression.args.map((argument) => this.#term(argument)) as [Term, Term];
        const text = source.kind === 'constant' && typeof source.value === 'string' ? source.value : undefined;
        const pattern = text === undefined ? source : compilePattern(text, this.#limits);
        if (!pattern) return { kind: 'any', tests: [] };
        return {
          kind: 'pattern',
          subject,
          source: pattern,
          whole: expression.name === 'match',
          compile: compilePattern,
        };
      }
      default:
        return { kind: 'exists', nodes: this.#nodes(expression) };
    }
  }

  #term(expression: Expression): Term {
    if (expression.kind === 'literal') return { kind: 'constant', value: expression.value };
    if (expression.kind === 'number') return { kind: 'constant', value: parseNumber(expression.text) };
    if (expression.kind !== 'call') return { kind: 'last', nodes: this.#nodes(expression) };
    const argument = expression.args[0]!;
    if (expression.name === 'length') return { kind: 'length', term: this.#term(argument) };
    return { kind: expression.name === 'count' ? 'count' : 'only', nodes: this.#nodes(argument) };
  }

  #nodes(query: Expression): Nodes {
    const { root, segments } = query as Expression & { kind: 'query' };
    const { origin, rest } = root === '@' ? { origin: 'current' as const, rest: segments } : this.#anchor(segments);
    return { origin, path: this.path(rest) };
  }
}

/** The steps of one segment. */
export function pathOf(descendant: boolean, steps: readonly ChildStep[]): Path {
  const step: ChildStep = steps.length === 1 ? steps[0]! : { kind: 'union', steps };
  return descendant ? [{ kind: 'closure' }, step] : [step];
}
