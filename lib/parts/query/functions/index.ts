// The functions of expressions. A new one is one entry in one of these tables: the parser takes its name and its
// signature from there, the planner what it reads, and the evaluator its code.
//
// A function that gets the wrong type has no value. None has any effect, so a call on constants is made at compile time.

import type { AggregateFunction, ScalarFunction } from '../algebra/functions.js';
import { countCodePoints } from '../algebra/scalars.js';
import { Container, typeOf, type Value } from '../algebra/values.js';
import { COUNT_DISTINCT } from './aggregates/distinct.js';
import { FIRST, LAST, MAX, MIN } from './aggregates/pick.js';
import { QUANTILE } from './aggregates/quantile.js';
import { AVG, SUM } from './aggregates/sum.js';
import { add, divide, multiply, negate, remainder, subtract } from './arithmetic.js';
import { join, keys, lookup } from './containers.js';
import { abs, ceil, floor, numberOf, round } from './numbers.js';
import { capture, replace } from './patterns.js';
import { concat, split, stringOf, substring } from './strings.js';
import { bucket, checkSize, iso, timeOf } from './times.js';

type Apply = ScalarFunction['apply'];

const unary = (apply: Apply): ScalarFunction => ({ parameters: ['scalar'], result: 'scalar', apply });
const binary = (apply: Apply): ScalarFunction => ({ parameters: ['scalar', 'scalar'], result: 'scalar', apply });
const ternary = (apply: Apply): ScalarFunction => ({ ...binary(apply), parameters: ['scalar', 'scalar', 'scalar'] });
const onString = (apply: (text: string) => Value) =>
  unary((value) => (typeof value === 'string' ? apply(value) : undefined));

export const FUNCTIONS: Readonly<Record<string, ScalarFunction>> = {
  length: {
    parameters: ['length'],
    result: 'scalar',
    apply: (x) => (typeof x === 'string' ? countCodePoints(x) : x instanceof Container ? x.size : undefined),
  },
  number: unary(numberOf),
  string: { parameters: ['text'], result: 'scalar', apply: stringOf },
  type: unary(typeOf),
  lower: onString((text) => text.toLowerCase()),
  upper: onString((text) => text.toUpperCase()),
  trim: onString((text) => text.trim()),
  concat: { parameters: ['text'], last: 'repeated', result: 'scalar', takesAbsent: true, apply: concat },
  substring: { ...ternary(substring), last: 'optional' },
  split: ternary(split),
  capture: { ...ternary(() => undefined), last: 'optional', withPattern: capture },
  replace: { ...ternary(() => undefined), withPattern: replace },
  join: { parameters: ['structure', 'scalar'], result: 'scalar', apply: join },
  keys: { parameters: ['structure'], result: 'any', apply: keys },
  lookup: { parameters: ['structure', 'scalar'], result: 'any', apply: lookup },
  round: { ...binary(round), last: 'optional' },
  floor: unary(floor),
  ceil: unary(ceil),
  abs: unary(abs),
  coalesce: {
    parameters: ['result'],
    last: 'repeated',
    result: 'any',
    takesAbsent: true,
    apply: (...values) => values.find((value) => value !== undefined && value !== null),
  },
  if: { parameters: ['test', 'result', 'result'], result: 'any', takesAbsent: true, apply: (t, a, b) => (t ? a : b) },
  time: unary(timeOf),
  iso: unary(iso),
  bucket: { ...binary(bucket), check: (size, position) => (position === 1 ? checkSize(size) : undefined) },
};

export const OPERATORS = {
  '+': binary(add),
  '-': binary(subtract),
  '*': binary(multiply),
  '/': binary(divide),
  '%': binary(remainder),
  negate: unary(negate),
  in: {
    parameters: ['structure', 'structure'],
    result: 'logical',
    apply: (x, list) => list instanceof Container && list.includes(x),
  },
} satisfies Record<string, ScalarFunction>;

export const AGGREGATES: Readonly<Record<string, AggregateFunction>> = {
  sum: SUM,
  avg: AVG,
  min: MIN,
  max: MAX,
  first: FIRST,
  last: LAST,
  count_distinct: COUNT_DISTINCT,
  quantile: QUANTILE,
};
