// Chooses what a test is filed under: some conditions, of which a record has to meet one in order to pass.

import type { Path, Step } from '../../core/path/path.js';
import type { Bounds, Necessary } from '../query/algebra/necessary.js';
import { isLess } from '../query/algebra/scalars.js';
import { isPoint } from './probe.js';
import { keyOfPath } from './reads.js';

/** Some node at the path lies within the bounds, or is just there. */
export interface Condition {
  readonly path: Path;
  readonly key: string;
  readonly bounds: Bounds | undefined;
}

/** How many tests are filed under a condition already. */
type Crowd = (condition: Condition) => number;

/** Guesses at how many more records meet a condition than are equal to one value. */
const [KEYWORD, RANGE, OPEN_RANGE, PRESENCE] = [4, 2, 8, 4];
const UNSELECTIVE = 2 ** 30;

/** Lists of conditions, from the best to the worst. There are none if any record may pass. */
export function choicesFor(necessary: Necessary, crowd: Crowd): Condition[][] {
  if (necessary.kind === 'atom') {
    const [path, { bounds }] = [withoutTests(necessary.path), necessary];
    return path.length > 0 || bounds ? [[{ path, key: keyOfPath(path), bounds }]] : [];
  }
  const choices = partsOf(necessary, necessary.kind).map((part) => choicesFor(part, crowd)[0]);
  if (necessary.kind === 'any') return choices.includes(undefined) ? [] : [united((choices as Condition[][]).flat())];
  const ranges = new Map<string, Condition[]>();
  return choices
    .flatMap((choice) => (choice ? [narrowed(choice, ranges)] : []))
    .map((choice) => ({ choice, cost: costOf(choice, crowd) }))
    .sort((a, b) => a.cost - b.cost)
    .map(({ choice }) => choice);
}

/** Whether they tell records apart by a value, and not only by what is there. */
export function isSelective(conditions: readonly Condition[]): boolean {
  return (
    conditions.length === 0 ||
    conditions.some(({ bounds }) => bounds && (bounds.low !== '' || bounds.high !== undefined))
  );
}

function partsOf(necessary: Necessary, kind: 'all' | 'any'): Necessary[] {
  return necessary.kind === kind ? necessary.parts.flatMap((part) => partsOf(part, kind)) : [necessary];
}

/** What many tests ask for is likely to be common, so a crowd counts against a condition. */
function costOf(conditions: readonly Condition[], crowd: Crowd): number {
  let cost = isSelective(conditions) ? 0 : UNSELECTIVE;
  for (const condition of conditions) {
    const { bounds } = condition;
    const isOpen = bounds && (bounds.low === -Infinity || bounds.low === '' || (bounds.high ?? Infinity) === Infinity);
    const weight = bounds?.type === 'literal' ? KEYWORD : bounds && isPoint(bounds) ? 1 : isOpen ? OPEN_RANGE : RANGE;
    cost += bounds ? weight * (1 + crowd(condition)) : PRESENCE;
  }
  return cost;
}

/** Conditions with the same bounds become one, on the union of their paths. */
function united(conditions: readonly Condition[]): Condition[] {
  const groups = new Map<string, Map<string, Condition>>();
  for (const condition of conditions) {
    const { type, low, high } = condition.bounds ?? {};
    const key = JSON.stringify([type, `${low}`, high ?? 0]);
    (groups.get(key) ?? groups.set(key, new Map()).get(key)!).set(condition.key, condition);
  }
  return Array.from(groups.values(), (group) => {
    const each = [...group.values()];
    if (each.length === 1) return each[0]!;
    const path: Path = [{ kind: 'union', paths: each.map(({ path }) => path) }];
    return { path, key: `(${[...group.keys()].join('|')})`, bounds: each[0]!.bounds };
  });
}

/** If a choice has one range, and an earlier one of the conjunction has another on the same path, the two are intersected. */
function narrowed(choice: Condition[], earlier: Map<string, Condition[]>): Condition[] {
  const [range, more] = choice.filter(({ bounds }) => bounds);
  if (!range || more || isPoint(range.bounds!)) return choice;
  const [bounds, key] = [range.bounds!, range.bounds!.type + range.key];
  const [known, ...others] = earlier.get(key) ?? [];
  const { low, high } = known?.bounds ?? bounds;
  const both = {
    type: bounds.type,
    low: isLess(bounds.low, low) ? low : bounds.low,
    high: bounds.high === undefined || isLess(high, bounds.high) ? high : bounds.high,
  } as Bounds;
  // A point would be looked up by equality, but two values may each meet one end.
  if (isPoint(both)) return choice;
  const result = [{ ...range, bounds: both }, ...united([...others, ...choice.filter((each) => each !== range)])];
  earlier.set(key, result);
  return result;
}

function withoutTests(path: Path): Path {
  return path.flatMap((step): Step | [] => {
    if (step.kind === 'test') return [];
    if ('paths' in step) return { kind: 'union', paths: step.paths.map(withoutTests) };
    if (step.kind === 'last') return { kind: 'member', name: step.name };
    return step.kind === 'closure' ? { kind: 'closure', body: withoutTests(step.body) } : step;
  });
}
