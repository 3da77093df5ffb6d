import type { Slab } from '../support/bytes.js';
import type { MatchWriter, NodePath } from './listener.js';

/** Passes on only the matches that begin at an offset or later. */
export function onlyAfter(offset: number, writer: MatchWriter): MatchWriter {
  let passes = false;
  if (offset === 0) return writer;
  return {
    begin(query: number, start: number, nodePath: NodePath) {
      passes = start >= offset;
      if (passes) writer.begin(query, start, nodePath);
    },
    text: (source: Slab, from: number, to: number) => passes && writer.text(source, from, to),
    end: (end: number, count: number) => passes && writer.end(end, count),
    abandon: () => passes && writer.abandon(),
  };
}
