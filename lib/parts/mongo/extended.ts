// Extended JSON, in which mongoexport writes the types that JSON lacks: `{ "$date": … }`, `{ "$numberLong": … }` and so
// on. Numbers and dates are compared by what they mean, in the data and in a filter, in the relaxed and the canonical form.

import type { Step } from '../../core/path/path.js';
import { all, any, compare, constant, type Expression, exists, not, ofType, VALUE } from '../query/algebra/algebra.js';
import type { Value } from '../query/algebra/values.js';
import { FUNCTIONS } from '../query/functions/index.js';
import { numberOf } from '../query/functions/numbers.js';
import { iso, timeOf } from '../query/functions/times.js';
import { isDocument } from '../query/support/objects.js';
import { isDate, type KeyPath } from './key-path.js';

/** These are names, and no operators. */
const WRAPPER =
  /^\$(oid|date|number(Int|Long|Double|Decimal)|binary|uuid|timestamp|regularExpression|m(in|ax)Key|undefined|symbol|code|scope|dbPointer|ref|id|db)(\.|$)/;
const NUMBER_WRAPPERS = ['$numberInt', '$numberLong', '$numberDouble', '$numberDecimal'];
const INFINITIES: Readonly<Record<string, number>> = { Infinity, '-Infinity': -Infinity };
const DAY = 86_400_000;

export const isOperator = (key: string) => key.startsWith('$') && !WRAPPER.test(key);

export const member = (name: string): Step => ({ kind: 'last', name });

/** The name and the value of a wrapper's only member. */
export function wrapperOf(value: unknown): [name: string, inner: unknown] | undefined {
  const [only, more] = isDocument(value) ? Object.entries(value) : [];
  return only && !more && WRAPPER.test(only[0]) ? only : undefined;
}

// In a filter.

/** A wrapped number as a number, which may be NaN, or nothing for any other value. */
export function numberIn(value: unknown, keyPath: KeyPath): number | bigint | undefined {
  const [name, text] = wrapperOf(value) ?? [];
  if (!NUMBER_WRAPPERS.includes(name!)) return undefined;
  const number = text === 'NaN' ? Number.NaN : typeof text === 'string' ? parseWrapped(text) : undefined;
  return number ?? keyPath.into(name!).refuse(`${name} takes a number in a string, such as "1"`);
}

/** The milliseconds of a `Date` or a `{ $date }`. There are none for a text that is only the beginning of a time. */
export function timeIn(value: unknown, keyPath: KeyPath): number | bigint | undefined {
  if (isDate(value)) return Number.isNaN(value.getTime()) ? keyPath.refuse('This Date is invalid') : value.getTime();
  const [name, inner] = wrapperOf(value) ?? [];
  if (name !== '$date') return undefined;
  const time = timeOf((numberIn(inner, keyPath) ?? inner) as Value);
  if (time !== undefined || typeof inner === 'string') return time;
  return keyPath.into(name).expected('a time in a string, or milliseconds,', inner);
}

// In the data.

function parseWrapped(text: Value): number | bigint | undefined {
  if (typeof text !== 'string') return undefined;
  return Object.hasOwn(INFINITIES, text) ? INFINITIES[text] : (numberOf(text) as number | bigint | undefined);
}

const callOf = (name: string, operand: Expression): Expression => ({
  kind: 'call',
  function: FUNCTIONS[name]!,
  operands: [operand],
});

const WRAPPED_NUMBER: Expression = {
  kind: 'call',
  function: { parameters: ['scalar'], result: 'scalar', apply: parseWrapped },
  operands: [VALUE],
};

const INTO_NUMBER: Step = { kind: 'union', paths: NUMBER_WRAPPERS.map((name) => [member(name)]) };
const INTO_MILLISECONDS = [member('$date'), member('$numberLong')];

export const IS_WRAPPED_NUMBER = exists([INTO_NUMBER]);
/** An object that does not stand for a number, a date or an id. */
export const IS_DOCUMENT = all([
  ofType('object'),
  not(any([IS_WRAPPED_NUMBER, exists([member('$date')]), exists([member('$oid')])])),
]);
export const IS_NAN = exists([INTO_NUMBER], compare('equal', VALUE, constant('NaN')));

/** The node at hand is a number that passes, plain or wrapped. */
export function asNumber(testOf: (number: Expression) => Expression): Expression {
  return any([testOf(VALUE), exists([INTO_NUMBER], testOf(WRAPPED_NUMBER))]);
}

/** The node at hand is a date whose milliseconds pass. Those lie from `low` to `high`, as far as they are given. */
export function asDate(testOf: (time: Expression) => Expression, low?: number, high?: number): Expression {
  // In any zone, a time's text begins within a day of its date in UTC. An index can use that.
  const dayOf = (time: number | undefined) => /^\d{4}-\d\d-\d\d/.exec(iso(time) ?? '')?.[0];
  const [first, last] = [dayOf(low === undefined ? low : low - DAY), dayOf(high === undefined ? high : high + 2 * DAY)];
  const near = [
    compare('lessOrEqual', constant(first ?? ''), VALUE),
    ...(last ? [compare('less', VALUE, constant(last))] : []),
  ];
  const asText = all([...(first ? near : near.toReversed()), testOf(callOf('time', VALUE))]);
  return any([
    exists([member('$date')], any([asText, testOf(VALUE)])),
    exists(INTO_MILLISECONDS, testOf(WRAPPED_NUMBER)),
  ]);
}

/** The node at hand is a date whose text passes. */
export function asDateText(testOf: (text: Expression) => Expression): Expression {
  return any([
    exists([member('$date')], testOf(VALUE)),
    exists(INTO_MILLISECONDS, testOf(callOf('iso', WRAPPED_NUMBER))),
  ]);
}
