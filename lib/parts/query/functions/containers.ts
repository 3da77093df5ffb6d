import { isNumeric, numberText } from '../algebra/scalars.js';
import { ConstantContainer, Container, type Value } from '../algebra/values.js';
import { stringOf } from './strings.js';

export function lookup(container: Value, key: Value): Value {
  if (!(container instanceof Container)) return undefined;
  if (container.isArray)
    return typeof key === 'number' ? container.children().get(key < 0 ? key + container.size : key) : undefined;
  const name = typeof key === 'string' ? key : isNumeric(key) ? numberText(key) : undefined;
  return name === undefined ? undefined : container.children().get(name);
}

export function join(array: Value, separator: Value): Value {
  if (!(array instanceof Container && array.isArray) || typeof separator !== 'string') return undefined;
  return Array.from(array.children().values(), stringOf).join(separator);
}

export function keys(object: Value): Value {
  if (!(object instanceof Container) || object.isArray) return undefined;
  return new ConstantContainer(true, new Map([...object.children().keys()].entries()));
}
