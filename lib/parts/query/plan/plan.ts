import type { Plan } from '../../../core/compiled-query.js';
import type { Selection } from '../../../core/path/path.js';
import type { Expression, Field, OuterReference, Pruning } from '../algebra/algebra.js';
import type { Role } from './roles.js';
import type { Split } from './split.js';

export interface EvaluatedPlan extends Plan {
  readonly evaluator: EvaluatorPlan;
}

export interface EvaluatorPlan {
  /** By state. */
  readonly roles: readonly Role[];
  /** By state, its `Visit` bits. */
  readonly visits: Uint8Array;
  readonly branches: readonly Branch[];
  readonly predicates: readonly Predicate[];
  readonly references: readonly OuterReference[];
  /** See `Role.witnesses`. */
  readonly witnessTests: readonly Expression[];
  /** The names that paths ask for, numbered from 1. */
  readonly names: ReadonlyMap<string, number>;
  /** The tape has to know the position of each member. */
  readonly hasOrdinals: boolean;
  /** The automaton would have been too large, so each node that is tested or followed into is held whole. */
  readonly isCoarse: boolean;
}

/** One way to a query's results. A *candidate* is a node that its prefix leads to, if predicates are left aside. */
export interface Branch extends Split {
  /** The number that its results carry, and that of the selection which it comes from. */
  readonly query: number;
  readonly source: number;
  /** Those of the prefix, by number, from the innermost node to the outermost. */
  readonly predicates: readonly number[];
  /** The results of the residual are a list with order and repeats, rather than a set in document order. */
  readonly isList: boolean;
  /** One of the query's results may lie inside another. */
  readonly mayNest: boolean;
  /** The number of a predicate on each result that `nested` has let through. */
  readonly where: number | undefined;
  readonly fields: readonly Field[] | undefined;
  readonly pruning: Pruning | undefined;
  readonly inputs: readonly Field[] | undefined;
  readonly scalar: Selection['scalar'];
  /** It has fields, a pruning or inputs, so a result is built from what is read in it, and not copied. */
  readonly isBuilt: boolean;
  /** For `explain`: the candidates, and what is read for them. */
  readonly text: string;
  readonly reads: readonly string[];
}

/** A test that a candidate or one of its ancestors has to pass. */
export interface Predicate {
  readonly test: Expression;
  /** The node that is tested: by its depth, or, if that varies, by its distance above the candidate. */
  readonly depth: number | undefined;
  readonly distance: number;
  /** It cannot be decided before that node has ended, except by taking names to be unique. */
  readonly readsChildren: boolean;
  /** It counts from the end of an array, so it cannot be decided before so many more elements have come. */
  readonly lookahead: number;
  readonly text: string;
}
