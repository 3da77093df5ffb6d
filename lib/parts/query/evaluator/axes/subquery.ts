import { BATCH_ROWS, Batch, type Column, type SelectionVector } from '../columns/batch.js';
import type { Context } from '../context.js';
import { Memo } from '../tape/memo.js';

/** Some nodes, as much as an expression can ask of them: their number, or `~node` if there is just one. */
export type Cardinality = number;

/** Adds to each row's total the nodes that a path leads to. */
export type Count = (selection: SelectionVector, totals: Float64Array) => void;

/** The rest of a path, to be compiled for the column that has the nodes so far. */
export type Rest = (column: Column) => Count;

export function sizeOf(cardinality: Cardinality): number {
  return cardinality < 0 ? 1 : cardinality;
}

export function add(a: Cardinality, b: Cardinality): Cardinality {
  return a === 0 ? b : b === 0 ? a : sizeOf(a) + sizeOf(b);
}

/** Follows the rest of a path on a batch of its own, for a step that leads from one row to any number of nodes. */
export class Subquery {
  readonly #context: Context;
  readonly #batch: Batch;
  readonly #count: Count;
  readonly #memo: Memo | undefined;
  /** The nodes that are waiting for their turn, and the row of the outer batch that each counts for. */
  readonly #nodes: number[] = [];
  readonly #owners: number[] = [];
  #size = 0;
  #outer: Float64Array = new Float64Array(0);
  #totals = this.#outer;

  /** `remembers` if a node may be reached in many ways. */
  constructor(context: Context, rest: Rest, remembers: boolean) {
    this.#context = context;
    this.#batch = new Batch(context.tape);
    this.#count = rest(this.#batch.root);
    this.#memo = remembers ? new Memo(context) : undefined;
  }

  /** The same rest, which several columns can share although it is compiled once. */
  readonly asRest: Rest = (column) => (selection, totals) => {
    this.begin(totals);
    for (let i = 0; i < selection.count; i++) this.add(selection.rows[i]!, column.nodes[selection.rows[i]!]!);
    this.flush();
  };

  begin(totals: Float64Array): void {
    this.#outer = totals;
    this.#size = 0;
  }

  add(row: number, node: number): void {
    this.#owners[this.#size] = row;
    this.#nodes[this.#size++] = node;
    if (this.#size === BATCH_ROWS) this.flush();
  }

  flush(): void {
    const [nodes, owners, outer, memo, size] = [this.#nodes, this.#owners, this.#outer, this.#memo, this.#size];
    this.#size = 0;
    if (memo) {
      this.fill(memo, [...new Set(nodes.slice(0, size).filter((node) => !memo.has(node)))]);
      for (let i = 0; i < size; i++) outer[owners[i]!] = add(outer[owners[i]!]!, memo.get(nodes[i]!));
      return;
    }
    for (let from = 0; from < size; from += this.#batch.size) {
      const totals = this.#evaluate(nodes, from, size);
      for (let row = 0, { size: rows } = this.#batch; row < rows; row++) {
        outer[owners[from + row]!] = add(outer[owners[from + row]!]!, totals[row]!);
      }
    }
  }

  /** Puts the total of each node in the table. */
  fill(memo: Memo, nodes: readonly number[]): void {
    const context = this.#context;
    const before = context.isProvisional;
    for (let from = 0; from < nodes.length; from += this.#batch.size) {
      context.isProvisional = false;
      const totals = this.#evaluate(nodes, from, nodes.length);
      for (let row = 0; row < this.#batch.size; row++)
        memo.set(nodes[from + row]!, totals[row]!, context.isProvisional);
    }
    context.isProvisional = before;
  }

  #evaluate(nodes: readonly number[], from: number, to: number): Float64Array {
    const all = this.#batch.load(nodes, from, to);
    if (this.#totals.length < all.count) this.#totals = new Float64Array(all.rows.length);
    const totals = this.#totals;
    for (let row = 0; row < all.count; row++) totals[row] = 0;
    this.#count(all, totals);
    return totals;
  }
}
