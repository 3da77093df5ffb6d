// The subset of JSONPath that needs no buffering: section 3 of Kostičová, "Low-Latency Streaming ScanStage of
// JSONPath Queries", plus slices without an end.

import { QueryError, type Rule } from '../support/errors.js';
import type { SegmentWith, SelectorWith } from './parser.js';
import { type IndexRange, includes, rangeOf, sliceOfIndex } from './slices.js';

interface Violation {
  readonly rule: Rule;
  readonly position: number;
  /** Why the construct has to buffer. */
  readonly reason: string;
}

type Segment = SegmentWith<unknown>;
type Selector = SelectorWith<unknown>;

export function checkLowLatency(text: string, segments: readonly Segment[], advice: string): void {
  for (const segment of segments) {
    const violation = violationIn(segment);
    if (!violation) continue;
    const cause = `The query is not ${violation.rule}: ${violation.reason}`;
    throw new QueryError(text, violation.position, { cause, advice }, violation.rule);
  }
}

function violationIn({ selectors }: Segment): Violation | undefined {
  for (const selector of selectors) {
    const violation = violationBy(selector);
    if (violation) return violation;
  }
  return selectors.length > 1 ? violationAmong(selectors) : undefined;
}

/** What a selector breaks by itself. Without such a violation, a node's label alone says whether it is selected. */
function violationBy(selector: Selector): Violation | undefined {
  const { position } = selector;
  if (selector.kind === 'filter') {
    const reason = 'a filter has to hold each candidate until the values that it tests have arrived';
    return { rule: 'locally-evaluable', position, reason };
  }
  if (selector.kind === 'slice' && selector.step < 1) {
    const reason = 'a step below 1 does not move forward, so earlier elements would have to wait for later ones';
    return { rule: 'order-preserving', position, reason };
  }
  const bounds =
    selector.kind === 'index' ? [selector.index] : selector.kind === 'slice' ? [selector.start, selector.end] : [];
  if (bounds.some((bound = 0) => bound < 0)) {
    const reason = 'a negative index counts from the end, so elements have to be held until the array ends';
    return { rule: 'locally-evaluable', position, reason };
  }
  return undefined;
}

function violationAmong(selectors: readonly Selector[]): Violation | undefined {
  const names = new Set<string>();
  const ranges: IndexRange[] = [];
  let wildcard = false;
  for (const selector of selectors) {
    const { position } = selector;
    const range = indicesOf(selector);
    const descends = range !== undefined && range.start < (ranges.at(-1)?.end ?? 0);
    const repeats =
      selector.kind === 'name'
        ? wildcard || names.has(selector.name)
        : (selector.kind === 'wildcard' && names.size > 0) || (descends && ranges.some((other) => meet(other, range)));
    if (repeats) {
      const reason = 'this selector repeats a node, which would have to be held to be written again';
      return { rule: 'branch-disjoint', position, reason };
    }
    if (descends) {
      const reason = 'these indices do not ascend, so earlier elements would have to wait for later ones';
      return { rule: 'order-preserving', position, reason };
    }
    if (selector.kind === 'name') names.add(selector.name);
    if (range) ranges.push(range);
    wildcard ||= selector.kind === 'wildcard';
  }
  return undefined;
}

/** Whether one range starts on an index of the other. Ranges that meet only later are reported as out of order. */
function meet(a: IndexRange, b: IndexRange): boolean {
  return includes(a, b.start) || includes(b, a.start);
}

function indicesOf(selector: Selector): IndexRange | undefined {
  if (selector.kind === 'wildcard') return { start: 0, end: Infinity, step: 1 };
  return selector.kind === 'index'
    ? rangeOf(sliceOfIndex(selector.index))
    : selector.kind === 'slice'
      ? rangeOf(selector)
      : undefined;
}
