import { ByteOutput, type Sink } from '../../core/output/output.js';
import type { Slab } from '../../core/support/bytes.js';
import type { NodePath } from '../../core/transducer/listener.js';

/** An output that has a cell for each column. */
export abstract class Tabular extends ByteOutput implements Sink {
  /** Without the column of paths. They must be set before the first row. */
  columns: readonly string[] = [];

  abstract begin(query: number, offset: number, nodePath: NodePath): void;
  abstract cell(field: number, source: Slab, from: number, to: number): void;
  /** Writes the row without counting it as a match. */
  abstract endRow(): void;

  /** A row comes in cells, and is always whole. */
  readonly isAtomic = true;
  text(): void {}
  abandon(): void {}

  end(): void {
    this.endRow();
    this.count(1);
  }
}
