import type { Sink } from '../../core/output/output.js';
import { ByteBuilder, type Slab, slabOf } from '../../core/support/bytes.js';
import type { Budget } from '../../core/support/limits.js';
import { NodePath } from '../../core/transducer/listener.js';
import type { Columns } from './columns.js';
import type { Tabular } from './tabular.js';

/** A stream's header is made of so many matches. */
const HEADER_MATCHES = 10_000;
/** What a held match costs beside its text. */
const MATCH_BYTES = 128;

/** Makes rows of whole matches, for a table without `fields`. It holds the first ones back until it has seen their columns. */
export class Flattener implements Sink {
  readonly #table: Tabular;
  readonly #columns: Columns;
  readonly #budget: Budget;
  /** Only the columns are wanted, for a second pass. */
  readonly #isSurvey: boolean;
  readonly #text = new ByteBuilder();
  #nodePath = NodePath.ROOT;
  #held: [Uint8Array, NodePath][] = [];
  #heldBytes = 0;
  /** By column, the bounds of its value in the row at hand. The end is 0 for none. */
  #bounds = new Int32Array(0);

  constructor(table: Tabular, columns: Columns, budget: Budget, isSurvey: boolean) {
    this.#table = table;
    this.#columns = columns;
    this.#budget = budget;
    this.#isSurvey = isSurvey;
    if (columns.isFixed) this.#fix();
    else if (!isSurvey) table.onRelease = () => this.#fix();
  }

  begin(_query: number, _offset: number, nodePath: NodePath): void {
    this.#text.clear();
    this.#nodePath = nodePath;
  }

  text(source: Slab, from: number, to: number): void {
    this.#budget.check(this.#text.length + to - from);
    this.#text.copy(source, from, to);
  }

  abandon(): void {}

  end(): void {
    const json = this.#text.bytes.subarray(0, this.#text.length);
    if (!this.#columns.isFixed) this.#columns.visit(json, () => {});
    if (this.#columns.isFixed && this.#held.length === 0) this.#writeRow(json, this.#nodePath);
    else if (!this.#isSurvey) this.#hold(json);
    this.#table.count(1);
  }

  #hold(json: Uint8Array): void {
    this.#held.push([json.slice(), this.#nodePath]);
    this.#heldBytes += json.length + MATCH_BYTES;
    if (this.#held.length >= HEADER_MATCHES || this.#heldBytes > this.#budget.room) this.#fix();
  }

  #fix(): void {
    const table = this.#table;
    table.onRelease = undefined;
    table.columns = this.#columns.names;
    this.#columns.isFixed = true;
    this.#bounds = new Int32Array(table.columns.length * 2);
    if (this.#held.length > 0) table.enqueue(this.#release());
  }

  *#release(): Generator<void> {
    for (const [json, nodePath] of this.#held) yield this.#writeRow(json, nodePath);
    this.#held = [];
  }

  #writeRow(json: Uint8Array, nodePath: NodePath): void {
    const [table, bounds, slab] = [this.#table, this.#bounds.fill(0), slabOf(json)];
    this.#columns.visit(json, (column, from, to) => {
      bounds[column * 2] = from;
      bounds[column * 2 + 1] = to;
    });
    table.begin(0, 0, nodePath);
    for (let at = 0; at < bounds.length; at += 2)
      if (bounds[at + 1]! > 0) table.cell(at / 2, slab, bounds[at]!, bounds[at + 1]!);
    table.endRow();
  }
}
