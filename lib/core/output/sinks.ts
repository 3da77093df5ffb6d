import { ByteBuilder, type Slab } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';
import { NodePath } from '../transducer/listener.js';
import type { Sink } from './output.js';

export const DISCARD: Sink = { begin() {}, text() {}, end() {}, abandon() {} };

/** Leaves out the matches that begin at certain offsets. */
export function skipping(skips: (offset: number) => boolean, sink: Sink): Sink {
  let passes = false;
  return {
    begin(query, start, nodePath) {
      passes = !skips(start);
      if (passes) sink.begin(query, start, nodePath);
    },
    text: (source, from, to) => passes && sink.text(source, from, to),
    end: (end, count) => passes && sink.end(end, count),
    abandon: () => passes && sink.abandon(),
  };
}

/** Passes a match on only once it has ended, so that output which goes on behind a fault has no broken match in it. */
export class WholeMatches implements Sink {
  readonly #sink: Sink;
  readonly #held: Budget;
  readonly #text = new ByteBuilder();
  #query = 0;
  #start = 0;
  #nodePath = NodePath.ROOT;

  constructor(sink: Sink, held: Budget) {
    this.#sink = sink;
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
    this.#sink.begin(this.#query, this.#start, this.#nodePath);
    this.#sink.text(this.#text, 0, this.#text.length);
    this.#sink.end(offset, count);
  }

  abandon(): void {}
}
