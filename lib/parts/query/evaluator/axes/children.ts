// The steps that go from a node to some of its children.

import type { Step } from '../../../../core/path/path.js';
import { lookaheadOf, rangeOf, type Slice, selects, selectsAll } from '../../../../core/path/slices.js';
import type { Context } from '../context.js';
import { refuseDifference } from '../tape/repeats.js';
import { NONE } from '../tape/tape.js';

export type ChildStep = Step & { kind: 'member' | 'last' | 'elements' | 'children' };

/** The first child of `parent` that a step selects, from the row `from` on, or NONE. */
export type ChildFinder = (parent: number, from: number) => number;

/** `isTested` if what the step leads to decides a test. */
export function childFinderOf(context: Context, step: ChildStep, isTested: boolean): ChildFinder {
  const { tape } = context;
  if ('name' in step) return memberFinderOf(context, step, isTested && context.redacts);
  const slice = step.kind === 'elements' && !selectsAll(step.slice) ? step.slice : undefined;
  const isSelected = slice && elementTestOf(context, slice);
  const length = !slice || lookaheadOf(slice) > 0 ? Infinity : (rangeOf(slice)?.end ?? 0);
  return (parent, from) => {
    if (step.kind === 'children' ? !tape.isContainer(parent) : !tape.isArray(parent)) return NONE;
    for (let child = from, end = tape.next(parent); child < end; child = tape.next(child)) {
      if (!isSelected || isSelected(child)) return child;
    }
    if (tape.isOpen(parent) && tape.count(parent) < length) context.isProvisional = true;
    return NONE;
  };
}

/** Whether the slice selects a node from its parent. That is provisional while later elements could change it. */
export function elementTestOf(context: Context, slice: Slice): (node: number) => boolean {
  const { tape } = context;
  const lookahead = lookaheadOf(slice);
  return (node) => {
    const parent = tape.parent(node);
    if (parent === NONE || !tape.isArray(parent)) return false;
    if (tape.count(parent) - tape.label(node) <= lookahead && !context.hasEnded(parent)) return false;
    return selects(slice, tape.label(node), tape.count(parent));
  };
}

function memberFinderOf(context: Context, step: Extract<Step, { name: string }>, refusesRepeats: boolean): ChildFinder {
  const { tape } = context;
  const name = context.plan.names.get(step.name);
  const readsAll = step.kind === 'last' || refusesRepeats;
  return (parent, from) => {
    if (!tape.isObject(parent)) return NONE;
    const isOpen = tape.isOpen(parent);
    const isAssumed = isOpen && tape.depth(parent) <= context.assumedDepth;
    let found = NONE;
    if (!(isOpen && readsAll && !isAssumed)) {
      for (let child = from, end = tape.next(parent); child < end; child = tape.next(child)) {
        if (tape.name(child) !== name) continue;
        if (!readsAll) return child;
        if (refusesRepeats && found !== NONE) refuseDifference(context, step.name, found, child);
        if (step.kind === 'last' || found === NONE) found = child;
        // Only the first search of an object has to look for repeats.
        if (step.kind !== 'last' && from > parent + 1) break;
      }
    }
    if (isOpen && !(isAssumed && (found !== NONE || from > parent + 1))) context.isProvisional = true;
    return found;
  };
}
