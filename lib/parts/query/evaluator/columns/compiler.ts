// Compiles an expression to operators over the columns of a batch (operators.ts).

import type { Expression, Operation } from '../../algebra/algebra.js';
import { outerDepthOf } from '../../algebra/properties.js';
import type { Value } from '../../algebra/values.js';
import { existenceOf, soleNodeOf } from '../axes/cardinality.js';
import type { References } from '../axes/references.js';
import type { Context } from '../context.js';
import { valueAt } from '../tape/containers.js';
import { NONE } from '../tape/tape.js';
import { type Column, SelectionVector } from './batch.js';
import { calling } from './calls.js';
import { comparing } from './comparisons.js';
import { hoisted } from './hoisting.js';
import { leafTestOf, leafValuesOf } from './leaves.js';
import { allOf, anyOf, certain, negationOf } from './logic.js';
import { type Environment, type Locate, type Narrow, nodeRoom, type Values, valueRoom } from './operators.js';

/** The kinds that give a selection. Any other gives values, and each can stand where the other is wanted. */
const TESTS = new Set('not all any exists is at equal less lessOrEqual among pattern'.split(' '));

export class Compiler {
  /** For the paths that lead to results. */
  readonly environment: Environment;
  /** For those inside expressions. */
  readonly #inner: Environment;
  readonly #context: Context;

  constructor(context: Context, references: References) {
    this.#context = context;
    this.environment = { context, references, narrow: (test, column) => this.narrow(test, column), isTested: false };
    this.#inner = { ...this.environment, isTested: true };
  }

  narrow(test: Expression, column: Column): Narrow {
    if (TESTS.has(test.kind) && outerDepthOf(test) === undefined) return this.#narrow(test, column);
    const [valuesOf, passed] = [this.values(test, column), new SelectionVector()];
    return certain(this.#context, (selection) => {
      const [values, { rows, count }] = [valuesOf(selection), selection];
      passed.reset(count);
      for (let i = 0; i < count; i++) if (values[rows[i]!] === true) passed.add(rows[i]!);
      return passed;
    });
  }

  values(expression: Expression, column: Column): Values {
    const valuesOf = TESTS.has(expression.kind)
      ? booleansOf(this.#context, this.#narrow(expression, column), column)
      : this.#values(expression, column);
    return hoisted(this.#context, expression, column, valuesOf, valueRoom(this.#context, column));
  }

  /** For an expression whose value is that of a node, so that its text can be used as it is written. */
  locate(expression: Expression, column: Column): Locate | undefined {
    if (expression.kind === 'value') {
      return hoisted(
        this.#context,
        expression,
        column,
        soleNodeOf(this.#inner, expression.nodes, column),
        nodeRoom(column),
      );
    }
    if (expression.kind !== 'either') return undefined;
    return expression.operands
      .map((operand) => this.locate(operand, column)!)
      .reduceRight((otherwise, first) => locateEither(first, otherwise, column));
  }

  #narrow(test: Expression, column: Column): Narrow {
    const context = this.#context;
    const parts = () => (test as Operation).operands.map((operand) => this.narrow(operand, column));
    switch (test.kind) {
      case 'not':
        return negationOf(context, parts()[0]!);
      case 'all':
        return allOf(context, parts());
      case 'any':
        return anyOf(context, parts());
      case 'exists':
        // A node that has been found stays found.
        return certain(context, existenceOf(this.#inner, test.nodes, column), true);
      case 'is':
      case 'at':
        return certain(context, leafTestOf(context, test, column));
      default:
        return certain(context, comparing(context, this, test as Operation, column));
    }
  }

  #values(expression: Expression, column: Column): Values {
    const context = this.#context;
    if (expression.kind === 'call') {
      const { function: definition, operands } = expression;
      const argumentOf = (operand: Expression, i: number) =>
        definition.parameters[i] === 'test'
          ? booleansOf(context, this.narrow(operand, column), column)
          : this.values(operand, column);
      return calling(context, definition, operands.map(argumentOf), column);
    }
    const locate = this.locate(expression, column);
    if (!locate) return leafValuesOf(this.#inner, expression, column);
    const room = valueRoom(context, column);
    return (selection) => decode(context, locate(selection), selection, room());
  }
}

function decode(context: Context, nodes: Int32Array, { rows, count }: SelectionVector, out: Value[]): Value[] {
  for (let i = 0; i < count; i++) {
    const node = nodes[rows[i]!]!;
    out[rows[i]!] = node < 0 ? undefined : valueAt(context, node);
  }
  return out;
}

function booleansOf(context: Context, narrow: Narrow, column: Column): Values {
  const room = valueRoom(context, column);
  return (selection) => {
    const out = room();
    for (let i = 0; i < selection.count; i++) out[selection.rows[i]!] = false;
    const passed = narrow(selection);
    for (let i = 0; i < passed.count; i++) out[passed.rows[i]!] = true;
    return out;
  };
}

function locateEither(first: Locate, otherwise: Locate, column: Column): Locate {
  const [missing, room] = [new SelectionVector(), nodeRoom(column)];
  return (selection) => {
    const [nodes, { rows, count }] = [first(selection), selection];
    missing.reset(count);
    for (let i = 0; i < count; i++) if (nodes[rows[i]!] === NONE) missing.add(rows[i]!);
    if (missing.count === 0) return nodes;
    const [others, out] = [otherwise(missing), room()];
    for (let i = 0; i < count; i++) out[rows[i]!] = nodes[rows[i]!] === NONE ? others[rows[i]!]! : nodes[rows[i]!]!;
    return out;
  };
}
