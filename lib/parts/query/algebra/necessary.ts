// A *necessary condition* says what a document must contain for a path to lead anywhere, or for a test to hold. It
// leaves out all that is hard to check, such as negation and arithmetic, so meeting it does not prove the test. The
// index and the literal prefilter pass over whatever fails it.

import type { Path, Selection } from '../../../core/path/path.js';
import type { ScalarRange } from '../../../core/transducer/program.js';
import type { Expression, Nodes } from './algebra.js';
import type { Infixes } from './pattern.js';
import { isLess, type Scalar } from './scalars.js';
import { Container } from './values.js';

export type Necessary = Atom | { readonly kind: 'all' | 'any'; readonly parts: readonly Necessary[] };

/** The least part of a condition: there is a node where the labels of `path` lead. The path's tests do not count. */
export type Bounds =
  | Exclude<ScalarRange, { type: 'string' }>
  | (ScalarRange & { readonly type: 'string'; readonly infixes?: Infixes | undefined });

export interface Atom {
  readonly kind: 'atom';
  readonly path: Path;
  /** Unset if any node will do. */
  readonly bounds?: Bounds | undefined;
}

/** A larger set is known only by its least and greatest values. */
const MAX_ALTERNATIVES = 1024;
const NOTHING_NECESSARY: Necessary = { kind: 'all', parts: [] };

/** What a document must have to give a result. With `fromRoot`, that includes what a test reads from `$`. */
export function necessaryFor({ path, where, scalar }: Selection, fromRoot = false): Necessary {
  if (scalar) return NOTHING_NECESSARY;
  return necessaryForPath(where ? [...path, { kind: 'test', test: where }] : path, [], fromRoot);
}

/** `before` leads to the node at hand, and begins the path of each atom. */
function necessaryForPath(path: Path, before: Path, fromRoot: boolean, bounds?: Bounds): Necessary {
  const parts = path.flatMap((step, i): Necessary[] => {
    if (step.kind !== 'test' && step.kind !== 'union') return [];
    const here = [...before, ...path.slice(0, i)];
    if (step.kind === 'test') return [necessaryForTest(step.test, here, fromRoot)];
    const hasTests = step.paths.some((each) => each.some(({ kind }) => kind === 'test' || kind === 'union'));
    return hasTests ? [{ kind: 'any', parts: step.paths.map((each) => necessaryForPath(each, here, fromRoot)) }] : [];
  });
  // An atom at the end or beyond it says that the node is there.
  const isImplied = !bounds && path.at(-1)?.kind === 'test' && clausesOf(parts.at(-1)!).length > 0;
  return all(isImplied ? parts : [...parts, { kind: 'atom', path: [...before, ...path], bounds }]);
}

export function necessaryForTest(test: Expression, before: Path, fromRoot = false): Necessary {
  const at = ({ from, path }: Nodes, bounds?: Bounds) =>
    from && !(fromRoot && from.depth === 0)
      ? NOTHING_NECESSARY
      : necessaryForPath(path, from?.anchor ?? before, fromRoot, bounds);
  /** For the operand to have a value, and one within the bounds. */
  const having = (operand: Expression, bounds?: Bounds): Necessary => {
    if (operand.kind === 'value') return at(operand.nodes, bounds);
    // A test has a value even where it fails.
    return operand.kind === 'call' && operand.function.result !== 'logical' ? calling(operand) : NOTHING_NECESSARY;
  };
  const calling = (call: Expression & { kind: 'call' }) =>
    call.function.takesAbsent ? NOTHING_NECESSARY : all(call.operands.map((each) => having(each)));
  switch (test.kind) {
    case 'exists':
      return at(test.nodes);
    case 'is':
      return at({ path: [] });
    case 'all':
    case 'any':
      return { kind: test.kind, parts: test.operands.map((part) => necessaryForTest(part, before, fromRoot)) };
    case 'not': {
      const [inner] = test.operands as [Expression];
      return inner.kind === 'not' ? necessaryForTest(inner.operands[0]!, before, fromRoot) : NOTHING_NECESSARY;
    }
    case 'pattern': {
      const infixes = 'infixes' in test.source ? test.source.infixes : undefined;
      return having(test.operands[0]!, { type: 'string', low: '', high: undefined, infixes });
    }
    case 'among': {
      const each =
        test.values.size > MAX_ALTERNATIVES
          ? hullsOf(test.values)
          : [...test.values].map((value) => boundsOf(value, true, true));
      return { kind: 'any', parts: each.map((bounds) => having(test.operands[0]!, bounds)) };
    }
    case 'equal':
    case 'less':
    case 'lessOrEqual': {
      const [left, right] = test.operands as [Expression, Expression];
      const [bound, other] = right.kind === 'constant' ? [right, left] : [left, right];
      // Two operands that have no value are equal.
      if (bound.kind !== 'constant' || bound.value === undefined) return NOTHING_NECESSARY;
      if (bound.value instanceof Container) return having(other);
      const isEqual = test.kind === 'equal';
      return having(other, boundsOf(bound.value, isEqual || bound === left, isEqual || bound === right));
    }
    case 'call':
      return calling(test);
    default:
      return NOTHING_NECESSARY;
  }
}

/** Lists of which each must have an atom that is found. Together they may ask for less than the whole condition. */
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
