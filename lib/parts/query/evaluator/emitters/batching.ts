import type { Backpressure } from '../../../../core/support/backpressure.js';
import type { Field } from '../../algebra/algebra.js';
import type { Value } from '../../algebra/values.js';
import { BATCH_ROWS, Batch, NO_ROWS } from '../columns/batch.js';
import type { Compiler } from '../columns/compiler.js';
import type { Locate, Values } from '../columns/operators.js';
import type { Context } from '../context.js';
import { valueAt } from '../tape/containers.js';
import { NONE } from '../tape/tape.js';
import { Emitter } from './emitter.js';

/** A field of the batch: nodes, which can be used as they are written, or else computed values. */
export class Cells {
  nodes: Int32Array = NO_ROWS;
  values: readonly Value[] = [];
  readonly locate: Locate | undefined;
  readonly valuesOf: Values | undefined;
  readonly context: Context;

  constructor({ environment }: Compiler, locate: Locate | undefined, valuesOf: Values | undefined) {
    this.context = environment.context;
    this.locate = locate;
    this.valuesOf = valuesOf;
  }

  has(row: number): boolean {
    return this.locate ? this.nodes[row] !== NONE : this.values[row] !== undefined;
  }

  valueAt(row: number): Value {
    if (!this.locate) return this.values[row];
    return this.nodes[row] === NONE ? undefined : valueAt(this.context, this.nodes[row]!);
  }
}

/** Gathers results into a batch, and evaluates some fields for all of them. All that they read has arrived by then. */
export abstract class BatchingEmitter extends Emitter {
  override readonly takesOnlyEnds = true;
  protected readonly cells: readonly Cells[];
  protected readonly batch: Batch;
  /** The results that have been gathered. The batch holds those from `#first` up to `#evaluated`. */
  readonly #nodes: number[] = [];
  #count = 0;
  #first = 0;
  #evaluated = 0;
  #written = 0;

  constructor(compiler: Compiler, fields: readonly Field[]) {
    super(compiler.environment.context);
    this.batch = new Batch(this.context.tape);
    this.cells = fields.map(({ expression }) => {
      const locate = compiler.locate(expression, this.batch.root);
      return new Cells(compiler, locate, locate ? undefined : compiler.values(expression, this.batch.root));
    });
  }

  /** Deals with one or more of the batch's rows from `from` up to `to`, and returns the first that is left. */
  protected abstract write(from: number, to: number, backpressure: Backpressure): number;

  begin(): void {}

  end(node: number): void {
    this.#nodes[this.#count++] = node;
    this.isFull = this.#count === BATCH_ROWS;
  }

  override drain(backpressure: Backpressure): boolean {
    const { context } = this;
    while (this.#written < this.#count) {
      if (backpressure.isFull) return false;
      context.culprit = this.#nodes[this.#written]!;
      const isReady = this.#written < this.#evaluated || (this.#written === 0 && this.#evaluateAll());
      if (!isReady) this.#evaluate(this.#written + 1);
      this.#written =
        this.#first + this.write(this.#written - this.#first, this.#evaluated - this.#first, backpressure);
    }
    context.culprit = NONE;
    this.#count = this.#evaluated = this.#written = 0;
    this.isFull = false;
    return true;
  }

  /** Notes in `Resources.filled` which fields have a value in these rows. `first` is the first field's place there. */
  protected noteFilled(first: number, from: number, to: number): void {
    const { filled } = this.context.resources;
    for (let field = 0; field < this.cells.length; field++) {
      for (let row = from; row < to && filled[first + field] === 0; row++) {
        if (this.counts(field, row)) filled[first + field] = 1;
      }
    }
  }

  protected counts(field: number, row: number): boolean {
    return this.cells[field]!.has(row);
  }

  #evaluateAll(): boolean {
    return this.context.attempt(() => this.#evaluate(this.#count));
  }

  #evaluate(end: number): void {
    const all = this.batch.load(this.#nodes, this.#written, end);
    this.context.beginRound();
    for (const cells of this.cells) {
      if (cells.locate) cells.nodes = cells.locate(all);
      else cells.values = cells.valuesOf!(all);
    }
    [this.#first, this.#evaluated] = [this.#written, end];
  }
}
