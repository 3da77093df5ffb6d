// What a document must contain for a path to lead anywhere or a test to hold. A necessary leaves out all that is hard to
// check, negation above all, so meeting it seldom proves the test. Whatever fails it can be passed over unread.

import type { Nodes, Path, Selection, Step, Term, Test } from './algebra.js';
import type { Infixes } from './pattern.js';
import { isLess, type Scalar } from './scalars.js';

export type Necessary = Atom | { readonly kind: 'all' | 'any'; readonly parts: readonly Necessary[] };

/** A node where the labels of `path` lead. The path's tests do not count. */
export interface Atom {
  readonly kind: 'atom';
  readonly path: Path;
  /** Unset if any node will do. */
  readonly bounds?: Bounds | undefined;
}

/** The scalars of one type from `low` to `high`, inclusive. A string's `high` may be unset, for no end. */
export type Bounds =
  | { readonly type: 'number'; readonly low: number; readonly high: number }
  | {
      readonly type: 'string';
      readonly low: string;
      readonly high: string | undefined;
      readonly infixes?: Infixes | undefined;
    }
  | { readonly type: 'literal'; readonly low: boolean | null; readonly high: boolean | null };

/** A larger set is known only by its least and greatest values. */
const MAX_ALTERNATIVES = 1024;
const NOTHING_NECESSARY: Necessary = { kind: 'all', parts: [] };

/** What a document must have to give a result. */
export function necessaryFor({ path, where }: Selection): Necessary {
  return necessaryForPath(where ? [...path, { kind: 'test', test: where }] : path);
}

/** Clues start where `before` does, which leads to the node at hand. */
function necessaryForPath(path: Path, before: Path = [], bounds?: Bounds): Necessary {
  const parts = path.flatMap((step, i): Necessary[] => {
    if (step.kind !== 'test' && step.kind !== 'union') return [];
    const here = [...before, ...path.slice(0, i)];
    if (step.kind === 'test') return [necessaryForTest(step.test, here)];
    const hasTests = step.paths.some((each) => each.some(({ kind }) => kind === 'test' || kind === 'union'));
    return hasTests ? [{ kind: 'any', parts: step.paths.map((each) => necessaryForPath(each, here)) }] : [];
  });
  // An atom at the end or beyond it says that the node is there.
  const isImplied = !bounds && path.at(-1)?.kind === 'test' && clausesOf(parts.at(-1)!).length > 0;
  return all(isImplied ? parts : [...parts, { kind: 'atom', path: [...before, ...path], bounds }]);
}

export function necessaryForTest(test: Test, before: Path = []): Necessary {
  const at = ({ origin, path }: Nodes, bounds?: Bounds) =>
    origin ? NOTHING_NECESSARY : necessaryForPath(path, before, bounds);
  const within = (term: Term, bounds: Bounds | undefined) =>
    term.kind === 'value' ? at(term.nodes, bounds) : NOTHING_NECESSARY;
  switch (test.kind) {
    case 'exists':
    case 'is':
      return at(test.nodes);
    case 'all':
      return all(test.tests.map((part) => necessaryForTest(part, before)));
    case 'any':
      return { kind: 'any', parts: test.tests.map((part) => necessaryForTest(part, before)) };
    case 'not':
      return test.test.kind === 'not' ? necessaryForTest(test.test.test, before) : NOTHING_NECESSARY;
    case 'pattern': {
      const infixes = 'infixes' in test.source ? test.source.infixes : undefined;
      return within(test.subject, { type: 'string', low: '', high: undefined, infixes });
    }
    case 'satisfies':
      return within(test.term, undefined);
    case 'among': {
      const each =
        test.values.size > MAX_ALTERNATIVES
          ? hullsOf(test.values)
          : [...test.values].map((value) => boundsOf(value, true, true));
      return { kind: 'any', parts: each.map((bounds) => within(test.term, bounds)) };
    }
    case 'at':
      return NOTHING_NECESSARY;
    default: {
      const { kind, left, right } = test;
      if (right.kind === 'constant') return within(left, boundsOf(right.value, kind === 'equal', true));
      return left.kind === 'constant' ? within(right, boundsOf(left.value, true, kind === 'equal')) : NOTHING_NECESSARY;
    }
  }
}

/**
 * Whether the test holds for every node that has all of its atoms, if each value that an atom's path leads to lies
 * between the bounds and is neither, or is both. A path may be one name at most: a repeated name hides what is below it.
 */
export function isProvedByClues(test: Test): boolean {
  const isNear = ({ origin, path }: Nodes, ...kinds: Step['kind'][]) =>
    !origin && path.length <= 1 && path.every(({ kind }) => kinds.includes(kind));
  if (test.kind === 'all') return test.tests.every(isProvedByClues);
  if (test.kind === 'exists') return isNear(test.nodes, 'last', 'member');
  if (test.kind !== 'equal' && test.kind !== 'less' && test.kind !== 'lessOrEqual') return false;
  const [constant, other] = test.left.kind === 'constant' ? [test.left, test.right] : [test.right, test.left];
  if (constant.kind !== 'constant' || other.kind !== 'value' || !isNear(other.nodes, 'last')) return false;
  const bounds = boundsOf(constant.value, true, true);
  // Nothing is less than a literal, or than the empty string.
  return bounds !== undefined && (test.kind !== 'less' || (bounds.type !== 'literal' && bounds.low !== ''));
}

/** Lists of which each must have an atom that is found. Together they may ask for less than the necessary. */
export function clausesOf(necessary: Necessary): Atom[][] {
  if (necessary.kind === 'atom') return [[necessary]];
  if (necessary.kind === 'all') return necessary.parts.flatMap(clausesOf);
  const choices = necessary.parts.map((part) => {
    const clauses = clausesOf(part);
    return clauses.find((clause) => clause.every(({ bounds }) => bounds)) ?? clauses[0];
  });
  return choices.includes(undefined) ? [] : [(choices as Atom[][]).flat()];
}

function all(parts: readonly Necessary[]): Necessary {
  return parts.length === 1 ? parts[0]! : { kind: 'all', parts };
}

/** Numbers are compared as doubles here. Rounding keeps their order, so it can only let more through. */
function boundsOf(value: Scalar, isLow: boolean, isHigh: boolean): Bounds | undefined {
  if (typeof value === 'boolean' || value === null) return { type: 'literal', low: value, high: value };
  if (typeof value !== 'string') {
    return { type: 'number', low: isLow ? Number(value) : -Infinity, high: isHigh ? Number(value) : Infinity };
  }
  // Half of a surrogate pair has no bytes to compare.
  return value.isWellFormed()
    ? { type: 'string', low: isLow ? value : '', high: isHigh ? value : undefined }
    : undefined;
}

function hullsOf(values: ReadonlySet<Scalar>): (Bounds | undefined)[] {
  const hulls = new Map<unknown, [Scalar, Scalar]>();
  for (const value of values) {
    const type = typeof value === 'string' ? 'string' : typeof value === 'boolean' || value === null ? value : 'number';
    const [low, high] = hulls.get(type) ?? [value, value];
    hulls.set(type, [isLess(value, low) ? value : low, isLess(high, value) ? value : high]);
  }
  return [...hulls.values()].map((ends) => {
    const [low, high] = ends.map((end) => boundsOf(end, true, true));
    return low && high && ({ ...low, high: high.high } as Bounds);
  });
}
