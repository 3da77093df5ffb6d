import type { IndexRange } from '../path/slices.js';

/** The labels that an edge reads: one name, some indices, or any at all. */
export type Alphabet = string | IndexRange | undefined;

/** A state of the NFA. */
export interface Position {
  readonly edges: { readonly labels: Alphabet; readonly to: number }[];
  /** The positions that are reached with this one, without a label. */
  readonly epsilons: number[];
  readonly accepts: number[];
  /**
   * Positions that share a chain follow each other with no way out between them. Once one that loops on every label
   * has been reached, those before it add nothing.
   */
  readonly chain: number | undefined;
  loops: boolean;
}

/** It starts at position 0. */
export class Nfa {
  readonly positions: Position[] = [];

  constructor() {
    this.add();
  }

  add(chain?: number): number {
    return this.positions.push({ edges: [], epsilons: [], accepts: [], chain, loops: false }) - 1;
  }

  connect(from: number, labels: Alphabet, to: number): void {
    this.positions[from]!.edges.push({ labels, to });
    this.positions[from]!.loops ||= from === to && labels === undefined;
  }

  epsilon(from: number, to: number): void {
    this.positions[from]!.epsilons.push(to);
  }

  accept(at: number, tag: number): void {
    this.positions[at]!.accepts.push(tag);
  }
}
