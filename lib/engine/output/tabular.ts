import type { RowWriter } from '../../evaluator/sinks/rows.js';
import type { Slab } from '../../support/bytes.js';
import type { NodePath } from '../../transducer/listener.js';
import { ByteOutput } from './output.js';

/** An output that has a cell for each column. */
export abstract class Tabular extends ByteOutput implements RowWriter {
  /** Without the column of paths. They must be set before the first row. */
  columns: readonly string[] = [];

  abstract begin(query: number, offset: number, nodePath: NodePath): void;
  abstract cell(field: number, source: Slab, from: number, to: number): void;
  /** Writes the row without counting it as a match. */
  abstract endRow(): void;

  end(): void {
    this.endRow();
    this.matchCount++;
  }
}
