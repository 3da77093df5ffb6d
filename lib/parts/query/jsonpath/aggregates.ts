// The expressions of `aggregate`. There the outermost aggregate functions take the values of all matches in a group.

import { type Aggregate, constant, type Expression } from '../algebra/algebra.js';
import { COUNT } from '../functions/aggregates/count.js';
import { LIST } from '../functions/aggregates/list.js';
import { SUM } from '../functions/aggregates/sum.js';
import { AGGREGATES } from '../functions/index.js';
import { isSingular, type Syntax } from './ast.js';
import { Lowering, type Scope } from './lower.js';
import { isAggregate } from './signatures.js';

/** An aggregate, and what it takes of each match. */
export interface Argument extends Omit<Aggregate, 'input'> {
  readonly expression: Expression;
}

export class AggregateLowering extends Lowering {
  /** For the arguments, which are about one match. */
  readonly #inner: Lowering;
  readonly #onAggregate: (argument: Argument) => number;

  constructor(text: string, scope: Scope, onAggregate: (argument: Argument) => number) {
    super(text, scope);
    this.#inner = new Lowering(text, scope, this.warnings);
    this.#onAggregate = onAggregate;
  }

  override nodes(query: Syntax): never {
    const advice = 'Put it inside one, as in sum(@.bytes) or first(@.name), or make it a key of the group.';
    return this.refuse(query, { cause: 'Here the input can be read only by an aggregate function', advice });
  }

  override value(syntax: Syntax): Expression {
    if (syntax.kind === 'call' && (syntax.name === 'file' || syntax.name === 'event')) return this.nodes(syntax);
    if (syntax.kind !== 'call' || !isAggregate(syntax.name)) return super.value(syntax);
    return { kind: 'result', aggregate: this.#onAggregate(this.#argumentOf(syntax)) };
  }

  #argumentOf({ name, args: [first, second] }: Syntax & { kind: 'call' }): Argument {
    const definition = name === 'count' ? COUNT : name === 'list' ? LIST : AGGREGATES[name]!;
    const plain = { function: definition, setting: second && this.setting(definition, second), isList: false };
    if (first?.kind !== 'query') return { ...plain, expression: first ? this.#inner.value(first) : constant(true) };
    const nodes = this.#inner.nodes(first, false);
    if (name === 'count') return { ...plain, function: SUM, expression: { kind: 'count', nodes } };
    if (first.segments.every(isSingular)) return { ...plain, expression: this.#inner.value(first) };
    return { ...plain, expression: { kind: 'list', nodes }, isList: true };
  }
}
