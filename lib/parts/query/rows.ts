import type { Sink } from '../../core/output/output.js';
import { type ByteBuilder, builderOf, type Slab } from '../../core/support/bytes.js';
import type { NodePath } from '../../core/transducer/listener.js';
import type { RowSink } from './evaluator/emitters/rows.js';

const EMPTY_ROW = builderOf('{}');

/** Makes each row a match that is an object. */
export class JsonRows implements RowSink {
  readonly #sink: Sink;
  /** What stands before each field's value, if it is the first and if it is not. */
  readonly #firstLeads: readonly ByteBuilder[];
  readonly #laterLeads: readonly ByteBuilder[];
  #isEmpty = true;

  constructor(names: readonly string[], sink: Sink) {
    this.#sink = sink;
    this.#firstLeads = names.map((name) => builderOf(`{${JSON.stringify(name)}:`));
    this.#laterLeads = names.map((name) => builderOf(`,${JSON.stringify(name)}:`));
  }

  begin(query: number, offset: number, nodePath: NodePath): void {
    this.#isEmpty = true;
    this.#sink.begin(query, offset, nodePath);
  }

  cell(field: number, source: Slab, from: number, to: number): void {
    const lead = (this.#isEmpty ? this.#firstLeads : this.#laterLeads)[field]!;
    this.#isEmpty = false;
    this.#sink.text(lead, 0, lead.length);
    this.#sink.text(source, from, to);
  }

  end(offset: number): void {
    this.#sink.text(EMPTY_ROW, this.#isEmpty ? 0 : 1, EMPTY_ROW.length);
    this.#sink.end(offset, 1);
  }
}

/** For rows that are whole matches. */
export function asOneCell(sink: Sink): RowSink {
  return {
    begin: (query, offset, nodePath) => sink.begin(query, offset, nodePath),
    cell: (_field, source, from, to) => sink.text(source, from, to),
    end: (offset, count) => sink.end(offset, count),
  };
}
