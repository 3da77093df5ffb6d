// Cuts a path into a *head*, whose nodes are found as they pass, and a *rest*, which is followed on what is held:
//
//   $.items [?@.price < 10] .tags  [::-1]
//   head, with a condition         rest
//
// A head is steps that go by label, and *conditions* between them. Each condition lies at a known depth or at a known
// distance from the head's end, so that there is no doubt which ancestor of a candidate it is asked of.

import type { Path, Step, Test } from '../algebra/algebra.js';
import { goesByLabel, isInOrder, spanOf } from '../algebra/properties.js';

const MAX_ROUTES = 32;

export interface Split {
  readonly head: Path;
  readonly rest: Path;
  /** Set if the head's last step is one of a *pivot*'s, whose results wait for the end of their container. */
  readonly turn?: { readonly rank: number; readonly isBackward: boolean } | undefined;
}

/** A union that would end the head becomes a route for each of its paths, while that makes no more than `most`. */
export function splitSet(path: Path, most = MAX_ROUTES): Split[] {
  const { head, rest } = cutSet(path);
  const [step, ...after] = rest;
  if (step?.kind !== 'union' || goesByLabel(step) || step.paths.length > most) return [{ head, rest }];
  let spare = most - step.paths.length;
  return step.paths.flatMap((each) => {
    const splits = splitSet([...head, ...each, ...after], spare + 1);
    spare -= splits.length - 1;
    return splits;
  });
}

function cutSet(path: Path): Split {
  let [hasSlack, isFloating] = [false, false];
  return cut(path, (step) => {
    const varies = spanOf([step]) === undefined;
    hasSlack ||= varies;
    if (goesByLabel(step)) return !(varies && isFloating);
    isFloating = hasSlack;
    return step.kind === 'test' || selectorsOf(step) !== undefined;
  });
}

/** For results with order and repeats. The first step that upsets the document's order is a pivot, if it can be. */
export function splitList(path: Path): Split[] {
  const { head, rest } = cut(path, isInOrder);
  const [pivot, ...after] = rest;
  const selectors = pivot && selectorsOf(pivot);
  if (!selectors) return [{ head, rest }];
  return selectors.map((selector, rank) => {
    const isBackward = !isInOrder(selector[0]!);
    if (rank === 0 && !isBackward) return cut([...head, ...selector, ...after], isInOrder);
    return { head: [...head, ...selector], rest: after, turn: { rank, isBackward } };
  });
}

/** Has no pivot, and ends the head at its first condition. */
export function splitCoarsely(path: Path, isList: boolean): Split {
  const { head } = isList ? cut(path, isInOrder) : cutSet(path);
  const end = head.findIndex((step) => !goesByLabel(step)) + 1 || head.length;
  return { head: path.slice(0, end), rest: path.slice(end) };
}

/** What a step of a head asks of a node beyond its label. */
export function conditionOf(step: Step): Test | undefined {
  if (step.kind === 'test') return step.test;
  if (goesByLabel(step)) return undefined;
  const tests = selectorsOf(step)!.map((selector): Test => {
    const parts = selector.flatMap((part): Test[] => {
      if (part.kind === 'test') return [part.test];
      return part.kind === 'member' || part.kind === 'elements' ? [{ kind: 'at', step: part }] : [];
    });
    return parts.length === 1 ? parts[0]! : { kind: 'all', tests: parts };
  });
  return tests.length === 1 ? tests[0]! : { kind: 'any', tests };
}

/** A step as paths that each go to some children and then only test them, if that is what it does. */
function selectorsOf(step: Step): readonly Path[] | undefined {
  const paths = step.kind === 'union' ? step.paths : [[step]];
  const isSelector = ([first, ...tests]: Path) =>
    (first?.kind === 'member' || first?.kind === 'elements' || first?.kind === 'children') &&
    tests.every(({ kind }) => kind === 'test');
  return paths.every(isSelector) ? paths : undefined;
}

function cut(path: Path, belongs: (step: Step) => boolean): Split {
  const stop = path.findIndex((step) => !belongs(step));
  return stop < 0 ? { head: path, rest: [] } : { head: path.slice(0, stop), rest: path.slice(stop) };
}
