import type { Accumulator, AggregateFunction } from '../../algebra/functions.js';
import { valueIn } from '../../algebra/json-text.js';
import { jsonOf, type Value } from '../../algebra/values.js';
import { reach } from './states.js';

/** What an element costs beside its text, and a list beside its elements. */
const ELEMENT_BYTES = 32;
const LIST_BYTES = 64;

/** By group, the JSON of each element. */
type Lists = (string[] | undefined)[];

class List implements Accumulator<Lists> {
  readonly state: Lists = [];
  bytes = 0;

  update(group: number, value: Value): void {
    this.#add(group, jsonOf(value) ?? 'null');
  }

  merge(lists: Lists, groups: Int32Array): void {
    for (const [other, list] of lists.entries()) for (const json of list ?? []) this.#add(groups[other]!, json);
  }

  result(group: number): Value {
    return valueIn(`[${this.state[group] ?? ''}]`);
  }

  #add(group: number, json: string): void {
    const list = reach(this.state, group);
    if (list) list.push(json);
    else this.state[group] = [json];
    this.bytes += (list ? 0 : LIST_BYTES) + ELEMENT_BYTES + json.length * 2;
  }
}

export const LIST: AggregateFunction = { reads: 'text', result: 'any', create: () => new List() };
