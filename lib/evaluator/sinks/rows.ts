import type { Field } from '../../algebra/algebra.js';
import { Container, jsonOf, type Value } from '../../algebra/values.js';
import { ByteBuilder, type Slab } from '../../support/bytes.js';
import type { MatchWriter } from '../../transducer/listener.js';
import type { Backpressure } from '../../transducer/reader.js';
import { BATCH_ROWS, Batch, NO_ROWS } from '../columns/batch.js';
import type { Compiler } from '../columns/compiler.js';
import type { Locate, Values } from '../columns/operators.js';
import type { Context } from '../context.js';
import { NONE } from '../tape/tape.js';
import { Sink } from './sink.js';

/** Takes rows one after another. */
export interface RowWriter extends Pick<MatchWriter, 'begin' | 'end'> {
  /** The JSON of each field that the row has, in ascending order. The bytes are only lent. */
  cell(field: number, source: Slab, from: number, to: number): void;
}

/** A field of the batch: nodes, which are copied as they are written, or else computed values. */
class Cells {
  nodes: Int32Array = NO_ROWS;
  values: readonly Value[] = [];
  readonly locate: Locate | undefined;
  readonly valuesOf: Values | undefined;

  constructor(compiler: Compiler, { expression }: Field, { root }: Batch) {
    this.locate = compiler.locate(expression, root);
    this.valuesOf = this.locate ? undefined : compiler.values(expression, root);
  }
}

/** Gathers results into a batch, and writes each one's fields in its place. All that they read has arrived by then. */
export class RowSink extends Sink {
  readonly #writer: RowWriter;
  readonly #batch: Batch;
  readonly #fields: readonly Cells[];
  readonly #computed = new ByteBuilder();
  /** The results that have been gathered. The batch holds those from `#first` up to `#evaluated`. */
  readonly #nodes: number[] = [];
  #count = 0;
  #first = 0;
  #evaluated = 0;
  #written = 0;

  constructor(context: Context, compiler: Compiler, fields: readonly Field[], writer: RowWriter) {
    super(context);
    this.#writer = writer;
    this.#batch = new Batch(context.tape);
    this.#fields = fields.map((field) => new Cells(compiler, field, this.#batch));
  }

  begin(): void {}

  end(node: number): void {
    this.#nodes[this.#count++] = node;
    this.isFull = this.#count === BATCH_ROWS;
  }

  override drain(backpressure: Backpressure): boolean {
    const { context } = this;
    for (; this.#written < this.#count; this.#written++) {
      if (backpressure.blocked) return false;
      const node = this.#nodes[this.#written]!;
      context.culprit = node;
      const isReady = this.#written < this.#evaluated || (this.#written === 0 && this.#evaluateAll());
      if (!isReady) this.#evaluate(this.#written + 1);
      this.#write(node, this.#written - this.#first);
    }
    context.culprit = NONE;
    this.#count = this.#evaluated = this.#written = 0;
    this.isFull = false;
    return true;
  }

  #evaluateAll(): boolean {
    return this.context.attempt(() => this.#evaluate(this.#count));
  }

  #evaluate(end: number): void {
    const all = this.#batch.load(this.#nodes, this.#written, end);
    this.context.beginRound();
    for (const field of this.#fields) {
      if (field.locate) field.nodes = field.locate(all);
      else field.values = field.valuesOf!(all);
    }
    [this.#first, this.#evaluated] = [this.#written, end];
  }

  #write(node: number, row: number): void {
    const { tape, labels, resources } = this.context;
    const { filled } = resources;
    const writer = this.#writer;
    const fields = this.#fields;
    writer.begin(0, tape.start(node), labels.pathOf(node));
    for (let i = 0; i < fields.length; i++) {
      const field = fields[i]!;
      const found = field.locate ? field.nodes[row]! : NONE;
      if (found !== NONE) writer.cell(i, tape.text, tape.from(found), tape.to(found));
      else if (field.locate || !this.#writeValue(i, field.values[row])) continue;
      filled[i] = 1;
    }
    writer.end(tape.end(node), 1);
  }

  /** Returns false if there is no value. */
  #writeValue(field: number, value: Value): boolean {
    const out = this.#computed;
    if (value instanceof Container) value.writeTo(out);
    else out.appendText(jsonOf(value) ?? '');
    if (out.length === 0) return false;
    this.#writer.cell(field, out, 0, out.length);
    out.clear();
    return true;
  }
}
