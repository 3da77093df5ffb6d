import type { Field } from '../algebra/algebra.js';
import { CLOSE_BRACKET, COMMA, OPEN_BRACKET } from '../support/ascii.js';
import { ByteBuilder, type Slab } from '../support/bytes.js';
import type { MatchWriter } from '../transducer/listener.js';
import type { Context } from './context.js';
import type { Origins } from './origins.js';
import { Outlet } from './outlet.js';
import { moveOf } from './sets.js';
import { NONE } from './tape.js';
import type { Tests } from './tests.js';

/** Takes rows one after another. */
export interface RowWriter extends Pick<MatchWriter, 'begin' | 'end'> {
  /** The JSON of each field that the row has, in ascending order. The bytes are only lent. */
  cell(field: number, source: Slab, from: number, to: number): void;
}

/** Writes each result's fields in its place. All that they read has arrived by then. */
export class Rows extends Outlet {
  readonly #context: Context;
  readonly #writer: RowWriter;
  readonly #cells: readonly ((node: number) => void)[];
  readonly #list = new ByteBuilder();

  constructor(context: Context, tests: Tests, origins: Origins, fields: readonly Field[], writer: RowWriter) {
    super(context.tape);
    const { tape } = context;
    this.#context = context;
    this.#writer = writer;
    this.#cells = fields.map(({ nodes, isList }, field) => {
      if (isList) {
        const find = nodes.origin ? origins.finderOf(nodes.origin) : (node: number) => node;
        const move = moveOf(tests.scope, nodes.path);
        return (node) => this.#writeList(field, move([find(node)].filter((start) => start >= 0)));
      }
      const sole = tests.soleOf(nodes);
      return (node) => {
        const found = sole(node);
        if (found !== NONE) writer.cell(field, tape.text, tape.from(found), tape.to(found));
      };
    });
  }

  begin(query: number, node: number): void {
    this.#writer.begin(query, this.tape.start(node), this.pathOf(node));
  }

  end(node: number): void {
    const cells = this.#cells;
    this.#context.round++;
    for (let field = 0; field < cells.length; field++) cells[field]!(node);
    this.#writer.end(this.tape.end(node), 1);
  }

  #writeList(field: number, nodes: readonly number[]): void {
    const { tape } = this;
    const list = this.#list;
    // Nodes may lie inside each other, so their list can be far longer than the input.
    this.#context.resources.held.check(nodes.reduce((bytes, node) => bytes + tape.to(node) - tape.from(node), 0));
    list.push(OPEN_BRACKET);
    for (const node of nodes) {
      if (list.length > 1) list.push(COMMA);
      list.copy(tape.text, tape.from(node), tape.to(node));
    }
    list.push(CLOSE_BRACKET);
    this.#writer.cell(field, list, 0, list.length);
    list.clear();
  }
}
