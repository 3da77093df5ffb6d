// Paths as they move a whole set of nodes at a time. A set is an ascending array.

import { isDescent, type Path, type Step } from '../../../../core/path/path.js';
import type { Nodes } from '../../algebra/algebra.js';
import { Filter } from '../columns/filter.js';
import type { Environment } from '../columns/operators.js';
import type { Context } from '../context.js';
import { Memo } from '../tape/memo.js';
import { NONE, type Tape } from '../tape/tape.js';
import { childFinderOf } from './children.js';

/** What a node costs in a list, and how many of those a list costs beside them. */
const NODE_BYTES = 8;
const ENTRY_NODES = 10;

export type Move = (from: readonly number[]) => readonly number[];

/** The nodes for one node at hand. */
export function nodeSetOf(environment: Environment, { from, path }: Nodes): (node: number) => readonly number[] {
  const [move, find] = [moveOf(environment, path), from && environment.references.finderOf(from)];
  return (node) => {
    const start = find ? find(node) : node;
    return start === NONE ? [] : move([start]);
  };
}

export function moveOf(environment: Environment, path: Path): Move {
  /** For each closure, the nodes that have gone through it in this move. None does twice, however closures nest. */
  const passed: Set<number>[] = [];

  function along(steps: Path, isRepeated: boolean): Move {
    const moves = steps.map((step) => by(step, isRepeated));
    return (from) => moves.reduce((nodes, move) => move(nodes), from);
  }

  function by(step: Step, isRepeated: boolean): Move {
    const { context } = environment;
    const { tape } = context;
    if (step.kind === 'test') {
      const filter = new Filter(environment, step.test);
      return (from) => filter.select(from);
    }
    if (step.kind === 'union') {
      const moves = step.paths.map((each) => along(each, isRepeated));
      return (from) => toSet(moves.flatMap((move) => move(from)));
    }
    if (step.kind === 'intersection') {
      // The paths only cover what it selects.
      const navigator = step.navigation?.bind(context);
      if (navigator) return (from) => navigator.select(from);
      const common = intersectionOf(
        context,
        step.paths.map((each) => moveOf(environment, each)),
      );
      return (from) => toSet(from.flatMap(common));
    }
    if (step.kind !== 'closure') {
      const find = childFinderOf(context, step, environment.isTested);
      return (from) => {
        const to: number[] = [];
        for (const node of from) {
          for (let child = find(node, node + 1); child !== NONE; child = find(node, tape.next(child))) to.push(child);
        }
        return toSet(to);
      };
    }
    if (isDescent(step) && !isRepeated) return (from) => descend(context, from);
    const seen = passed[passed.push(new Set()) - 1]!;
    const body = along(step.body, true);
    return (from) => {
      const to: number[] = [];
      for (let nodes = from; nodes.length > 0; nodes = nodes.length > 0 ? body(nodes) : nodes) {
        nodes = nodes.filter((node) => !seen.has(node) && seen.add(node) && to.push(node));
      }
      return toSet(to);
    };
  }

  const move = along(path, false);
  return (from) => {
    for (const seen of passed) seen.clear();
    return move(from);
  };
}

/** Those of a set that lie inside no other. */
export function outermost(tape: Tape, nodes: readonly number[]): number[] {
  let covered = 0;
  return nodes.filter((node) => {
    if (node < covered) return false;
    covered = tape.next(node);
    return true;
  });
}

/** An intersection has to be taken for each node apart. With a table of them, nesting does not multiply the work. */
function intersectionOf(context: Context, moves: readonly Move[]): (node: number) => readonly number[] {
  const memo = new Memo(context);
  const byNode = new Map<number, readonly number[]>();
  context.register(byNode);
  const compute = (node: number) => {
    const before = context.isProvisional;
    context.isProvisional = false;
    let common = moves[0]!([node]);
    for (let i = 1; i < moves.length && common.length > 0; i++) {
      const others = new Set(moves[i]!([node]));
      common = common.filter((each) => others.has(each));
    }
    context.spend((common.length - (byNode.get(node)?.length ?? -ENTRY_NODES)) * NODE_BYTES);
    byNode.set(node, common);
    memo.set(node, node, context.isProvisional);
    context.isProvisional = before;
  };
  return (node) => {
    if (!memo.has(node)) compute(node);
    return byNode.get(memo.get(node))!;
  };
}

function descend(context: Context, from: readonly number[]): number[] {
  const { tape } = context;
  const to: number[] = [];
  for (const root of outermost(tape, from)) {
    if (tape.isOpen(root)) context.isProvisional = true;
    for (let node = root, end = tape.next(root); node < end; node++) to.push(node);
  }
  return to;
}

/** Sorts in place, and drops repeats. */
export function toSet(nodes: number[]): number[] {
  if (nodes.every((node, i) => i === 0 || nodes[i - 1]! < node)) return nodes;
  return nodes.sort((a, b) => a - b).filter((node, i) => i === 0 || nodes[i - 1] !== node);
}
