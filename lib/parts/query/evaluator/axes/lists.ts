// Paths whose results have an order and repeats. There may be exponentially many, so they are made one at a time, and
// never by way of a node that leads to none.

import { isDescent, type Path, type Step } from '../../../../core/path/path.js';
import { firstWhere } from '../../../../core/support/search.js';
import { isInOrder } from '../../algebra/properties.js';
import type { Environment } from '../columns/operators.js';
import { type Move, moveOf, toSet } from './sets.js';

const EDGE_BYTES = 32;

/** `choose` gets the set of all that the path leads to, and returns those that are wanted. */
export type List = (from: number, choose: Move) => Iterable<number>;

/** A stretch of nodes that are still to be visited. */
interface Successors {
  readonly nodes: readonly number[];
  at: number;
  readonly end: number;
}

export function listOf(environment: Environment, path: Path): List {
  const { tape, resources } = environment.context;
  const moves = path.map((step) => (isDescent(step) ? moveOf(environment, [step]) : inOrder(environment, step)));

  return function* (from, choose) {
    // Forward: the set of nodes before each step, and where each leads. A descent's edges follow from the tape.
    const layers: (readonly number[])[] = [[from]];
    const edges = path.map((step) => (isDescent(step) ? undefined : new Map<number, readonly number[]>()));
    let bytes = 0;
    for (const [i, move] of moves.entries()) {
      const successors = (node: number) => edges[i]!.set(node, move([node])).get(node)!;
      const reached = edges[i] ? layers[i]!.flatMap(successors) : move(layers[i]!);
      bytes += reached.length * EDGE_BYTES;
      resources.index.check(bytes);
      layers.push(toSet([...reached]));
    }
    layers.push(choose(layers.pop()!));

    const successorsOf = (i: number, node: number): Successors => {
      const nodes = edges[i]?.get(node) ?? layers[i + 1]!;
      const position = (bound: number) => firstWhere(nodes.length, (k) => nodes[k]! >= bound);
      return edges[i]
        ? { nodes, at: 0, end: nodes.length }
        : { nodes, at: position(node), end: position(tape.next(node)) };
    };

    // Backward: drop the dead ends.
    for (let i = path.length - 1; i >= 0; i--) {
      const alive = new Set(edges[i] && layers[i + 1]);
      for (const [node, nodes] of edges[i] ?? [])
        edges[i]!.set(
          node,
          nodes.filter((each) => alive.has(each)),
        );
      layers[i] = layers[i]!.filter((node) => {
        const { at, end } = successorsOf(i, node);
        return at < end;
      });
    }

    const stack: Successors[] = [{ nodes: layers[0]!, at: 0, end: layers[0]!.length }];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.at === top.end) stack.pop();
      else if (stack.length > path.length) yield top.nodes[top.at++]!;
      else stack.push(successorsOf(stack.length - 1, top.nodes[top.at++]!));
    }
  };
}

/** Takes one node, and gives what the step leads to in the step's own order. */
function inOrder(environment: Environment, step: Step): Move {
  if (step.kind === 'union') {
    const paths = step.paths.map((path) => path.map((part) => inOrder(environment, part)));
    const along = (moves: Move[], from: readonly number[]) =>
      moves.reduce((nodes, move) => nodes.flatMap((node) => move([node])), from);
    return (from) => paths.flatMap((moves) => along(moves, from));
  }
  const move = moveOf(environment, [step]);
  return step.kind === 'elements' && !isInOrder(step) ? (from) => move(from).toReversed() : move;
}
