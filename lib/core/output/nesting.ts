import type { Steps } from '../support/backpressure.js';
import { ByteBuilder, type Slab } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';
import { Listener, NodePath } from '../transducer/listener.js';
import { admitsInner } from '../transducer/nested.js';
import type { Nested } from '../types.js';
import type { Sink } from './output.js';

/** A match that has to wait for the one around it. */
interface Waiting {
  readonly queries: readonly number[];
  readonly nodePath: NodePath;
  readonly start: number;
  end: number;
  /** Its stretch of the held text. `to` is unset while it is open. */
  readonly from: number;
  to: number | undefined;
}

/** What a `Waiting` costs beside its path. */
const WAITING_BYTES = 80;

/** Lines overlapping matches up in document order. The outermost passes straight through, and the others wait. */
export class Nesting extends Listener {
  readonly #sink: Sink;
  readonly #nested: Nested;
  readonly #held: Budget;
  readonly #index: Budget;
  /** Open nodes that are matches. */
  #depth = 0;
  /** The query of the match that is passing through. */
  #passing = 0;
  #indexBytes = 0;
  /** Unset until something has to wait. */
  #room:
    | { text: ByteBuilder; all: Waiting[]; open: { match: Waiting; depth: number }[]; queries: Set<number> }
    | undefined;

  constructor(sink: Sink, nested: Nested, held: Budget, index: Budget) {
    super();
    this.#sink = sink;
    this.#nested = nested;
    this.#held = held;
    this.#index = index;
  }

  open(queries: readonly number[], offset: number, nodePath: NodePath): undefined {
    if (this.#depth === 0) {
      this.#passing = queries[0]!;
      this.#sink.begin(this.#passing, offset, nodePath);
    }
    if (this.#depth++ > 0) this.#wait(this.#admit(queries), offset, nodePath);
    else if (queries.length > 1) this.#wait(queries.slice(1), offset, nodePath);
  }

  text(source: Slab, from: number, to: number): void {
    this.#sink.text(source, from, to);
    if (!this.#room?.open.length) return;
    this.#held.charge(to - from);
    this.#room.text.copy(source, from, to);
  }

  close(offset: number, count = 1): Steps | undefined {
    const room = this.#room;
    if (room?.open.at(-1)?.depth === this.#depth) {
      const { match } = room.open.pop()!;
      match.to = room.text.length;
      match.end = offset;
      for (const query of match.queries) room.queries.delete(query);
    }
    if (--this.#depth > 0) return undefined;
    this.#sink.end(offset, count);
    return room?.all.length ? this.#release() : undefined;
  }

  override countEnvelopes(count: number): void {
    this.#sink.count?.(count);
  }

  override salvage(): Steps | undefined {
    const followed = this.#room?.all.some(({ to }) => to !== undefined);
    if (this.#depth === 0 || !followed) return undefined;
    this.#depth = 0;
    this.#sink.abandon();
    return this.#release();
  }

  /** The queries for which an inner match counts. */
  #admit(queries: readonly number[]): readonly number[] {
    const isOpen = (query: number) => query === this.#passing || this.#room?.queries.has(query);
    return queries.filter((query) => !isOpen(query) || admitsInner(this.#nested));
  }

  #wait(queries: readonly number[], start: number, nodePath: NodePath): void {
    if (queries.length === 0) return;
    const bytes = WAITING_BYTES + nodePath.bytesBeyond(this.#room?.all.at(-1)?.nodePath ?? NodePath.ROOT);
    this.#index.charge(bytes);
    this.#indexBytes += bytes;
    this.#room ??= { text: new ByteBuilder(), all: [], open: [], queries: new Set() };
    const match = { queries, nodePath, start, end: start, from: this.#room.text.length, to: undefined };
    this.#room.all.push(match);
    this.#room.open.push({ match, depth: this.#depth });
    for (const query of queries) this.#room.queries.add(query);
  }

  *#release(): Generator<void> {
    const { text, all } = this.#room!;
    // Each match is charged again as it is written.
    this.#held.refund(text.length);
    this.#index.refund(this.#indexBytes);
    this.#indexBytes = 0;
    for (const { queries, nodePath, start, end, from, to } of all) {
      for (const query of to === undefined ? [] : queries) {
        this.#sink.begin(query, start, nodePath);
        this.#sink.text(text, from, to!);
        this.#sink.end(end, 1);
        yield;
      }
    }
    all.length = 0;
    text.clear();
  }
}
