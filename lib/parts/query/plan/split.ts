// Cuts a path into a *streaming prefix*, whose nodes are found as they pass, and a *residual*, which is followed on the
// tape once such a node has ended:
//
//   $.items [?@.price < 10] .tags   [::-1] .name
//   prefix, with a predicate        residual
//
// A prefix is steps that go by label, and *predicates* between them. Each predicate lies at a known depth or at a known
// distance from the prefix's end, so it is clear which ancestor of a candidate it tests.

import { type Path, type Step, spanOf } from '../../../core/path/path.js';
import { all, any, compare, constant, type Expression, LABEL } from '../algebra/algebra.js';
import { goesByLabel, isInOrder } from '../algebra/properties.js';

const MAX_BRANCHES = 32;

export interface Split {
  readonly prefix: Path;
  readonly residual: Path;
  /**
   * It is set if the prefix's last step selects children out of their order, as `[1,0]` does. Those wait for the end of
   * their container, and then come out by the rank of their selector.
   */
  readonly reordering?: { readonly rank: number; readonly isBackward: boolean } | undefined;
}

/** A union that would end the prefix becomes a branch for each of its paths, while that makes no more than `most`. */
export function splitSet(path: Path, most = MAX_BRANCHES): Split[] {
  const { prefix, residual } = cutSet(path);
  const [step, ...after] = residual;
  if (step?.kind !== 'union' || goesByLabel(step) || step.paths.length > most) return [{ prefix, residual }];
  let spare = most - step.paths.length;
  return step.paths.flatMap((each) => {
    const splits = splitSet([...prefix, ...each, ...after], spare + 1);
    spare -= splits.length - 1;
    return splits;
  });
}

function cutSet(path: Path): Split {
  let [hasVaried, isFloating] = [false, false];
  return cut(path, (step) => {
    const varies = spanOf([step]) === undefined;
    hasVaried ||= varies;
    if (goesByLabel(step)) return !(varies && isFloating);
    isFloating = hasVaried;
    return step.kind === 'test' || selectorsOf(step) !== undefined;
  });
}

/** For results with order and repeats. The first step that upsets the document's order gets a branch for each selector. */
export function splitList(path: Path): Split[] {
  const { prefix, residual } = cut(path, isInOrder);
  const [step, ...after] = residual;
  const selectors = step && selectorsOf(step);
  if (!selectors) return [{ prefix, residual }];
  return selectors.map((selector, rank) => {
    const isBackward = !isInOrder(selector[0]!);
    if (rank === 0 && !isBackward) return cut([...prefix, ...selector, ...after], isInOrder);
    return { prefix: [...prefix, ...selector], residual: after, reordering: { rank, isBackward } };
  });
}

/** Has no reordering, and ends the prefix at its first predicate. */
export function splitCoarsely(path: Path, isList: boolean): Split {
  const { prefix } = isList ? cut(path, isInOrder) : cutSet(path);
  const end = prefix.findIndex((step) => !goesByLabel(step)) + 1 || prefix.length;
  return { prefix: path.slice(0, end), residual: path.slice(end) };
}

/** What a step of a prefix asks of a node beyond its label. */
export function predicateOf(step: Step): Expression | undefined {
  if (step.kind === 'test') return step.test;
  if (goesByLabel(step)) return undefined;
  const tests = selectorsOf(step)!.map((selector): Expression => {
    const parts = selector.flatMap((part): Expression[] => {
      if (part.kind === 'test') return [part.test];
      if (part.kind === 'member') return [compare('equal', LABEL, constant(part.name))];
      return part.kind === 'elements' ? [{ kind: 'at', slice: part.slice }] : [];
    });
    return all(parts);
  });
  return any(tests);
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
  return stop < 0 ? { prefix: path, residual: [] } : { prefix: path.slice(0, stop), residual: path.slice(stop) };
}
