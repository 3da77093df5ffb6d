// The steps that go from a node to some of its children.

import type { Step } from '../algebra/algebra.js';
import { lookaheadOf, rangeOf, selects } from '../algebra/slices.js';
import type { Check, Context } from './context.js';
import { refuseDifference } from './repeats.js';
import { NONE } from './tape.js';

export type ChildStep = Step & { kind: 'member' | 'last' | 'elements' | 'children' };

/** The first child of `parent` that a step selects, from the row `from` on, or NONE. */
export type Scan = (parent: number, from: number) => number;

/** `isTested` if what the step leads to decides a test. */
export function childScanOf(context: Context, step: ChildStep, isTested: boolean): Scan {
  const { tape } = context;
  if ('name' in step) return scanByName(context, step, isTested && context.redacts);
  const isSelected = step.kind === 'children' ? () => true : placeCheck(context, step);
  const length = step.kind === 'children' || lookaheadOf(step.slice) > 0 ? Infinity : (rangeOf(step.slice)?.end ?? 0);
  return (parent, from) => {
    if (step.kind === 'children' ? !tape.isContainer(parent) : !tape.isArray(parent)) return NONE;
    for (let child = from, end = tape.next(parent); child < end; child = tape.next(child)) {
      if (isSelected(child)) return child;
    }
    if (tape.isOpen(parent) && tape.count(parent) < length) context.doubt = true;
    return NONE;
  };
}

/** Whether the step would select a node from its parent. */
export function placeCheck(context: Context, step: ChildStep & { kind: 'member' | 'last' | 'elements' }): Check {
  const { tape, holding } = context;
  if (step.kind !== 'elements') {
    const number = holding.names.get(step.name);
    return (node) => {
      const { name, isSpelled } = tape.role(node);
      return name >= 0 ? name === number : isSpelled && tape.nodePaths[node]!.label === step.name;
    };
  }
  const lookahead = lookaheadOf(step.slice);
  return (node) => {
    const parent = tape.parent(node);
    if (parent === NONE || !tape.isArray(parent)) return false;
    if (tape.isOpen(parent) && tape.count(parent) - tape.label(node) <= lookahead) return undefined;
    return selects(step.slice, tape.label(node), tape.count(parent));
  };
}

function scanByName(context: Context, step: Extract<Step, { name: string }>, refusesRepeats: boolean): Scan {
  const { tape } = context;
  const isNamed = placeCheck(context, step);
  const readsAll = step.kind === 'last' || refusesRepeats;
  return (parent, from) => {
    if (!tape.isObject(parent)) return NONE;
    const isOpen = tape.isOpen(parent);
    const isAssumed = isOpen && tape.depth(parent) <= context.assumedDepth;
    let found = NONE;
    if (!(isOpen && readsAll && !isAssumed)) {
      for (let child = from, end = tape.next(parent); child < end; child = tape.next(child)) {
        if (!isNamed(child)) continue;
        if (!readsAll) return child;
        if (refusesRepeats && found !== NONE) refuseDifference(context, step.name, found, child);
        if (step.kind === 'last' || found === NONE) found = child;
        // Only the first scan of an object has to look for repeats.
        if (step.kind !== 'last' && from > parent + 1) break;
      }
    }
    if (isOpen && !(isAssumed && (found !== NONE || from > parent + 1))) context.doubt = true;
    return found;
  };
}
