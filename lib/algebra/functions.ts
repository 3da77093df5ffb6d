// What the planner and the evaluator know of a function. The functions themselves are in lib/functions.

import type { Value } from './values.js';

/**
 * How much of a node is read, in ascending order: only that it is there; its value, if it is a scalar; also the size of
 * a container; also its text; also the children that it has, at any depth.
 */
export type Need = 'presence' | 'scalar' | 'length' | 'text' | 'structure';

/** A `scalar` is no boolean, so only `logical` and `any` can stand as a test. Only `any` can be a container. */
export type ResultType = 'logical' | 'scalar' | 'any';

/** What is wrong with an argument that is known at compile time, if anything is. */
export type ConstantCheck = (value: Value, position: number) => string | undefined;

export interface ScalarFunction {
  /** What it reads of each argument. A `test` is a boolean, and a `result` is an argument that it may return. */
  readonly parameters: readonly (Exclude<Need, 'presence'> | 'test' | 'result')[];
  /** The last parameter may be left out, or may be given many times. */
  readonly last?: 'optional' | 'repeated';
  readonly result: ResultType;
  /** Without this, an argument that has no value makes the result absent or false, which the index relies on. */
  readonly takesAbsent?: boolean;
  readonly check?: ConstantCheck;
  apply(...values: Value[]): Value;
}

/** Sums up many values. */
export interface AggregateFunction {
  /** What it reads of each value. It is unset if the result is one of the values. */
  readonly reads?: Need;
  readonly result: ResultType;
  /** It takes a second argument, its *setting*, if this is given. That must be known at compile time. */
  readonly check?: ConstantCheck;
  create(setting: Value): Accumulator;
}

/** The states of one aggregate for many groups, which are numbered from 0. */
export interface Accumulator {
  update(group: number, value: Exclude<Value, undefined>): void;
  /** A group may have had no update. */
  result(group: number): Value;
}
