import { inputFault, type Problem } from '../support/errors.js';
import type { Nested } from '../types.js';

/** What to do about a match inside a match of the same query. */
const NESTED_MATCH: Problem = {
  cause: 'A match lies inside another match of the same query',
  advice: "To pass over inner matches, use nested: 'outermost'; to hold them until the outer one ends, nested: 'all'.",
};

/** Whether such a match comes out. `fault` makes the error, for a caller that has its own way to name the place. */
export function admitsInner(
  nested: Nested,
  fault: (code: 'NESTED_MATCH', problem: Problem) => Error = inputFault,
): boolean {
  if (nested === 'error') throw fault('NESTED_MATCH', NESTED_MATCH);
  return nested === 'all';
}
