import type { Resources } from '../../core/job.js';
import type { Sink } from '../../core/output/output.js';
import type { Checkpoint } from '../../core/run.js';
import { LINE_FEED } from '../../core/support/ascii.js';
import { ByteBuilder, decode, type Slab } from '../../core/support/bytes.js';
import type { Labels } from '../../core/support/labels.js';
import { NodePath } from '../../core/transducer/listener.js';
import type { Field, SortKey } from '../query/algebra/algebra.js';
import type { Compiler } from '../query/evaluator/columns/compiler.js';
import { BatchingEmitter } from '../query/evaluator/emitters/batching.js';
import type { Emitter } from '../query/evaluator/emitters/emitter.js';
import type { RowSink } from '../query/evaluator/emitters/rows.js';
import type { RowSummarizer, SummarySetup } from '../query/planner.js';
import { type Entry, type Key, keyOf, Sorter } from './sorter.js';
import { checkSize, writeLine } from './summarizer.js';

const NEVER_FULL = { isFull: false };

/** A row, with all that the output may say of its match. */
interface Held extends Entry, Pick<Resources, 'file' | 'event'> {
  readonly start: number;
  readonly end: number;
  readonly rawLabels: Labels | undefined;
}

/** `sort` without groups. A whole match is a row of one cell. */
export class SortedRows implements RowSummarizer {
  readonly sorter: Sorter<Held>;
  readonly order: readonly SortKey[];
  readonly inputs: readonly Field[];
  readonly fieldCount: number;
  readonly #setting: SummarySetup;
  #first: Checkpoint | undefined;

  constructor(order: readonly SortKey[], inputs: readonly Field[], fieldCount: number, setting: SummarySetup) {
    this.sorter = new Sorter(order, setting.take);
    this.order = order;
    this.inputs = inputs;
    this.fieldCount = fieldCount;
    this.#setting = setting;
  }

  createEmitter(compiler: Compiler, emitterFor: (sink: Sink & RowSink) => Emitter): Emitter {
    return new SortEmitter(compiler, this, emitterFor);
  }

  finish(): void {
    this.#setting.output.enqueue(this.#write());
  }

  /** No row comes out before the input ends. */
  get heldSince(): Checkpoint | undefined {
    this.#first ??= this.#setting.resources.checkpoint;
    return this.#first;
  }

  takeState(): Held[] {
    return this.sorter.take();
  }

  merge(entries: Held[]): void {
    for (const entry of entries) if (this.sorter.admits(entry.keys)) this.sorter.add(entry);
    checkSize(this.sorter.bytes, this.#setting.resources.limits);
  }

  *#write(): Generator<void> {
    const { sink, resources } = this.#setting;
    for (const { line, start, end, rawLabels = [], file, event } of this.sorter.take()) {
      resources.file = file;
      if (event) Object.assign(resources.event!, event);
      const nodePath = rawLabels.reduce((parent, label) => new NodePath(parent, label), NodePath.ROOT);
      writeLine(sink, line!, start, end, nodePath);
      yield;
    }
  }
}

/** Evaluates the keys of each result, and has another emitter make a line only of those that the sorter admits. */
class SortEmitter extends BatchingEmitter {
  readonly #rows: SortedRows;
  readonly #inner: Emitter;
  readonly #keys: Key[] = [];
  /** The entries whose lines the inner emitter has yet to write, the last one first. */
  #waiting: Held[] = [];
  readonly #line = new ByteBuilder();
  #field = 0;

  constructor(compiler: Compiler, rows: SortedRows, emitterFor: (sink: Sink & RowSink) => Emitter) {
    super(compiler, rows.inputs.slice(0, rows.order.length));
    this.#rows = rows;
    this.#inner = emitterFor({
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
        start: resources.rewritten?.startOf(tape.start(node)) ?? tape.start(node),
        end: resources.rewritten?.endOf(tape.end(node)) ?? tape.end(node),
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
    this.#inner.drain(NEVER_FULL);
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
