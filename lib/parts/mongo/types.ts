// `$type`. JSON has one kind of number, so the type of a plain number goes by its value.

import { any, type Expression, exists, ofType, satisfies, VALUE } from '../query/algebra/algebra.js';
import type { Scalar } from '../query/algebra/scalars.js';
import { IS_DOCUMENT, IS_WRAPPED_NUMBER, member, numberIn } from './extended.js';
import type { KeyPath } from './key-path.js';

const isInt = (value: Scalar) => typeof value === 'number' && (value | 0) === value;
const isWhole = (value: Scalar) => typeof value === 'bigint' || Number.isInteger(value);
const wrapped = (name: string) => exists([member(name)]);
const numeric = (name: string, holds: (value: Scalar) => boolean) => any([satisfies(VALUE, holds), wrapped(name)]);

/** By alias and by number. */
const TYPES: readonly (readonly [string, number | undefined, Expression])[] = [
  ['double', 1, numeric('$numberDouble', (value) => typeof value === 'number' && !isWhole(value))],
  ['int', 16, numeric('$numberInt', isInt)],
  ['long', 18, numeric('$numberLong', (value) => isWhole(value) && !isInt(value))],
  ['decimal', 19, wrapped('$numberDecimal')],
  ['number', undefined, any([ofType('number'), IS_WRAPPED_NUMBER])],
  ['bool', 8, ofType('boolean')],
  ['string', 2, ofType('string')],
  ['object', 3, IS_DOCUMENT],
  ['array', 4, ofType('array')],
  ['null', 10, ofType('null')],
  ['date', 9, wrapped('$date')],
  ['objectId', 7, wrapped('$oid')],
];

export function ofBsonType(given: unknown, keyPath: KeyPath): Expression {
  const type = numberIn(given, keyPath) ?? given;
  const found = TYPES.find(([alias, number]) => type === alias || (number !== undefined && type === number));
  if (found) return found[2];
  if (typeof type !== 'string' && typeof type !== 'number') keyPath.expected('a type', type);
  const advice = `The types are ${TYPES.map(([alias]) => alias).join(', ')}.`;
  return keyPath.refuse(`The type ${JSON.stringify(type)} is not supported`, advice);
}
