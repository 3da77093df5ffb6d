// What a file's index says of a query: the stretches that have to be read.

import type { Limits } from '../core/support/limits.js';
import type { Atom, Necessary } from '../parts/query/algebra/necessary.js';
import { Lookup } from './indexing/lookup.js';
import type { Blocks } from './indexing/segment.js';
import type { StoredIndex } from './stored-index.js';

/** Whole lines of a file. */
export interface Span {
  readonly from: number;
  to: number;
  /** The lines that are passed over between the span before and this one. */
  readonly skippedLines: number;
}

export interface Question {
  readonly necessary: Necessary;
  readonly limits: Limits;
  /** Where lines begin. */
  readonly start: number;
  readonly end: number;
}

/** For `explain`. */
export interface Reasons {
  blocks: number;
  chosen: number;
  /** Those that are read whatever the query, since a scan would fail in them, or might. */
  suspect: number;
  readonly byAtom: Map<Atom, number>;
}

export function spansFor(index: StoredIndex, { necessary, limits, start, end }: Question, reasons?: Reasons): Span[] {
  const spans: Span[] = [];
  let [offset, skippedLines] = [0, 0];
  function pass(bytes: number, lineFeeds: number, isChosen: boolean): void {
    const from = Math.max(offset, start);
    const to = Math.min(offset + bytes, end);
    // The index cannot say how many of a block's lines lie behind the start, so those are read and counted.
    const isRead = isChosen || offset < start;
    offset += bytes;
    if (from >= to) return;
    if (!isRead) skippedLines += lineFeeds;
    else if (spans.at(-1)?.to === from) spans.at(-1)!.to = to;
    else spans.push({ from, to, skippedLines });
    if (isRead) skippedLines = 0;
  }

  const onAtom =
    reasons &&
    ((atom: Atom, blocks: Blocks) => reasons.byAtom.set(atom, (reasons.byAtom.get(atom) ?? 0) + sizeOf(blocks)));
  for (const [number, { dataBytes, lineFeeds }] of index.manifest.segments.entries()) {
    if (offset >= end || offset + dataBytes <= start) {
      offset += dataBytes;
      continue;
    }
    const segment = index.segment(number);
    const { faulty, deepest, longestBlock } = segment.header;
    const blocks = new Lookup(segment, onAtom).blocksFor(necessary);
    const wanted = reasons ? sizeOf(blocks) : 0;
    for (const block of faulty) blocks[block] = 1;
    const mayMeetLimit =
      deepest > limits.maxDepth || longestBlock > Math.min(limits.maxRecordBytes, limits.maxHeldBytes);
    if (mayMeetLimit) blocks.fill(1);
    if (reasons) {
      reasons.blocks += blocks.length;
      reasons.chosen += sizeOf(blocks);
      reasons.suspect += sizeOf(blocks) - wanted;
    }
    if (offset >= start && !blocks.includes(1)) pass(dataBytes, lineFeeds, false);
    else segment.forEachBlock((block, bytes, lines) => pass(bytes, lines, blocks[block] === 1));
  }
  if (!index.manifest.isCompressed) pass(Math.max(end - offset, 0), 0, true);
  return spans;
}

function sizeOf(blocks: Blocks): number {
  return blocks.reduce((sum, bit) => sum + bit, 0);
}
