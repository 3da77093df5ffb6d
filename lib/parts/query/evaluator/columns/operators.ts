// What an expression compiles to. Each kind of operator works on the selected rows of a batch, and returns an array of
// its own that is valid until it is called again. Arrays are indexed by row.

import type { Expression } from '../../algebra/algebra.js';
import type { Value } from '../../algebra/values.js';
import type { References } from '../axes/references.js';
import type { Context } from '../context.js';
import { type Column, fitted, NO_ROWS, type SelectionVector } from './batch.js';

/** Gives the rows that surely pass. If others may yet, it makes the answer provisional. */
export type Narrow = (selection: SelectionVector) => SelectionVector;

export type Values = (selection: SelectionVector) => readonly Value[];

/** Gives a node or NONE for each row. */
export type Locate = (selection: SelectionVector) => Int32Array;

/** What compiling needs. Paths have tests in them and tests have paths, so the compiler of tests is handed in. */
export interface Environment {
  readonly context: Context;
  readonly references: References;
  /** `column` has the node at hand of each row. */
  readonly narrow: (test: Expression, column: Column) => Narrow;
  /** What a path leads to decides a test. */
  readonly isTested: boolean;
}

/** The function gives an operator's own array of values, with room for the rows that the column's batch has by then. */
export function valueRoom(context: Context, { batch }: Column): () => Value[] {
  // It stays packed and generic, so the loops over all such arrays stay fast.
  const values: Value[] = [undefined];
  // A value may be large, and must not outlive its node.
  context.register({ clear: () => values.fill(undefined) });
  return () => {
    while (values.length < batch.size) values.push(undefined);
    return values;
  };
}

/** The same for nodes. */
export function nodeRoom({ batch }: Column): () => Int32Array {
  let nodes: Int32Array = NO_ROWS;
  return () => {
    nodes = fitted(nodes, batch.size);
    return nodes;
  };
}
