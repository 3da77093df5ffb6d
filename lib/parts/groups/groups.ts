import type { Checkpoint } from '../../core/run.js';
import { NodePath } from '../../core/transducer/listener.js';
import type { Field, Grouping, SortKey } from '../query/algebra/algebra.js';
import { valueIn } from '../query/algebra/json-text.js';
import { isNumeric } from '../query/algebra/scalars.js';
import { jsonOf } from '../query/algebra/values.js';
import type { Compiler } from '../query/evaluator/columns/compiler.js';
import { Matcher } from '../query/evaluator/columns/matcher.js';
import { BatchingEmitter, type Cells } from '../query/evaluator/emitters/batching.js';
import type { Emitter } from '../query/evaluator/emitters/emitter.js';
import { iso, MAX_TIME, timeOf } from '../query/functions/times.js';
import type { RowSummarizer, SummarySetup } from '../query/planner.js';
import { GroupTable, type TableState } from './group-table.js';
import { Heap } from './heap.js';
import { type Result, resultOf } from './results.js';
import { type Entry, keyOf, Sorter } from './sorter.js';
import { checkSize, writeLine } from './summarizer.js';

/** Stands for the start of the window null, which closes last. Without `window`, all matches are in it. */
const NO_TIME = Infinity;

/** `group`, `aggregate` and `window`. */
export class Groups implements RowSummarizer {
  readonly #grouping: Grouping;
  readonly #order: readonly SortKey[];
  readonly #inputs: readonly Field[];
  readonly #setting: SummarySetup;
  readonly #matcher: Matcher;
  readonly #results: readonly Result[];
  /** The open windows by their starts. */
  readonly #tables = new Map<number, GroupTable>();
  readonly #starts = new Heap<number>((a, b) => a < b);
  /** By the start of an open window, where a feed stood when it was opened. The oldest comes first. */
  readonly #openedAt = new Map<number, Checkpoint>();
  #bytes = 0;

  constructor(grouping: Grouping, order: readonly SortKey[], inputs: readonly Field[], setting: SummarySetup) {
    this.#grouping = grouping;
    this.#order = order;
    this.#inputs = inputs;
    this.#setting = setting;
    this.#matcher = new Matcher(setting.resources.limits);
    this.#results = grouping.results.map((each) => resultOf(each, this.#matcher));
  }

  get deadline(): number | undefined {
    const [{ window }, start] = [this.#grouping, this.#starts.top];
    return window && window.time === undefined && start !== undefined ? start + window.size : undefined;
  }

  get heldSince(): Checkpoint | undefined {
    return this.#openedAt.values().next().value;
  }

  tick(): void {
    if (this.deadline !== undefined) this.#closeAt(Date.now());
  }

  createEmitter(compiler: Compiler): Emitter {
    return new GroupEmitter(compiler, this.#inputs, this);
  }

  /** Adds the rows from `from` on, as far as they lie in one window, and returns the first that is left. */
  add(inputs: readonly Cells[], from: number, to: number): number {
    const { window } = this.#grouping;
    const times = window?.time === undefined ? undefined : inputs[window.time]!;
    const time = times ? timeAt(times, from) : window ? Date.now() : NO_TIME;
    const start = this.#startOf(time);
    if (time !== NO_TIME) this.#closeAt(time);
    let end = times ? from + 1 : to;
    for (; end < to; end++) {
      const next = timeAt(times!, end);
      if (this.#startOf(next) !== start || (next !== NO_TIME && this.#isDue(next))) break;
    }
    this.#change(start, (table) => table.add(inputs, from, end));
    return end;
  }

  finish(): void {
    // Without keys or windows there is a row even for no match.
    if (!this.#grouping.window) this.#change(NO_TIME, () => {});
    this.#closeAt(NO_TIME);
  }

  takeState(): TableState | undefined {
    const table = this.#tables.get(this.#starts.pop()!);
    this.#tables.clear();
    this.#bytes = 0;
    return table?.state;
  }

  merge(state: TableState | undefined): void {
    if (state) this.#change(NO_TIME, (table) => table.merge(state));
  }

  #startOf(time: number): number {
    if (time === NO_TIME) return time;
    const { size } = this.#grouping.window!;
    return Math.floor(time / size) * size + 0;
  }

  #change(start: number, change: (table: GroupTable) => void): void {
    let table = this.#tables.get(start);
    this.#bytes -= table?.bytes ?? 0;
    if (!table) {
      table = new GroupTable(this.#grouping);
      this.#tables.set(start, table);
      this.#starts.push(start);
      const { checkpoint } = this.#setting.resources;
      if (checkpoint) this.#openedAt.set(start, checkpoint);
    }
    change(table);
    this.#bytes += table.bytes;
    checkSize(this.#bytes, this.#setting.resources.limits);
  }

  #isDue(time: number): boolean {
    const [{ size = 0, late = 0 } = {}, start] = [this.#grouping.window, this.#starts.top];
    return start !== undefined && start + size + late <= time;
  }

  #closeAt(time: number): void {
    while (this.#isDue(time)) {
      const start = this.#starts.pop()!;
      const table = this.#tables.get(start)!;
      this.#tables.delete(start);
      this.#openedAt.delete(start);
      this.#bytes -= table.bytes;
      this.#setting.output.enqueue(this.#write(start, table));
    }
  }

  *#write(start: number, table: GroupTable): Generator<void> {
    const { sink, output } = this.#setting;
    const lead = this.#grouping.window ? `${JSON.stringify(iso(start) ?? null)}\n` : '';
    this.#matcher.earn(table.bytes);
    for (const line of this.#linesOf(table, lead)) {
      if (output.done) return;
      writeLine(sink, line, 0, 0, NodePath.ROOT);
      yield;
    }
    output.endBlock();
  }

  *#linesOf(table: GroupTable, lead: string): Generator<string> {
    const [order, results, { take, resources }] = [this.#order, this.#results, this.#setting];
    const firstResult = this.#grouping.names.length - results.length;
    const lineOf = (group: number) =>
      results.reduce(
        (line, result) => `${line}${jsonOf(result(table.accumulators, group)) ?? ''}\n`,
        lead + table.keysOf(group),
      );
    const memberOf = (group: number, column: number) =>
      column < firstResult
        ? valueIn((lead + table.keysOf(group)).split('\n')[column]!)
        : results[column - firstResult]!(table.accumulators, group);

    const sorter = new Sorter<Entry>(order, take);
    for (let group = 0; group < table.size; group++) {
      if (order.length === 0) {
        yield lineOf(group);
        continue;
      }
      const keys = order.map(({ column }) => keyOf(memberOf(group, column)));
      if (sorter.admits(keys)) sorter.add({ keys, line: lineOf(group), arrival: 0 });
      checkSize(sorter.bytes + this.#bytes, resources.limits);
    }
    for (const { line } of sorter.take()) yield line!;
  }
}

/** A time that no `Date` can have is none. */
function timeAt(times: Cells, row: number): number {
  const time = timeOf(times.valueAt(row));
  return typeof time === 'number' && Math.abs(time) < MAX_TIME ? time : NO_TIME;
}

class GroupEmitter extends BatchingEmitter {
  readonly #groups: Groups;
  readonly #inputs: readonly Field[];

  constructor(compiler: Compiler, inputs: readonly Field[], groups: Groups) {
    super(compiler, inputs);
    this.#groups = groups;
    this.#inputs = inputs;
  }

  protected write(from: number, to: number): number {
    const end = this.#groups.add(this.cells, from, to);
    this.noteFilled(0, from, end);
    return end;
  }

  protected override counts(input: number, row: number): boolean {
    const cells = this.cells[input]!;
    return this.#inputs[input]!.wantsNumber ? isNumeric(cells.valueAt(row)) : cells.has(row);
  }
}
