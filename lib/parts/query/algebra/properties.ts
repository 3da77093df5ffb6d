// What can be said of a path or an expression without a document.

import type { Path, Step } from '../../../core/path/path.js';
import { rangeOf } from '../../../core/path/slices.js';
import type { Expression, Leaf, Nodes, Operation } from './algebra.js';
import type { Need } from './functions.js';
import { Container } from './values.js';

/** Whether labels alone decide where it leads, as they arrive. Then a DFA can run it. */
export function goesByLabel(step: Step): boolean {
  switch (step.kind) {
    case 'member':
    case 'children':
      return true;
    case 'elements':
      return step.slice.step > 0 && (step.slice.start ?? 0) >= 0 && (step.slice.end ?? 0) >= 0;
    case 'union':
      return step.paths.every((path) => path.every(goesByLabel));
    case 'closure':
      return step.body.every(goesByLabel);
    default:
      return false;
  }
}

/** Whether it leads to each node once, in the order of the document. */
export function isInOrder(step: Step): boolean {
  if (step.kind === 'elements') return step.slice.step >= 0;
  if (step.kind !== 'union') return step.kind !== 'closure' && step.kind !== 'intersection';
  let [names, end] = [0, 0];
  return step.paths.every(([only, more]) => {
    if (!only || more || !goesByLabel(only)) return false;
    if (only.kind !== 'elements') return only.kind === 'member' && ++names === 1;
    const range = rangeOf(only.slice);
    const follows = !range || range.start >= end;
    end = range?.end ?? end;
    return follows;
  });
}

/** Whether no two of the paths can lead to the same node. False where that is not plain from their first steps. */
export function areApart(paths: readonly Path[]): boolean {
  const firsts = paths.map(([first]) =>
    first?.kind === 'elements' ? 0 : first && 'name' in first ? first.name : undefined,
  );
  return !firsts.includes(undefined) && new Set(firsts).size === paths.length;
}

/** The leaves of an expression, not counting those inside its paths, each with what is needed of its value. */
export function leavesOf(expression: Expression, need: Need = 'scalar'): [Leaf, Need][] {
  if ('operands' in expression) {
    return expression.operands.flatMap((operand, i) => leavesOf(operand, needOf(expression, i, need)));
  }
  const { kind } = expression;
  if (kind === 'aggregate') return [[expression, expression.function.reads]];
  return [[expression, kind === 'value' || kind === 'list' ? need : 'presence']];
}

function needOf(operation: Operation, operand: number, need: Need): Need {
  if (operation.kind === 'either' || operation.kind === 'navigation')
    return operation.kind === 'either' ? need : 'text';
  if (operation.kind === 'call') {
    const { parameters } = operation.function;
    const parameter = parameters[operand] ?? parameters.at(-1)!;
    return parameter === 'result' ? need : parameter === 'test' ? 'scalar' : parameter;
  }
  const isEquality = operation.kind === 'equal' || operation.kind === 'lessOrEqual';
  return isEquality && operation.operands.every(mayBeContainer) ? 'structure' : 'scalar';
}

function mayBeContainer(expression: Expression): boolean {
  if (expression.kind === 'constant') return expression.value instanceof Container;
  if ('function' in expression) return expression.function.result === 'any';
  return expression.kind === 'value' || expression.kind === 'list' || expression.kind === 'either';
}

/** Whether it looks at the children of the node at hand, so that a container's beginning does not settle it. */
export function readsChildren(expression: Expression): boolean {
  return leavesOf(expression).some(([leaf, need]) => {
    if (!('nodes' in leaf) || leaf.nodes.from) return false;
    return leaf.nodes.path.length > 0 || (need !== 'presence' && need !== 'scalar');
  });
}

/** Whether it looks at nothing in the input but the label of the node at hand. */
export function readsOnlyLabel(expression: Expression): boolean {
  return leavesOf(expression).every(([leaf]) => ['label', 'ordinal', 'constant', 'file', 'event'].includes(leaf.kind));
}

/**
 * If it reads only from outside the node at hand, the depth of the innermost ancestor that it reads from. It then has
 * one value for all the nodes below that ancestor.
 */
export function outerDepthOf(expression: Expression): number | undefined {
  const depths = leavesOf(expression).flatMap(([leaf]) => {
    if (leaf.kind === 'constant' || leaf.kind === 'file' || leaf.kind === 'event') return [];
    return [leaf.kind === 'label' ? leaf.depth : 'nodes' in leaf ? leaf.nodes.from?.depth : undefined];
  });
  return depths.length === 0 || depths.includes(undefined) ? undefined : Math.max(...(depths as number[]));
}

/** The steps of a path, with those inside its unions, intersections and closures. */
export function stepsIn(path: Path): Step[] {
  return path.flatMap((step) => {
    const inner = 'paths' in step ? step.paths : step.kind === 'closure' ? [step.body] : [];
    return [step, ...inner.flatMap(stepsIn)];
  });
}

export function expressionIn(step: Step): Expression | undefined {
  return step.kind === 'test' ? step.test : step.kind === 'intersection' ? step.navigation : undefined;
}

/** All the paths that an expression follows, or the tests of a path do, however deep inside. */
export function nodesIn(part: Path | Expression): Nodes[] {
  if (!('kind' in part))
    return stepsIn(part)
      .flatMap((step) => expressionIn(step) ?? [])
      .flatMap(nodesIn);
  return leavesOf(part).flatMap(([leaf]) => ('nodes' in leaf ? [leaf.nodes, ...nodesIn(leaf.nodes.path)] : []));
}

/** Whether a leaf of this kind stands anywhere in an expression, or in the tests of a path. */
export function hasLeaf(part: Path | Expression, kind: Leaf['kind']): boolean {
  if (!('kind' in part))
    return stepsIn(part)
      .flatMap((step) => expressionIn(step) ?? [])
      .some((each) => hasLeaf(each, kind));
  return leavesOf(part).some(([leaf]) => leaf.kind === kind || ('nodes' in leaf && hasLeaf(leaf.nodes.path, kind)));
}

export function outerNodesIn(part: Path | Expression): Nodes[] {
  return nodesIn(part).filter(({ from }) => from);
}
