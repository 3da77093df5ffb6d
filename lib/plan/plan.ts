import type { Field, Origin, Pruning, Test } from '../algebra/algebra.js';
import type { Machine } from '../transducer/program.js';
import type { Role } from './roles.js';
import type { Split } from './split.js';

export interface Plan {
  /** Without `holding`, it accepts for the numbers of the queries. */
  readonly machine: Machine;
  readonly holding: Holding | undefined;
}

export interface Holding {
  /** By state. */
  readonly roles: readonly Role[];
  readonly routes: readonly Route[];
  readonly conditions: readonly Condition[];
  readonly origins: readonly Origin[];
  readonly names: ReadonlyMap<string, number>;
  /** The automaton would have been too large, so each node that is tested or followed into is held whole. */
  readonly isCoarse: boolean;
  /** It has one route and one condition, which holds for a `EventKind.SureNode`. */
  readonly isProvable: boolean;
}

export interface Route extends Split {
  /** The number that its results carry, and that of the selection which it comes from. */
  readonly query: number;
  readonly source: number;
  /** By number, from the innermost node to the outermost. */
  readonly conditions: readonly number[];
  /** The results of the rest are a list with order and repeats, rather than a set in document order. */
  readonly isList: boolean;
  /** One of the query's results may lie inside another. */
  readonly mayNest: boolean;
  /** The number of a condition on each result that `nested` has let through. */
  readonly where: number | undefined;
  readonly fields: readonly Field[] | undefined;
  readonly pruning: Pruning | undefined;
  /** It has one of those two, so a result is built from what is read in it, and not copied. */
  readonly isBuilt: boolean;
  /** For `explain`: the candidates, and what is read for them. */
  readonly text: string;
  readonly reads: readonly string[];
}

export interface Condition {
  readonly test: Test;
  /** The node that it is asked of: by its depth, or, if that varies, by its distance above the candidate. */
  readonly depth: number | undefined;
  readonly distance: number;
  /** It cannot be decided before that node has ended, except by taking names to be unique. */
  readonly readsChildren: boolean;
  readonly text: string;
}
