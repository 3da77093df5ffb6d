// The values that a caller gives for `$name`. They become constants, and are never read as the text of a query.

import { LimitError } from '../../../core/support/errors.js';
import type { Limits } from '../../../core/support/limits.js';
import { fromDouble, fromInteger, type Scalar } from '../algebra/scalars.js';
import { ConstantContainer, jsonOf, type Value } from '../algebra/values.js';
import { isDocument } from '../support/objects.js';

/** A copy of a JSON value, which the caller cannot change and a thread can be sent. */
type Data = Scalar | readonly Data[] | ReadonlyMap<string, Data>;

export interface Variable {
  readonly data: Data;
  readonly json: string;
}

export type Variables = ReadonlyMap<string, Variable>;

export const NO_VARIABLES: Variables = new Map();

/** Those that are given take the place of those in `base`. Returns `base` if that changes nothing. */
export function variablesOf(given: unknown, base: Variables, limits: Limits): Variables {
  if (given === undefined) return base;
  if (!isDocument(given)) throw new TypeError("variables must be an object, as in { id: 'a' }.");
  const variables = new Map(base);
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    const data = copyOf(name, value, limits);
    variables.set(name, { data, json: jsonOf(toValue(data))! });
  }
  return isSameVariables(variables, base) ? base : variables;
}

export function keyOfVariables(variables: Variables): string {
  let key = '';
  for (const [name, { json }] of variables) key += `${name.length}:${name}${json},`;
  return key;
}

function isSameVariables(a: Variables, b: Variables): boolean {
  return a === b || (a.size === b.size && [...a].every(([name, { json }]) => b.get(name)?.json === json));
}

const constants = new WeakMap<Variable, Value>();

/** It is made once, however often the queries name the variable. */
export function constantOf(variable: Variable): Value {
  if (!constants.has(variable)) constants.set(variable, toValue(variable.data));
  return constants.get(variable);
}

function toValue(data: Data): Value {
  if (typeof data !== 'object' || data === null) return data;
  const children = [...data.entries()].map(([label, child]) => [label, toValue(child)] as const);
  return new ConstantContainer(Array.isArray(data), new Map(children));
}

function copyOf(name: string, whole: unknown, { maxFilterValues, maxQueryDepth }: Limits): Data {
  let count = 0;
  const copy = (given: unknown, depth: number): Data => {
    const value =
      typeof Object(given).toJSON === 'function' && Object(given) === given ? Object(given).toJSON() : given;
    if (count++ > maxFilterValues) {
      throw new LimitError('maxFilterValues', `The variable ${name} has more than ${maxFilterValues} values`);
    }
    if (depth > maxQueryDepth) {
      throw new LimitError('maxQueryDepth', `The variable ${name} is more than ${maxQueryDepth} levels deep`);
    }
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'bigint') return fromInteger(value);
    if (Number.isFinite(value)) return fromDouble(value)!;
    if (Array.isArray(value)) return Array.from(value, (element) => copy(element, depth + 1));
    if (!isDocument(value)) {
      const found = Object(value) === value ? `a ${value.constructor?.name ?? 'class instance'}` : String(value);
      throw new TypeError(`The variable ${name} must be a JSON value, and has ${found} in it.`);
    }
    const members = Object.entries(value).filter(([, member]) => member !== undefined);
    return new Map(members.map(([key, member]) => [key, copy(member, depth + 1)]));
  };
  return copy(whole, 0);
}
