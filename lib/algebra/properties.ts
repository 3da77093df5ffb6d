// What can be said of a path, a test or a term without a document.

import type { Nodes, Path, Step, Term, Test } from './algebra.js';
import { rangeOf } from './slices.js';

/** How many levels it leads down, if that is always the same. */
export function spanOf(path: Path): number | undefined {
  let span = 0;
  for (const step of path) {
    if (step.kind === 'closure') return undefined;
    const spans = 'paths' in step ? step.paths.map(spanOf) : [step.kind === 'test' ? 0 : 1];
    if (spans.some((each) => each === undefined || each !== spans[0])) return undefined;
    span += spans[0] ?? 1;
  }
  return span;
}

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

/** The tests and terms that it is made of, not counting those inside its paths. */
export function partsOf(question: Test | Term): readonly (Test | Term)[] {
  if ('tests' in question) return question.tests;
  if ('left' in question) return [question.left, question.right];
  if ('subject' in question)
    return 'text' in question.source ? [question.subject, question.source.text] : [question.subject];
  return 'test' in question ? [question.test] : 'term' in question ? [question.term] : [];
}

/** Whether it looks into the node at hand. */
export function readsValue(question: Test | Term): boolean {
  return 'nodes' in question ? !question.nodes.origin : partsOf(question).some(readsValue);
}

/** Whether it looks at the children of the node at hand, so that a container's beginning does not settle it. */
export function readsChildren(question: Test | Term): boolean {
  if ('nodes' in question) return !question.nodes.origin && question.nodes.path.length > 0;
  const parts = partsOf(question);
  const takesWhole = question.kind === 'length' || ('left' in question && parts.every(({ kind }) => kind === 'value'));
  return parts.some(takesWhole ? readsValue : readsChildren);
}

/** Whether it looks at where the node at hand stands. */
export function readsPlace(question: Test | Term): boolean {
  return question.kind === 'at' || question.kind === 'label' || partsOf(question).some(readsPlace);
}

/** Everything inside it that starts outside the node at hand. */
export function outerNodesIn(part: Path | Nodes | Test | Term): Nodes[] {
  if ('kind' in part) return 'nodes' in part ? outerNodesIn(part.nodes) : partsOf(part).flatMap(outerNodesIn);
  if ('path' in part) return [...(part.origin ? [part] : []), ...outerNodesIn(part.path)];
  return part.flatMap((step) => {
    if ('paths' in step) return step.paths.flatMap(outerNodesIn);
    return step.kind === 'test' ? outerNodesIn(step.test) : step.kind === 'closure' ? outerNodesIn(step.body) : [];
  });
}
