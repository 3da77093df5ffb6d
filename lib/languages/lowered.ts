// A language is a folder that turns text, or an object, into the algebra. It throws a QueryError for what it cannot.

import type { QueryError } from '../support/errors.js';

export interface Lowered<Meaning> {
  readonly meaning: Meaning;
  /** What is valid in it, but cannot be meant. */
  readonly warnings: readonly QueryError[];
}
