import type { RowWriter } from '../../evaluator/sinks/rows.js';
import { type ByteBuilder, builderOf, type Slab } from '../../support/bytes.js';
import type { MatchWriter, NodePath } from '../../transducer/listener.js';

const EMPTY_ROW = builderOf('{}');

/** Makes each row a match that is an object. */
export class JsonRows implements RowWriter {
  readonly #writer: MatchWriter;
  /** What stands before each field's value, if it is the first and if it is not. */
  readonly #firstLeads: readonly ByteBuilder[];
  readonly #laterLeads: readonly ByteBuilder[];
  #isEmpty = true;

  constructor(names: readonly string[], writer: MatchWriter) {
    this.#writer = writer;
    this.#firstLeads = names.map((name) => builderOf(`{${JSON.stringify(name)}:`));
    this.#laterLeads = names.map((name) => builderOf(`,${JSON.stringify(name)}:`));
  }

  begin(query: number, offset: number, nodePath: NodePath): void {
    this.#isEmpty = true;
    this.#writer.begin(query, offset, nodePath);
  }

  cell(field: number, source: Slab, from: number, to: number): void {
    const lead = (this.#isEmpty ? this.#firstLeads : this.#laterLeads)[field]!;
    this.#isEmpty = false;
    this.#writer.text(lead, 0, lead.length);
    this.#writer.text(source, from, to);
  }

  end(offset: number): void {
    this.#writer.text(EMPTY_ROW, this.#isEmpty ? 0 : 1, EMPTY_ROW.length);
    this.#writer.end(offset, 1);
  }
}

/** For rows that are whole matches. */
export function asOneCell(writer: MatchWriter): RowWriter {
  return {
    begin: (query, offset, nodePath) => writer.begin(query, offset, nodePath),
    cell: (_field, source, from, to) => writer.text(source, from, to),
    end: (offset, count) => writer.end(offset, count),
  };
}
