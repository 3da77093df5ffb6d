import type { Sink } from '../../core/output/output.js';
import type { Selection } from '../../core/path/path.js';
import type { Backpressure } from '../../core/support/backpressure.js';
import type { Compiler } from '../query/evaluator/columns/compiler.js';
import { BatchingEmitter } from '../query/evaluator/emitters/batching.js';
import type { Emitter } from '../query/evaluator/emitters/emitter.js';
import { NONE } from '../query/evaluator/tape/tape.js';
import { emitterFor } from '../query/planner.js';
import { JsonRows } from '../query/rows.js';
import type { Editing } from './output.js';

/** Tests a batch of matches, has another emitter build those that pass, and copies the text between them. */
export class EditEmitter extends BatchingEmitter {
  override cursor = 0;
  readonly #editing: Editing;
  readonly #builder: Emitter;
  /** Without `set` or `fields`, a match that passes is copied with the text around it. */
  readonly #reshapes: boolean;
  /** The first row of the batch that has been neither removed nor written. */
  #row = 0;
  /** The builder has rows of the batch, and backpressure has stopped it. */
  #isBuilding = false;
  /** Whether it has dealt with every match that it has been given. A fault may have come between. */
  #isIdle = true;

  constructor(compiler: Compiler, selection: Selection, editing: Editing) {
    // As an operand of `all`, any expression is taken as a test.
    super(compiler, [
      { name: 'where', expression: { kind: 'all', operands: selection.where ? [selection.where] : [] } },
    ]);
    const { tape } = this.context;
    const sink: Sink = {
      begin: () => {
        this.#removeFailed(Infinity);
        this.#copyUpTo(tape.from(this.batch.root.nodes[this.#row]!));
      },
      text: (source, from, to) => editing.text(source, from, to),
      end: () => {
        this.cursor = tape.to(this.batch.root.nodes[this.#row++]!);
      },
      abandon() {},
    };
    this.#editing = editing;
    this.#reshapes = (selection.fields ?? selection.pruning) !== undefined;
    this.#builder = emitterFor(selection, compiler, sink, selection.columns && new JsonRows(selection.columns, sink));
  }

  protected write(from: number, to: number, backpressure: Backpressure): number {
    if (!this.#isBuilding) {
      this.#row = from;
      for (let row = from; row < to && this.#reshapes; row++)
        if (this.#passes(row)) this.#builder.end(this.batch.root.nodes[row]!);
    }
    this.#isBuilding = !this.#builder.drain(backpressure);
    if (this.#isBuilding) return this.#row;
    for (; this.#row < to; this.#row++) this.#removeFailed(to);
    return to;
  }

  override end(node: number): void {
    this.#isIdle = false;
    super.end(node);
  }

  override drain(backpressure: Backpressure): boolean {
    this.#isIdle = super.drain(backpressure);
    return this.#isIdle;
  }

  override flush(to: number, first: number): void {
    if (this.#isIdle) this.#copyUpTo(first === NONE ? to : Math.min(to, this.context.tape.fromName(first)));
  }

  override beginRecord(root: number, separated: boolean): void {
    this.#editing.beginRecord(separated, this.context.tape.start(root));
  }

  override endRecord(to: number): void {
    this.#copyUpTo(to);
    this.#editing.endRecord();
  }

  #passes(row: number): boolean {
    return this.cells[0]!.values[row] === true;
  }

  /** Removes matches until one passes, or the row `to` is reached. */
  #removeFailed(to: number): void {
    const { tape } = this.context;
    for (; this.#row < to && !this.#passes(this.#row); this.#row++) {
      const node = this.batch.root.nodes[this.#row]!;
      this.#copyUpTo(tape.fromName(node));
      this.#editing.remove();
      this.cursor = tape.to(node);
    }
  }

  #copyUpTo(to: number): void {
    if (to <= this.cursor) return;
    this.#editing.text(this.context.tape.text, this.cursor, to);
    this.cursor = to;
  }
}
