// NFA (nfa.ts) → DFA (determinize.ts) → minimal DFA (minimize.ts).
// The automata read labels and accept for numbers, whose meaning is the planner's.

import type { Limits } from '../support/limits.js';
import { determinize } from './determinize.js';
import type { Dfa } from './dfa.js';
import { minimize } from './minimize.js';
import type { Nfa } from './nfa.js';

/** It is built eagerly, so that no event pays for a new state. */
export function buildDfa(nfa: Nfa, limits: Limits): Dfa {
  return minimize(determinize(nfa, limits));
}
