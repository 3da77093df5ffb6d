import { type IndexRange, rangeOf } from '../algebra/ranges.js';
import type { Segment } from '../languages/jsonpath/ast.js';

/** Segments whose selectors go by label alone, and the number of the query that they accept for. */
export interface Pattern {
  readonly query: number;
  readonly segments: readonly Segment[];
}

/**
 * A state of the NFA: so many segments of one pattern have been matched. A pattern's positions are numbered in a row,
 * and a label that the position selects leads to the next one.
 */
export interface Position {
  readonly pattern: number;
  /** Set on a pattern's last position, which selects nothing. */
  readonly accepts: number | undefined;
  /** A descendant segment may also pass over any label and stay. */
  readonly loops: boolean;
  readonly wildcard: boolean;
  readonly names: readonly string[];
  /** Without the wildcard's. */
  readonly ranges: readonly IndexRange[];
}

export interface Nfa {
  readonly starts: readonly number[];
  readonly positions: readonly Position[];
}

export function buildNfa(patterns: readonly Pattern[]): Nfa {
  const starts: number[] = [];
  const positions: Position[] = [];
  for (const [pattern, { query, segments }] of patterns.entries()) {
    starts.push(positions.length);
    for (const { descendant, selectors } of segments) {
      const wildcard = selectors.some(({ kind }) => kind === 'wildcard');
      const specific = wildcard ? [] : selectors;
      const names = specific.flatMap((selector) => (selector.kind === 'name' ? [selector.name] : []));
      const ranges = specific.flatMap((selector) => rangeOf(selector) ?? []);
      positions.push({ pattern, accepts: undefined, loops: descendant, wildcard, names, ranges });
    }
    positions.push({ pattern, accepts: query, loops: false, wildcard: false, names: [], ranges: [] });
  }
  return { starts, positions };
}
