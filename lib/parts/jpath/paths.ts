// Builds paths in their simplest form, so that the planner sees a name wherever a query says "a child with this label".

import type { Path, Step } from '../../core/path/path.js';
import { sliceOfIndex } from '../../core/path/slices.js';
import { ALWAYS, all, any, type Expression, exists, NEVER } from '../query/algebra/algebra.js';

/** The only path that is known to lead nowhere. */
export const NOWHERE: Path = [{ kind: 'test', test: NEVER }];

export function staying(test: Expression): Path {
  return test === ALWAYS ? [] : test === NEVER ? NOWHERE : [{ kind: 'test', test }];
}

export function snap(path: Path): Path {
  return staying(testIn(path) ?? exists(path));
}

export function sequence(first: Path, second: Path): Path {
  if (first === NOWHERE || second === NOWHERE) return NOWHERE;
  const [last, next] = [first.at(-1), second[0]];
  const fused = last && next && fuse(last, next);
  return fused ? sequence(sequence(first.slice(0, -1), fused), second.slice(1)) : [...first, ...second];
}

export function union(given: readonly Path[]): Path {
  const paths = given.filter((path) => path !== NOWHERE);
  const tests = paths.map(testIn);
  if (!tests.includes(undefined)) return staying(any(tests as Expression[]));
  return paths.length === 1 ? paths[0]! : [{ kind: 'union', paths }];
}

export function intersection(paths: readonly Path[]): Path {
  const tests = paths.map(testIn);
  if (!tests.includes(undefined)) return staying(all(tests as Expression[]));
  return paths.includes(NOWHERE) ? NOWHERE : [{ kind: 'intersection', paths }];
}

export function closure(body: Path): Path {
  if (testIn(body)) return [];
  return body.length === 1 && body[0]!.kind === 'closure' ? body : [{ kind: 'closure', body }];
}

/** The test that is all there is to a path. */
function testIn([step, more]: Path): Expression | undefined {
  return !step ? ALWAYS : step.kind === 'test' && !more ? step.test : undefined;
}

function fuse(step: Step, next: Step): Path | undefined {
  if (step.kind === 'test' && next.kind === 'test') return staying(all([step.test, next.test]));
  if (step.kind !== 'children') return undefined;
  if (next.kind === 'union') return union(next.paths.map((path) => sequence([step], path)));
  return next.kind === 'test' ? childrenBy(next.test) : undefined;
}

/** The children that pass, if the test names them. */
function childrenBy(test: Expression): Path | undefined {
  if (test.kind === 'any') {
    const paths = test.operands.map(childrenBy);
    return paths.includes(undefined) ? undefined : union(paths as Path[]);
  }
  if (test.kind === 'all') {
    const first = childrenBy(test.operands[0]!);
    return first && sequence(first, staying(all(test.operands.slice(1))));
  }
  const [left, right] = test.kind === 'equal' ? test.operands : [];
  if (left?.kind !== 'label' || right?.kind !== 'constant') return undefined;
  const label = right.value;
  if (typeof label === 'string') return [{ kind: 'member', name: label }];
  const isIndex = typeof label === 'number' && Number.isSafeInteger(label) && label >= 0;
  return isIndex ? [{ kind: 'elements', slice: sliceOfIndex(Math.abs(label)) }] : NOWHERE;
}
