import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import type { Value } from '../../algebra/values.js';
import { withRoom } from './states.js';

class Count implements Accumulator<Float64Array> {
  state: Float64Array = new Float64Array(1);

  get bytes(): number {
    return this.state.byteLength;
  }

  update(group: number): void {
    if (group >= this.state.length) this.state = withRoom(this.state, group + 1);
    this.state[group]!++;
  }

  merge(counts: Float64Array, groups: Int32Array): void {
    for (const [other, group] of groups.entries()) {
      this.state = withRoom(this.state, group + 1);
      this.state[group]! += counts[other] ?? 0;
    }
  }

  result(group: number): Value {
    return this.state[group] ?? 0;
  }
}

export const COUNT: AggregateFunction = { reads: 'scalar', result: 'scalar', create: () => new Count() };
