// Writes the match in a `EventKind.SureNode` straight from its marks, past the tape, the test and the agenda. That takes a
// plan whose only test its guard can prove. Benchmark: "half of tiny records".

import { EventKind, NodeWord } from '../kernel/layout.js';
import type { Holding } from '../plan/plan.js';
import type { Slab } from '../support/bytes.js';
import { type MatchWriter, NodePath } from '../transducer/listener.js';
import { EVENT_WORDS } from '../transducer/scanner.js';

export class Bypass {
  /** The window offset behind the node that was last read. */
  nodeEnd = 0;
  /** By state. */
  readonly #isCandidate: readonly boolean[];
  readonly #writer: MatchWriter;
  /** The marks at which its match begins and ends. */
  #opening = 0;
  #closing = 0;

  static for(holding: Holding, writer: MatchWriter): Bypass | undefined {
    const { rest, turn, mayNest, isBuilt } = holding.routes[0]!;
    return holding.isProvable && rest.length === 0 && !turn && !mayNest && !isBuilt
      ? new Bypass(holding, writer)
      : undefined;
  }

  private constructor({ roles }: Holding, writer: MatchWriter) {
    this.#isCandidate = roles.map(({ routes }) => routes.length > 0);
    this.#writer = writer;
  }

  /** Takes a node's first mark. Returns the mark behind its last if it has exactly one match, or else `first`. */
  read(marks: Int32Array, first: number): number {
    let [mark, depth, matchDepth, matches] = [first, 0, -1, 0];
    do {
      const isEnd = marks[mark] === EventKind.End;
      if (!isEnd && this.#isCandidate[marks[mark + 3]!]) {
        this.#opening = mark;
        matchDepth = depth;
        matches++;
      }
      this.nodeEnd = offsetBehind(marks, mark);
      depth += isEnd ? -1 : Number(this.nodeEnd < 0);
      if (depth === matchDepth) {
        this.#closing = mark;
        matchDepth = -1;
      }
      mark += isEnd ? EVENT_WORDS : NodeWord.Count;
    } while (depth > 0);
    return matches === 1 ? mark : first;
  }

  /** Writes the match that `read` has found. */
  write(marks: Int32Array, text: Slab, offset: number): void {
    const [opening, closing] = [this.#opening, this.#closing];
    this.#writer.begin(0, offset + marks[opening + 1]!, NodePath.ROOT);
    this.#writer.text(text, marks[opening + 2]!, marks[closing + (closing === opening ? NodeWord.EndText : 2)]!);
    this.#writer.end(offset + offsetBehind(marks, closing), 1);
  }
}

/** Negative for a node that this mark leaves open. */
function offsetBehind(marks: Int32Array, mark: number): number {
  return marks[mark + (marks[mark] === EventKind.End ? 1 : NodeWord.EndOffset)]!;
}
