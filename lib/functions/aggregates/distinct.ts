import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { type Value, ValueSet } from '../../algebra/values.js';

class Distinct implements Accumulator {
  readonly #sets: ValueSet[] = [];

  update(group: number, value: Value): void {
    this.#sets[group] ??= new ValueSet();
    this.#sets[group].add(value);
  }

  result(group: number): Value {
    return this.#sets[group]?.size ?? 0;
  }
}

export const COUNT_DISTINCT: AggregateFunction = { reads: 'structure', result: 'scalar', create: () => new Distinct() };
