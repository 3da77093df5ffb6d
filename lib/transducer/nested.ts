import type { Problem } from '../support/errors.js';

/** What to do about a match inside a match of the same query. */
export const NESTED = ['error', 'outermost', 'all'] as const;
export type Nested = (typeof NESTED)[number];

export const NESTED_MATCH: Problem = {
  cause: 'A match lies inside another match of the same query',
  advice: "To pass over inner matches, use nested: 'outermost'; to hold them until the outer one ends, nested: 'all'.",
};
