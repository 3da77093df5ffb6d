// What the planner and the evaluator know of a function. The functions themselves are in ../functions.

import type { ByteBuilder } from '../../../core/support/bytes.js';
import type { Captures } from './captures.js';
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
  /** Its second argument is a pattern that is known at compile time, and this gives the `apply` for that. */
  readonly withPattern?: (captures: Captures) => ScalarFunction['apply'];
  apply(...values: Value[]): Value;
}

/** Sums up many values. */
export interface AggregateFunction {
  /** What it reads of each value. */
  readonly reads: Need;
  /** It passes over all other values. */
  readonly takesNumbers?: boolean;
  readonly result: ResultType;
  /** It takes a second argument, its *setting*, if this is given. That must be known at compile time. */
  readonly check?: ConstantCheck;
  create(setting: Value): Accumulator;
}

/** The states of one aggregate for many groups, which are numbered from 0. */
export interface Accumulator<State = unknown> {
  update(group: number, value: Exclude<Value, undefined>): void;
  /** If it only tells values apart: `writeKey` appends the row's `keyTextOf`, and no value has to be made. */
  updateByKey?(group: number, writeKey: (out: ByteBuilder, row: number) => void, row: number): void;
  /** Takes on the `state` that later input has led to. `groups` has the number here of each group there. */
  merge(state: State, groups: Int32Array): void;
  /** A group may have had no update. */
  result(group: number): Value;
  /** As plain data, which can be sent to another thread. */
  readonly state: State;
  /** Roughly the memory that it takes. */
  readonly bytes: number;
}
