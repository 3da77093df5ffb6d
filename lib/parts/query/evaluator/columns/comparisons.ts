// The tests on values. Where a node meets a constant, no value is made of it: a string is compared as bytes, and a
// number stays in a register. Benchmark: the group "Expressions".

import { QUOTE } from '../../../../core/support/ascii.js';
import { encode } from '../../../../core/support/bytes.js';
import type { Comparison, Expression, Operation } from '../../algebra/algebra.js';
import { Pattern } from '../../algebra/pattern.js';
import { outerDepthOf } from '../../algebra/properties.js';
import { isLess, type Scalar } from '../../algebra/scalars.js';
import { isEqual, type Value } from '../../algebra/values.js';
import type { Context } from '../context.js';
import { isNumberAt, isString, numberAt, scalarAt } from '../tape/scalars.js';
import { type Column, SelectionVector } from './batch.js';
import type { Matcher } from './matcher.js';
import type { Locate, Narrow, Values } from './operators.js';

interface Operands {
  values(expression: Expression, column: Column): Values;
  locate(expression: Expression, column: Column): Locate | undefined;
}

const COMPARISONS: Readonly<Record<Comparison, (a: Value, b: Value) => boolean>> = {
  equal: isEqual,
  less: isLess,
  lessOrEqual: (a, b) => isLess(a, b) || isEqual(a, b),
};

export function comparing(context: Context, compiler: Operands, test: Operation, column: Column): Narrow {
  const [left, right = left] = test.operands as [Expression, Expression?];
  const [subject, other] = left.kind === 'constant' ? [right, left] : [left, right];
  const passed = new SelectionVector();
  // A value from outside the row is decoded once for many rows instead.
  if (subject.kind === 'value' && outerDepthOf(subject) === undefined) {
    const holds = stringTestOf(context, test);
    const isNumeric = test.kind in COMPARISONS && other.kind === 'constant' && typeof other.value === 'number';
    const locate = (holds || isNumeric) && compiler.locate(subject, column);
    if (locate && holds) return (selection) => narrowStrings(context, locate(selection), holds, selection, passed);
    if (locate && isNumeric) {
      const bound = boundOf(test.kind as Comparison, other.value as number, subject === left);
      return (selection) => narrowNumbers(context, locate(selection), bound, selection, passed);
    }
  }
  const [a, b] = test.operands.map((operand) => compiler.values(operand, column)) as [Values, Values?];
  const holds = valueTestOf(context.matcher, test);
  return (selection) => narrowValues(a(selection), b?.(selection), holds, selection, passed);
}

/** A number, and whether those below it, equal to it and above it pass. */
function boundOf(kind: Comparison, value: number, isOnRight: boolean) {
  const isOrder = kind !== 'equal';
  return { value, below: isOrder && isOnRight, equal: kind !== 'less', above: isOrder && !isOnRight };
}

function stringTestOf({ tape, matcher }: Context, test: Operation): ((node: number) => boolean) | undefined {
  if (test.kind === 'pattern' && test.source instanceof Pattern) {
    const { source, whole } = test;
    return (node) =>
      matcher.testRaw(source, whole, tape.text.bytes, tape.from(node) + 1, tape.to(node) - 1) ??
      matcher.test(source, whole, scalarAt(tape, node) as string);
  }
  const text = test.kind === 'equal' && test.operands.find((operand) => operand.kind === 'constant')?.value;
  if (typeof text !== 'string' || !text.isWellFormed()) return undefined;
  const utf8 = encode(text);
  return (node) => isString(tape, node, text, utf8);
}

export function valueTestOf(matcher: Matcher, test: Operation): (a: Value, b: Value) => boolean {
  if (test.kind === 'among') return (value) => test.values.has(value as Scalar);
  if (test.kind !== 'pattern') return COMPARISONS[test.kind as Comparison];
  const { source, whole } = test;
  return (subject, text) => {
    if (typeof subject !== 'string') return false;
    const pattern = source instanceof Pattern ? source : typeof text === 'string' && matcher.compile(text, source);
    return !!pattern && matcher.test(pattern, whole, subject);
  };
}

function narrowStrings(
  context: Context,
  nodes: Int32Array,
  holds: (node: number) => boolean,
  { rows, count }: SelectionVector,
  passed: SelectionVector,
): SelectionVector {
  const { tape } = context;
  passed.reset(count);
  for (let i = 0; i < count; i++) {
    const node = nodes[rows[i]!]!;
    if (node >= 0 && tape.firstByte(node) === QUOTE && context.hasEnded(node) && holds(node)) passed.add(rows[i]!);
  }
  return passed;
}

function narrowNumbers(
  context: Context,
  nodes: Int32Array,
  bound: ReturnType<typeof boundOf>,
  { rows, count }: SelectionVector,
  passed: SelectionVector,
): SelectionVector {
  const { tape } = context;
  const { value, below, equal, above } = bound;
  passed.reset(count);
  for (let i = 0; i < count; i++) {
    const node = nodes[rows[i]!]!;
    if (node < 0 || !isNumberAt(tape, node) || !context.hasEnded(node)) continue;
    const number = numberAt(tape, node);
    if (number < value ? below : number > value ? above : equal) passed.add(rows[i]!);
  }
  return passed;
}

function narrowValues(
  a: readonly Value[],
  b: readonly Value[] = a,
  holds: (a: Value, b: Value) => boolean,
  { rows, count }: SelectionVector,
  passed: SelectionVector,
): SelectionVector {
  passed.reset(count);
  for (let i = 0; i < count; i++) if (holds(a[rows[i]!], b[rows[i]!])) passed.add(rows[i]!);
  return passed;
}
