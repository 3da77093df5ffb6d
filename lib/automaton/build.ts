import type { Limits } from '../support/limits.js';
import { determinize } from './determinize.js';
import type { Dfa } from './dfa.js';
import { minimize } from './minimize.js';
import { buildNfa, type Pattern } from './nfa.js';

/** The minimal DFA that runs all the patterns at once. It is built eagerly, so that no event pays for a new state. */
export function buildDfa(patterns: readonly Pattern[], limits: Limits): Dfa {
  return minimize(determinize(buildNfa(patterns), limits));
}
