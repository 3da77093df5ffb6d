// Sets of nodes, which are ascending arrays.

import type { Tape } from './tape.js';

/** Those of some ascending nodes that lie inside no other. */
export function outermost(tape: Tape, nodes: readonly number[]): number[] {
  let covered = 0;
  return nodes.filter((node) => {
    if (node < covered) return false;
    covered = tape.next(node);
    return true;
  });
}

/** The nodes of a subtree, children before parents, without the subtrees of those that are done. */
export function bottomUp(tape: Tape, root: number, isDone: (node: number) => boolean): number[] {
  const nodes: number[] = [];
  for (let node = root, end = tape.next(root); node < end; ) {
    if (isDone(node)) node = tape.next(node);
    else nodes.push(node++);
  }
  return nodes.reverse();
}

/** Sorts in place, and drops repeats. */
export function toSet(nodes: number[]): number[] {
  if (nodes.every((node, i) => i === 0 || nodes[i - 1]! < node)) return nodes;
  return nodes.sort((a, b) => a - b).filter((node, i) => i === 0 || nodes[i - 1] !== node);
}
