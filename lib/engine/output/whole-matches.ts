import { ByteBuilder, type Slab } from '../../support/bytes.js';
import type { Budget } from '../../support/limits.js';
import { type MatchWriter, NodePath } from '../../transducer/listener.js';

/** Passes a match on only once it has ended, so that output which goes on behind a fault has no broken match in it. */
export class WholeMatches implements MatchWriter {
  readonly #writer: MatchWriter;
  readonly #held: Budget;
  readonly #text = new ByteBuilder();
  #query = 0;
  #start = 0;
  #nodePath = NodePath.ROOT;

  constructor(writer: MatchWriter, held: Budget) {
    this.#writer = writer;
    this.#held = held;
  }

  begin(query: number, offset: number, nodePath: NodePath): void {
    this.#text.clear();
    this.#query = query;
    this.#start = offset;
    this.#nodePath = nodePath;
  }

  text(source: Slab, from: number, to: number): void {
    this.#held.check(this.#text.length + to - from);
    this.#text.copy(source, from, to);
  }

  end(offset: number, count: number): void {
    this.#writer.begin(this.#query, this.#start, this.#nodePath);
    this.#writer.text(this.#text, 0, this.#text.length);
    this.#writer.end(offset, count);
  }

  abandon(): void {}
}
