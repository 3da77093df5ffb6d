import { LINE_FEED } from '../../core/support/ascii.js';
import { type ByteBuilder, decode } from '../../core/support/bytes.js';
import type { Aggregate, Grouping } from '../query/algebra/algebra.js';
import type { Accumulator } from '../query/algebra/functions.js';
import { type Container, jsonOf } from '../query/algebra/values.js';
import { BATCH_ROWS } from '../query/evaluator/columns/batch.js';
import type { Cells } from '../query/evaluator/emitters/batching.js';
import { NONE } from '../query/evaluator/tape/tape.js';
import { type Keys, KeyTable } from '../query/support/key-table.js';
import { writeKey } from './keys.js';
import { RecentKeys } from './recent-keys.js';

/** What a table costs before it has a group. */
const TABLE_BYTES = 2048 + RecentKeys.BYTES;
/** With more groups than this, most keys would not be among the recent ones. */
const FEW_GROUPS = 128;
const ENTRY_BYTES = 64;

/** By row of the batch at hand, its group. */
const groups = new Int32Array(BATCH_ROWS);

export interface TableState {
  readonly keys: Keys;
  readonly written: ReadonlyMap<number, string>;
  readonly accumulators: readonly unknown[];
}

/** The groups of one window. A group is a number, and each aggregate keeps the states of all groups together. */
export class GroupTable {
  readonly accumulators: readonly Accumulator[];
  readonly #grouping: Grouping;
  /** The keys of a group, each with a line feed behind it. */
  readonly #keys = new KeyTable();
  /** For a group with a container among its keys: those keys as they were first written. */
  readonly #written = new Map<number, string>();
  #writtenBytes = 0;
  readonly #recent = new RecentKeys();

  constructor(grouping: Grouping) {
    this.#grouping = grouping;
    this.accumulators = grouping.aggregates.map((each) => each.function.create(each.setting));
    if (grouping.keyCount === 0) this.#keys.intern();
  }

  get size(): number {
    return this.#keys.size;
  }

  get bytes(): number {
    return this.accumulators.reduce(
      (sum, { bytes }) => sum + bytes,
      TABLE_BYTES + this.#keys.bytes + this.#writtenBytes,
    );
  }

  get state(): TableState {
    return { keys: this.#keys.keys, written: this.#written, accumulators: this.accumulators.map(({ state }) => state) };
  }

  /** Adds the rows of a batch from `from` up to `to`. */
  add(inputs: readonly Cells[], from: number, to: number): void {
    const { keyCount, aggregates } = this.#grouping;
    if (keyCount === 0) groups.fill(0, from, to);
    else if (keyCount === 1 && inputs[0]!.locate && this.size <= FEW_GROUPS) this.#findFew(inputs, from, to);
    else for (let row = from; row < to; row++) groups[row] = this.#groupOf(inputs, row);
    for (let i = 0; i < aggregates.length; i++) {
      update(this.accumulators[i]!, aggregates[i]!, inputs[aggregates[i]!.input]!, from, to);
    }
  }

  merge({ keys, written, accumulators }: TableState): void {
    const own = this.#keys.merge(keys);
    for (const [other, text] of written) if (!this.#written.has(own[other]!)) this.#keepWritten(own[other]!, text);
    for (const [i, accumulator] of this.accumulators.entries()) accumulator.merge(accumulators[i], own);
  }

  /** The JSON of each of a group's keys, with a line feed behind it. */
  keysOf(group: number): string {
    const keys = this.#keys;
    let to = keys.bound(group + 1);
    while (to > 0 && keys.text.bytes[to - 1] === 0) to--;
    return this.#written.get(group) ?? decode(keys.text.bytes, keys.bound(group), to);
  }

  /** For one key that is a node of the tape. */
  #findFew(inputs: readonly Cells[], from: number, to: number): void {
    const { nodes, context } = inputs[0]!;
    const [{ tape }, recent] = [context, this.#recent];
    for (let row = from; row < to; row++) {
      const node = nodes[row]!;
      if (node === NONE || tape.isContainer(node)) {
        groups[row] = this.#groupOf(inputs, row);
      } else {
        const known = recent.find(tape.text, tape.from(node), tape.to(node));
        groups[row] = known >= 0 ? known : recent.remember(this.#groupOf(inputs, row));
      }
    }
  }

  #groupOf(inputs: readonly Cells[], row: number): number {
    const keys = this.#keys;
    const { keyCount } = this.#grouping;
    let isJson = true;
    for (let i = 0; i < keyCount; i++) {
      if (!writeKey(keys.text, inputs[i]!, row)) isJson = false;
      keys.text.push(LINE_FEED);
    }
    const group = keys.intern();
    if (!isJson && !this.#written.has(group)) {
      const cells = inputs.slice(0, keyCount).map((each) => `${jsonOf(each.valueAt(row)) ?? null}\n`);
      this.#keepWritten(group, cells.join(''));
    }
    return group;
  }

  #keepWritten(group: number, text: string): void {
    this.#written.set(group, text);
    this.#writtenBytes += ENTRY_BYTES + text.length * 2;
  }
}

function update(accumulator: Accumulator, { isList }: Aggregate, cells: Cells, from: number, to: number): void {
  if (isList) {
    for (let row = from; row < to; row++) {
      for (const value of (cells.valueAt(row) as Container).children().values())
        accumulator.update(groups[row]!, value!);
    }
  } else if (accumulator.updateByKey) {
    const write = (out: ByteBuilder, row: number) => void writeKey(out, cells, row);
    for (let row = from; row < to; row++) if (cells.has(row)) accumulator.updateByKey(groups[row]!, write, row);
  } else {
    for (let row = from; row < to; row++) {
      const value = cells.valueAt(row);
      if (value !== undefined) accumulator.update(groups[row]!, value);
    }
  }
}
