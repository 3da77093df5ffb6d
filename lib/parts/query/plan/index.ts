// Decides, from the algebra alone, what streams, what is read on the way and what is held.
//
// Queries that go by label need only a DFA, whose matches are their results. Any other query becomes *branches*
// (split.ts). The same DFA then finds each branch's *candidates*, and every node that a predicate or a field reads
// (reads.ts). Its states say what *role* a node has (roles.ts), and the kernel writes just those nodes to the tape.

import { type Selection, type Step, spanOf } from '../../../core/path/path.js';
import { LimitError } from '../../../core/support/errors.js';
import type { Limits } from '../../../core/support/limits.js';
import { goesByLabel, isInOrder } from '../algebra/properties.js';
import type { EvaluatedPlan } from './plan.js';
import { EvaluatorPlanner } from './planner.js';

/**
 * What the results must be. `exact`: a list with order and repeats. `cheap`: that too, unless a closure or several
 * names put it out of document order. `union`: each node that any of the queries selects, once.
 */
export type Goal = 'exact' | 'cheap' | 'union';

/** A fine plan is given up after so much work, which takes about a tenth of a second, since a coarse one can stand in. */
const MAX_FINE_TRANSITIONS = 2 ** 16;

/** Gives nothing if a DFA is enough. */
export function planFor(selections: readonly Selection[], goal: Goal, limits: Limits): EvaluatedPlan | undefined {
  const streams = (each: Selection) =>
    !(each.where ?? each.fields ?? each.pruning ?? each.inputs) &&
    each.path.every(goesByLabel) &&
    (!isList(each, goal) || each.path.every(isInOrder));
  if (selections.every(streams)) return undefined;
  try {
    const maxTransitions = Math.min(limits.maxTransitions, MAX_FINE_TRANSITIONS);
    return evaluatorPlan(selections, goal, { ...limits, maxTransitions }, false);
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    return evaluatorPlan(selections, goal, limits, true);
  }
}

export function evaluatorPlan(
  selections: readonly Selection[],
  goal: Goal,
  limits: Limits,
  isCoarse: boolean,
): EvaluatedPlan {
  const planner = new EvaluatorPlanner(isCoarse);
  for (const [i, each] of selections.entries()) planner.add(goal === 'union' ? 0 : i, i, each, isList(each, goal));
  return planner.finish(limits, goal !== 'union' && selections.length === 1 ? selections[0] : undefined);
}

export function isList({ path, isSet }: Selection, goal: Goal): boolean {
  return !isSet && (goal === 'exact' || (goal === 'cheap' && path.every(keepsOrderCheaply)));
}

function keepsOrderCheaply(step: Step): boolean {
  if (step.kind !== 'union') return step.kind !== 'closure';
  return step.paths.filter(([first]) => first?.kind === 'member').length <= 1 && spanOf([step]) === 1;
}
