import type { Field, SortKey } from '../algebra/algebra.js';
import type { Compiler } from '../evaluator/columns/compiler.js';
import type { Origin } from '../evaluator/context.js';
import { BatchingSink } from '../evaluator/sinks/batching.js';
import type { RowWriter } from '../evaluator/sinks/rows.js';
import type { Sink } from '../evaluator/sinks/sink.js';
import { LINE_FEED } from '../support/ascii.js';
import { ByteBuilder, decode, type Slab } from '../support/bytes.js';
import type { Labels } from '../support/labels.js';
import { type MatchWriter, NodePath } from '../transducer/listener.js';
import { type Entry, type Key, keyOf, Sorter } from './sorter.js';
import { checkSize, type Setting, type Summarizer, writeLine } from './summarizer.js';

const NEVER_BLOCKED = { blocked: false };

/** A row, with all that the output may say of its match. */
interface Held extends Entry, Origin {
  readonly start: number;
  readonly end: number;
  readonly rawLabels: Labels | undefined;
}

/** `sort` without groups. A whole match is a row of one cell. */
export class SortedRows implements Summarizer {
  readonly sorter: Sorter<Held>;
  readonly order: readonly SortKey[];
  readonly inputs: readonly Field[];
  readonly fieldCount: number;
  readonly #setting: Setting;

  constructor(order: readonly SortKey[], inputs: readonly Field[], fieldCount: number, setting: Setting) {
    this.sorter = new Sorter(order, setting.take);
    this.order = order;
    this.inputs = inputs;
    this.fieldCount = fieldCount;
    this.#setting = setting;
  }

  createSink(compiler: Compiler, sinkFor: (writer: MatchWriter & RowWriter) => Sink): Sink {
    return new SortSink(compiler, this, sinkFor);
  }

  finish(): void {
    this.#setting.output.defer(this.#write());
  }

  takeState(): Held[] {
    return this.sorter.take();
  }

  merge(entries: Held[]): void {
    for (const entry of entries) if (this.sorter.admits(entry.keys)) this.sorter.add(entry);
    checkSize(this.sorter.bytes, this.#setting.resources.limits);
  }

  *#write(): Generator<void> {
    const { writer, resources } = this.#setting;
    for (const { line, start, end, rawLabels = [], file, event } of this.sorter.take()) {
      resources.file = file;
      if (event) Object.assign(resources.event!, event);
      const nodePath = rawLabels.reduce((parent, label) => new NodePath(parent, label), NodePath.ROOT);
      writeLine(writer, line!, start, end, nodePath);
      yield;
    }
  }
}

/** Evaluates the keys of each result, and has another sink make a line only of those that the sorter admits. */
class SortSink extends BatchingSink {
  readonly #rows: SortedRows;
  readonly #inner: Sink;
  readonly #keys: Key[] = [];
  /** The entries whose lines the inner sink has yet to write, the last one first. */
  #waiting: Held[] = [];
  readonly #line = new ByteBuilder();
  #field = 0;

  constructor(compiler: Compiler, rows: SortedRows, sinkFor: (writer: MatchWriter & RowWriter) => Sink) {
    super(compiler, rows.inputs.slice(0, rows.order.length));
    this.#rows = rows;
    this.#inner = sinkFor({
      begin() {},
      abandon() {},
      text: (source, from, to) => this.#line.copy(source, from, to),
      cell: (field, source, from, to) => this.#addCell(field, source, from, to),
      end: () => this.#endLine(),
    });
  }

  protected write(from: number, to: number): number {
    const { tape, labels, resources } = this.context;
    const { sorter, fieldCount } = this.#rows;
    const keys = this.#keys;
    const admitted: [node: number, Held][] = [];
    this.noteFilled(fieldCount, from, to);
    for (let row = from; row < to; row++) {
      for (let i = 0; i < this.cells.length; i++) keys[i] = keyOf(this.cells[i]!.valueAt(row));
      if (!sorter.admits(keys)) continue;
      const node = this.batch.root.nodes[row]!;
      const entry: Held = {
        keys: keys.slice(),
        line: '',
        arrival: 0,
        start: resources.strings?.startOf(tape.start(node)) ?? tape.start(node),
        end: resources.strings?.endOf(tape.end(node)) ?? tape.end(node),
        rawLabels: labels.hasPaths ? rawLabelsOf(labels.pathOf(node)) : undefined,
        file: resources.file,
        event: resources.event && { ...resources.event },
      };
      sorter.add(entry);
      admitted.push([node, entry]);
    }
    const held = admitted.filter(([, { line }]) => line !== undefined);
    this.#waiting = held.map(([, entry]) => entry).reverse();
    for (const [node] of held) {
      this.#inner.begin(0, node);
      this.#inner.end(node);
    }
    this.#inner.drain(NEVER_BLOCKED);
    return to;
  }

  #addCell(field: number, source: Slab, from: number, to: number): void {
    for (; this.#field < field; this.#field++) this.#line.push(LINE_FEED);
    this.#line.copy(source, from, to);
  }

  #endLine(): void {
    const [line, { sorter }] = [this.#line, this.#rows];
    line.push(LINE_FEED);
    sorter.fill(this.#waiting.pop()!, decode(line.bytes, 0, line.length));
    line.clear();
    this.#field = 0;
    checkSize(sorter.bytes, this.context.resources.limits);
  }
}

function rawLabelsOf(nodePath: NodePath): Labels {
  const rawLabels: Labels = [];
  for (let each = nodePath; each.parent; each = each.parent) rawLabels.push(each.rawLabel);
  return rawLabels.reverse();
}
