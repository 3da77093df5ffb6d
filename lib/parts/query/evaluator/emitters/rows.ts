import type { Sink } from '../../../../core/output/output.js';
import type { Backpressure } from '../../../../core/support/backpressure.js';
import { ByteBuilder } from '../../../../core/support/bytes.js';
import type { Field } from '../../algebra/algebra.js';
import { Container, jsonOf, type Value } from '../../algebra/values.js';
import type { Compiler } from '../columns/compiler.js';
import { NONE } from '../tape/tape.js';
import { BatchingEmitter } from './batching.js';

/** A sink that takes rows a cell at a time. */
export type RowSink = Pick<Sink, 'begin' | 'end'> & Required<Pick<Sink, 'cell'>>;

/** Writes each result's fields in its place. */
export class RowEmitter extends BatchingEmitter {
  readonly #sink: RowSink;
  readonly #computed = new ByteBuilder();

  constructor(compiler: Compiler, fields: readonly Field[], sink: RowSink) {
    super(compiler, fields);
    this.#sink = sink;
  }

  protected write(from: number, to: number, backpressure: Backpressure): number {
    const { context, cells } = this;
    const { tape, labels } = context;
    const { nodes } = this.batch.root;
    const sink = this.#sink;
    let row = from;
    do {
      const node = nodes[row]!;
      context.culprit = node;
      sink.begin(0, tape.start(node), labels.pathOf(node));
      for (let i = 0; i < cells.length; i++) {
        const field = cells[i]!;
        const found = field.locate ? field.nodes[row]! : NONE;
        if (found !== NONE) sink.cell(i, tape.text, tape.from(found), tape.to(found));
        else if (!field.locate) this.#writeValue(i, field.values[row]);
      }
      sink.end(tape.end(node), 1);
    } while (++row < to && !backpressure.isFull);
    this.noteFilled(0, from, row);
    return row;
  }

  #writeValue(field: number, value: Value): void {
    const out = this.#computed;
    if (value instanceof Container) value.writeTo(out);
    else out.appendText(jsonOf(value) ?? '');
    if (out.length > 0) this.#sink.cell(field, out, 0, out.length);
    out.clear();
  }
}
