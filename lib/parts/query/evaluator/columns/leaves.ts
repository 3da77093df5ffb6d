// The leaves of expressions, apart from the value of one node, which the compiler decodes, and `exists`.

import type { Expression, Leaf } from '../../algebra/algebra.js';
import { nodesIn, outerNodesIn } from '../../algebra/properties.js';
import type { Value } from '../../algebra/values.js';
import { cardinalityOf, sizeOf, soleNodeOf } from '../axes/cardinality.js';
import { elementTestOf } from '../axes/children.js';
import { nodeSetOf } from '../axes/sets.js';
import type { Context } from '../context.js';
import { NodeList, valueAt } from '../tape/containers.js';
import { typeAt } from '../tape/scalars.js';
import { NONE } from '../tape/tape.js';
import { type Column, SelectionVector } from './batch.js';
import { type Environment, type Narrow, type Values, valueRoom } from './operators.js';

/** What a node costs in a list. */
const NODE_BYTES = 8;

export function leafTestOf(context: Context, leaf: Leaf & { kind: 'is' | 'at' }, column: Column): Narrow {
  const { tape } = context;
  const holds =
    leaf.kind === 'at' ? elementTestOf(context, leaf.slice) : (node: number) => leaf.types.includes(typeAt(tape, node));
  const passed = new SelectionVector();
  return ({ rows, count }) => {
    passed.reset(count);
    for (let i = 0; i < count; i++) if (holds(column.nodes[rows[i]!]!)) passed.add(rows[i]!);
    return passed;
  };
}

export function leafValuesOf(environment: Environment, leaf: Expression, column: Column): Values {
  const { context } = environment;
  const { tape, labels } = context;
  const room = valueRoom(context, column);
  /** Converts a number for each row, which by default is the row's own node. */
  const each = (
    convert: (input: number) => Value,
    inputsOf = (_: SelectionVector): ArrayLike<number> => column.nodes,
  ) => {
    return (selection: SelectionVector) => {
      const [inputs, { rows, count }] = [inputsOf(selection), selection];
      const out = room();
      for (let i = 0; i < count; i++) out[rows[i]!] = convert(inputs[rows[i]!]!);
      return out;
    };
  };

  switch (leaf.kind) {
    case 'constant': {
      const values: Value[] = [];
      return () => {
        while (values.length < column.batch.size) values.push(leaf.value);
        return values;
      };
    }
    case 'count':
      return each(sizeOf, cardinalityOf(environment, leaf.nodes, column));
    case 'key':
      return each(
        (node) => (node === NONE ? undefined : labels.labelOf(node)),
        soleNodeOf(environment, leaf.nodes, column),
      );
    case 'label':
      return each((node) => labels.labelOf(leaf.depth === undefined ? node : tape.ancestor(node, leaf.depth)));
    case 'list': {
      const nodesOf = nodeSetOf(environment, leaf.nodes);
      return each((node) => {
        const nodes = nodesOf(node);
        context.build(nodes.length * NODE_BYTES);
        return new NodeList(context, nodes);
      });
    }
    case 'navigation': {
      const navigator = leaf.bind(context);
      const depth = outerNodesIn(leaf)[0]?.from?.depth;
      // Only a node's own name and position are known before its end.
      const looksInside =
        nodesIn(leaf).some(({ path }) => path.length > 0) ||
        leaf.operands.some(({ kind }) => kind === 'count' || kind === 'list');
      return each((node) => {
        if ((looksInside || depth !== undefined) && !context.hasEnded(tape.ancestor(node, depth ?? Infinity)))
          return undefined;
        return navigator.valueAt(node, leaf.isOrdinal ? tape.ordinal(node) : 1);
      });
    }
    case 'aggregate': {
      const nodesOf = nodeSetOf(environment, leaf.nodes);
      return each((node) => {
        const accumulator = leaf.function.create(leaf.setting);
        for (const found of nodesOf(node)) accumulator.update(0, valueAt(context, found) ?? null);
        return accumulator.result(0);
      });
    }
    case 'event':
      return each(() => context.resources.event?.event);
    default:
      return each(() => context.resources.file);
  }
}
