import type { Trail } from '../transducer/listener.js';

/** A value that is held because the DFA accepted it, or a part of it, for a route that cannot decide by label. */
export interface Candidate {
  /** The routes and operands that the DFA accepted it for. */
  readonly accepts: readonly number[];
  readonly offset: number;
  readonly trail: Trail;
  /** Unset for the root, and when containers are not traced. */
  readonly family: Family | undefined;
  /** By route, where in `bytes` its other candidates begin. */
  inner: Map<number, number[]> | undefined;
  bytes: Uint8Array;
  /** False if the input broke off inside it. */
  isComplete: boolean;
  /** `bytes` is a copy of its own, and no view of the text that the next candidate overwrites. */
  isDetached: boolean;
  /** What it has been charged for beside its bytes. */
  indexBytes: number;
  /** The queue, and each deferral. It is let go when none is left. */
  holders: number;
}

/** What is known of the children of an open container. */
export interface Family {
  /** The elements that have begun, counted up to the last candidate. */
  length: number;
  isClosed: boolean;
  /** By route and selector, the children whose turn comes when the container ends. */
  deferred: Map<number, Candidate[][]> | undefined;
}
