import { type Dfa, statesAbove } from '../../../core/automaton/dfa.js';
import type { Branch, Predicate } from './plan.js';
import type { Role } from './roles.js';

/** Bits for each state. They tell the evaluator which nodes of a window to visit, so that it can skip whole subtrees. */
export const enum Visit {
  /** The node is tested, or one below it may be. */
  Tested = 1,
  TestedBelow = 2,
  /** The node is a candidate or on the way to an outer reference, or one below it may be. */
  Wanted = 4,
  WantedBelow = 8,
  /** If the node fails its first predicate, nothing in it is wanted. */
  Gate = 16,
}

export function visitsOf(
  dfa: Dfa,
  roles: readonly Role[],
  branches: readonly Branch[],
  predicates: readonly Predicate[],
) {
  const above = (passes: (role: Role) => boolean) => statesAbove(dfa, (state) => passes(roles[state]!));
  const isTested = (role: Role) => role.predicates.length > 0;
  const isReference = (role: Role) => role.references.length > 0;
  const isWanted = (role: Role) => role.branches.length > 0 || isReference(role);
  const [aboveTested, aboveWanted, aboveReference] = [above(isTested), above(isWanted), above(isReference)];
  const gates = predicates.map(
    ({ depth }, i) => depth !== undefined && branches.every((each) => each.predicates.includes(i)),
  );

  return Uint8Array.from(roles, (role, state) => {
    const isGate = gates[role.predicates[0]!] && !isReference(role) && !aboveReference.has(state);
    return (
      (isTested(role) ? Visit.Tested : 0) |
      (aboveTested.has(state) ? Visit.TestedBelow : 0) |
      (isWanted(role) ? Visit.Wanted : 0) |
      (aboveWanted.has(state) ? Visit.WantedBelow : 0) |
      (isGate ? Visit.Gate : 0)
    );
  });
}
