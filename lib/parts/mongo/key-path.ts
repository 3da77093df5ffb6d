import { LimitError, QueryError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { isDocument } from '../query/support/objects.js';

/** Where a value stands in a filter or a projection. Those may come from a client, so each step in is accounted for. */
export class KeyPath {
  readonly limits: Limits;
  readonly #parent: KeyPath | undefined;
  readonly #key: string | number;
  readonly #depth: number;
  readonly #spent: { length: number; values: number };

  constructor(limits: Limits, key: string | number, parent?: KeyPath) {
    this.limits = limits;
    this.#parent = parent;
    this.#key = key;
    this.#depth = parent ? parent.#depth + String(key).split('.').length : 0;
    this.#spent = parent ? parent.#spent : { length: 0, values: 0 };
  }

  /** For what adds a test. */
  into(key: string | number): KeyPath {
    const { maxQueryLength, maxQueryDepth } = this.limits;
    this.#spent.length += typeof key === 'string' ? key.length + 1 : 1;
    if (this.#spent.length > maxQueryLength) {
      throw new LimitError(
        'maxQueryLength',
        `The names and operators in ${this.#root} take more than ${maxQueryLength} characters`,
      );
    }
    const keyPath = new KeyPath(this.limits, key, this);
    if (keyPath.#depth > maxQueryDepth)
      throw new LimitError('maxQueryDepth', `${this.#root} is more than ${maxQueryDepth} levels deep`);
    return keyPath;
  }

  /** For what only adds to a set. */
  count(values: number): void {
    const { maxFilterValues } = this.limits;
    this.#spent.values += values;
    if (this.#spent.values > maxFilterValues) {
      throw new LimitError('maxFilterValues', `The lists in a filter have more than ${maxFilterValues} values`);
    }
  }

  refuse(cause: string, advice?: string): never {
    const text = this.#text;
    throw new QueryError(text, this.#parent ? this.#parent.#text.length + 1 : 0, { cause, advice });
  }

  /** For a value that has no counterpart in JSON, or is not what belongs here. */
  expected(what: string, value: unknown): never {
    return this.refuse(`Expected ${what} but found ${describe(value)}`);
  }

  get #root(): string {
    return this.#parent ? this.#parent.#root : String(this.#key);
  }

  get #text(): string {
    const key = this.#key;
    return this.#parent ? this.#parent.#text + (typeof key === 'number' ? `[${key}]` : `.${key}`) : String(key);
  }
}

export function isRegExp(value: unknown): value is RegExp {
  return Object.prototype.toString.call(value) === '[object RegExp]';
}

export function isDate(value: unknown): value is Date {
  return Object.prototype.toString.call(value) === '[object Date]';
}

function describe(value: unknown): string {
  if (value === undefined || value === null || Number.isNaN(value)) return String(value);
  if (Array.isArray(value)) return value.length === 0 ? 'an empty array' : 'an array';
  if (isDocument(value)) return 'an object';
  return `a ${typeof value === 'object' ? (value.constructor?.name ?? 'class instance') : typeof value}`;
}
