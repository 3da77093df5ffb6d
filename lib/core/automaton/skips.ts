// What may be passed over in trusted input, by state: section 3.3 of Gienieczko, Murlak and Paperman, "Supporting
// Descendants in SIMD-Accelerated JSONPath". The children of a node in the DEAD state always may.

import { DEAD, type Dfa, indexTargets, nameTargets } from './dfa.js';

export interface Skips {
  /** No label leads anywhere. */
  readonly children: boolean;
  /** Only the named members matter, so once each has been seen its siblings do not. */
  readonly siblings: boolean;
  /** No member of an object is a match itself, so members that are not containers do not matter. */
  readonly memberLeaves: boolean;
  /** The same for the elements of an array. */
  readonly elementLeaves: boolean;
  /** One name changes the state and nothing else does, at any depth: the paper's waiting state. */
  readonly waiting: boolean;
}

export function skipsOf({ states }: Dfa, number: number): Skips {
  const state = states[number]!;
  const rejects = (target: number) => states[target]!.accepts.length === 0;
  const elements = indexTargets(state);
  return {
    children: [...nameTargets(state), ...elements].every((target) => target === DEAD),
    siblings: state.otherName === DEAD,
    memberLeaves: nameTargets(state).every(rejects),
    elementLeaves: elements.every(rejects),
    waiting:
      state.names.size === 1 &&
      rejects(number) &&
      state.otherName === number &&
      elements.every((target) => target === number),
  };
}
