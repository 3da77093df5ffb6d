// What the option `replace` makes of a match of `drop`.

import { CLOSE_BRACKET, OPEN_BRACKET } from '../support/ascii.js';
import { ByteBuilder, type Slab } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';
import type { NodePath } from '../transducer/listener.js';
import type { Numbers, Replacer } from '../types.js';
import { parseJson } from './numbers.js';

const NOT_JSON = "replace must be a JSON value, such as '***' or null, or a function that returns one.";
const PROMISE = 'replace must return its value at once, and not a promise.';

export function replacementOf(replace: unknown, numbers: Numbers, held: Budget): string | Computed | undefined {
  if (typeof replace === 'function') return new Computed(replace as Replacer, numbers, held);
  return replace === undefined ? undefined : jsonOf(replace, true);
}

/** Holds a match until it is whole, and asks the caller's function what it becomes. */
export class Computed {
  readonly #replace: Replacer;
  readonly #numbers: Numbers;
  readonly #held: Budget;
  /** "[", and the match so far. */
  readonly #json = new ByteBuilder();

  constructor(replace: Replacer, numbers: Numbers, held: Budget) {
    this.#replace = replace;
    this.#numbers = numbers;
    this.#held = held;
    this.#json.push(OPEN_BRACKET);
  }

  text(source: Slab, from: number, to: number): void {
    this.#held.charge(to - from);
    this.#json.copy(source, from, to);
  }

  /** The JSON that takes the match's place, if any does. */
  finish(nodePath: NodePath): string | undefined {
    const [json, replace] = [this.#json, this.#replace];
    this.#held.refund(json.length - 1);
    json.push(CLOSE_BRACKET);
    const [value] = parseJson(json.bytes, json.length, this.#numbers) as unknown[];
    json.remove(1, json.length);
    try {
      const result = replace(value, nodePath.toLabels());
      return result === undefined ? undefined : jsonOf(result, false);
    } catch (error) {
      // A stream would take an error that is undefined for a clean end.
      throw error instanceof Error
        ? error
        : new Error('replace has thrown something that is no Error.', { cause: error });
    }
  }
}

/** A constant has to be JSON through and through. Inside a result, `undefined` and NaN are as for `JSON.stringify`. */
function jsonOf(replacement: unknown, isConstant: boolean): string {
  /** Stands for the quote in front of a bigint, which `JSON.stringify` cannot write. */
  let marker: string | undefined;
  const json = JSON.stringify(replacement, (_name, value) => {
    if (typeof value?.then === 'function') {
      // Its rejection must not end the process.
      value.then(undefined, () => {});
      throw new TypeError(isConstant ? NOT_JSON : PROMISE);
    }
    if (typeof value === 'function' || typeof value === 'symbol') throw new TypeError(NOT_JSON);
    if (isConstant && (value === undefined || (typeof value === 'number' && !Number.isFinite(value)))) {
      throw new TypeError(NOT_JSON);
    }
    if (typeof value !== 'bigint') return value;
    marker ??= crypto.getRandomValues(new Uint32Array(4)).join('_');
    return `${marker}${value}`;
  });
  if (json === undefined) throw new TypeError(NOT_JSON);
  return marker ? json.replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1') : json;
}
