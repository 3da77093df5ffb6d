import type { Field } from '../../algebra/algebra.js';
import { Container, jsonOf, type Value } from '../../algebra/values.js';
import { ByteBuilder, type Slab } from '../../support/bytes.js';
import type { MatchWriter } from '../../transducer/listener.js';
import type { Backpressure } from '../../transducer/reader.js';
import type { Compiler } from '../columns/compiler.js';
import { NONE } from '../tape/tape.js';
import { BatchingSink } from './batching.js';

/** Takes rows one after another. */
export interface RowWriter extends Pick<MatchWriter, 'begin' | 'end'> {
  /** The JSON of each field that the row has, in ascending order. The bytes are only lent. */
  cell(field: number, source: Slab, from: number, to: number): void;
}

/** Writes each result's fields in its place. */
export class RowSink extends BatchingSink {
  readonly #writer: RowWriter;
  readonly #computed = new ByteBuilder();

  constructor(compiler: Compiler, fields: readonly Field[], writer: RowWriter) {
    super(compiler, fields);
    this.#writer = writer;
  }

  protected write(from: number, to: number, backpressure: Backpressure): number {
    const { context, cells } = this;
    const { tape, labels } = context;
    const { nodes } = this.batch.root;
    const writer = this.#writer;
    let row = from;
    do {
      const node = nodes[row]!;
      context.culprit = node;
      writer.begin(0, tape.start(node), labels.pathOf(node));
      for (let i = 0; i < cells.length; i++) {
        const field = cells[i]!;
        const found = field.locate ? field.nodes[row]! : NONE;
        if (found !== NONE) writer.cell(i, tape.text, tape.from(found), tape.to(found));
        else if (!field.locate) this.#writeValue(i, field.values[row]);
      }
      writer.end(tape.end(node), 1);
    } while (++row < to && !backpressure.blocked);
    this.noteFilled(0, from, row);
    return row;
  }

  #writeValue(field: number, value: Value): void {
    const out = this.#computed;
    if (value instanceof Container) value.writeTo(out);
    else out.appendText(jsonOf(value) ?? '');
    if (out.length > 0) this.#writer.cell(field, out, 0, out.length);
    out.clear();
  }
}
