import { type ByteBuilder, slabOf } from '../../../../core/support/bytes.js';
import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { keyTextOf, type Value } from '../../algebra/values.js';
import { type Keys, KeyTable } from '../../support/key-table.js';
import { withRoom } from './states.js';

const GROUP_BYTES = 4;

/** One table has the values of all groups, each behind the number of its group. */
class Distinct implements Accumulator<Keys> {
  readonly #table = new KeyTable();
  #counts: Float64Array = new Float64Array(1);

  get state(): Keys {
    return this.#table.keys;
  }

  get bytes(): number {
    return this.#table.bytes + this.#counts.byteLength;
  }

  update(group: number, value: Value): void {
    this.updateByKey(group, (out) => out.appendText(keyTextOf(value)), 0);
  }

  updateByKey(group: number, writeKey: (out: ByteBuilder, row: number) => void, row: number): void {
    const table = this.#table;
    table.text.appendWord(group);
    writeKey(table.text, row);
    if (table.size !== table.intern()) return;
    this.#counts = withRoom(this.#counts, group + 1);
    this.#counts[group]!++;
  }

  merge({ text, bounds }: Keys, groups: Int32Array): void {
    const slab = slabOf(text);
    const writeKey = (out: ByteBuilder, key: number) => out.copy(slab, bounds[key]! + GROUP_BYTES, bounds[key + 1]!);
    for (let key = 0; key < bounds.length - 1; key++) {
      this.updateByKey(groups[slab.view.getInt32(bounds[key]!, true)]!, writeKey, key);
    }
  }

  result(group: number): Value {
    return this.#counts[group] ?? 0;
  }
}

export const COUNT_DISTINCT: AggregateFunction = { reads: 'structure', result: 'scalar', create: () => new Distinct() };
