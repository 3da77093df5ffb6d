import type { Selector } from '../languages/jsonpath/ast.js';

/** The indices `start`, `start + step`, … below `end`. Never empty, and `end - 1` is the last, if there is one. */
export interface IndexRange {
  readonly start: number;
  readonly end: number;
  readonly step: number;
}

/** The array indices that a selector picks, if any. Its bounds must not be negative, nor its step below 1. */
export function rangeOf(selector: Selector): IndexRange | undefined {
  if (selector.kind === 'wildcard') return { start: 0, end: Infinity, step: 1 };
  if (selector.kind === 'index') return { start: selector.index, end: selector.index + 1, step: 1 };
  if (selector.kind !== 'slice') return undefined;
  const { start = 0, end = Infinity, step } = selector;
  if (end <= start) return undefined;
  if (end === Infinity) return { start, end, step };
  const last = end - 1 - ((end - 1 - start) % step);
  return { start, end: last + 1, step: last === start ? 1 : step };
}

export function includes({ start, end, step }: IndexRange, index: number): boolean {
  return index >= start && index < end && (index - start) % step === 0;
}
