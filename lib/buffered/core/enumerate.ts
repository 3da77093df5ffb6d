import type { ChildStep, Path } from '../../algebra/algebra.js';
import { firstWhere } from '../../support/search.js';
import type { Evaluator } from './evaluator.js';

const NODE_BYTES = 64;
const EDGE_BYTES = 8;

/**
 * The nodes that `path` leads to, in order and with repeats. There may be exponentially many, so they are made one at
 * a time, and never by way of a node that leads to none.
 */
export function enumerate(evaluator: Evaluator, path: Path, from: readonly number[]): Iterable<number> {
  if (path.some(({ kind }) => kind === 'union' || kind === 'closure')) return walkLayers(evaluator, path, from);
  let nodes = from;
  for (const step of path) {
    const children: number[] = [];
    for (const node of nodes) evaluator.forEachChild(step as ChildStep, node, (child) => children.push(child));
    nodes = children;
  }
  return nodes;
}

/** A stretch of nodes that are still to be visited. */
interface Successors {
  readonly nodes: readonly number[];
  at: number;
  readonly end: number;
}

function* walkLayers(evaluator: Evaluator, path: Path, from: readonly number[]): Generator<number> {
  const { tape } = evaluator;

  // Forward: the set of nodes before each step, and the edges of each child step.
  const layers = [from];
  const edges = path.map(() => new Map<number, number[]>());
  for (const [i, step] of path.entries()) {
    const reached = new Set<number>();
    for (const node of step.kind === 'closure' ? [] : layers[i]!) {
      const children: number[] = [];
      evaluator.forEachChild(step as ChildStep, node, (child) => {
        evaluator.spend(reached.has(child) ? EDGE_BYTES : NODE_BYTES);
        reached.add(child);
        children.push(child);
      });
      if (children.length > 0) edges[i]!.set(node, children);
    }
    const layer = step.kind === 'closure' ? evaluator.move(step, layers[i]!) : [...reached].sort((a, b) => a - b);
    evaluator.spend(layer.length * EDGE_BYTES);
    layers.push(layer);
  }

  const successorsOf = (i: number, node: number): Successors => {
    if (path[i]!.kind !== 'closure') {
      const nodes = edges[i]!.get(node) ?? [];
      return { nodes, at: 0, end: nodes.length };
    }
    const nodes = layers[i + 1]!;
    const position = (bound: number) => firstWhere(nodes.length, (k) => nodes[k]! >= bound);
    return { nodes, at: position(node), end: position(tape.next(node)) };
  };

  // Backward: drop the dead ends.
  for (let i = path.length - 1; i >= 0; i--) {
    const alive = new Set(edges[i]!.size > 0 ? layers[i + 1] : []);
    for (const [node, children] of edges[i]!) {
      edges[i]!.set(
        node,
        children.filter((child) => alive.has(child)),
      );
    }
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
}
