import { Unplaced } from '../support/errors.js';
import type { Backlog } from '../transducer/listener.js';
import type { Backpressure } from '../transducer/reader.js';
import type { Dispatcher, Parts } from './dispatcher.js';
import { sweep } from './sweep.js';
import { NONE, ROW_BYTES, type Tape } from './tape.js';

/** A tested node that outgrows this is decided as soon as it can be, so that it need not be held. */
const LARGE_NODE_BYTES = 2 ** 20;
/** Less is not worth a sweep. */
const FEWEST_BYTES = 16384;

/** Keeps what is held within bounds. Reviews are spaced by what the last one left, so their cost stays linear. */
export class Reviewer {
  /** The bytes of the NodePaths that have been made since the last review, and that it left. */
  growth = 0;
  hasAssumed = false;
  readonly #parts: Parts;
  readonly #tape: Tape;
  readonly #dispatcher: Dispatcher;
  readonly #backpressure: Backpressure;
  readonly #largeBytes: number;
  /** Beyond these, a limit may have been passed. */
  #mostText = 0;
  #mostIndex = 0;
  /** Beyond this, a review pays. */
  #mostInAll = 0;

  constructor(parts: Parts, dispatcher: Dispatcher, backpressure: Backpressure) {
    this.#parts = parts;
    this.#tape = parts.context.tape;
    this.#dispatcher = dispatcher;
    this.#backpressure = backpressure;
    const { maxHeldBytes, maxIndexBytes } = parts.context.resources.limits;
    this.#largeBytes = Math.min(LARGE_NODE_BYTES, maxHeldBytes, maxIndexBytes / ROW_BYTES);
    this.#schedule(0);
  }

  get isUrgent(): boolean {
    return this.#tape.heard > this.#mostText || this.#indexBytes() > this.#mostIndex;
  }

  /** No more input is at hand. The last `undecided` bytes of the text may be the name of a result. */
  pause(offset: number, undecided: number): Backlog {
    if (this.isUrgent || this.#tape.heard + this.#indexBytes() > this.#mostInAll) return this.review(offset, undecided);
    if (this.#parts.agenda.size > 0) return this.#letOut(offset, undecided);
    this.#flush(undecided);
    return undefined;
  }

  *review(offset: number, undecided: number): Generator<void> {
    const { context, conditions } = this.#parts;
    const tape = this.#tape;
    for (let node = tape.current; node !== NONE; node = tape.parent(node)) {
      if (offset - tape.start(node) <= this.#largeBytes || !conditions.isUndecided(node)) continue;
      conditions.assume(node);
      this.hasAssumed = true;
    }
    this.#dispatcher.prune();
    yield* this.#letOut(offset, undecided);
    const indexBytes = sweep(this.#parts, this.#dispatcher.isFlowing);
    context.resources.held.check(tape.heard);
    context.resources.index.check(indexBytes);
    this.#schedule(indexBytes);
  }

  *salvage(undecided: number): Generator<void> {
    // What is undecided must not come out of a redaction, and nor must what lies behind it.
    if (this.#parts.context.redacts) {
      this.#flush(undecided);
      return;
    }
    try {
      yield* this.#dispatcher.salvage(this.#backpressure);
    } catch (error) {
      // The fault that came first is the one to report.
      if (!(error instanceof Unplaced)) throw error;
    }
  }

  restart(): void {
    const { context, covers, origins, outlet } = this.#parts;
    outlet.shift(this.#tape.text.length);
    this.#tape.text.clear();
    this.#tape.heard = 0;
    this.#tape.shrink(0);
    context.forget();
    context.matcher.restart();
    covers.restart();
    origins.restart();
    this.#schedule(0);
  }

  #indexBytes(): number {
    return this.#tape.size * ROW_BYTES + this.growth;
  }

  *#letOut(offset: number, undecided: number): Generator<void> {
    const dispatcher = this.#dispatcher;
    dispatcher.flowsBefore = Math.max(offset - this.#largeBytes, 0);
    while (!dispatcher.dispatch(this.#backpressure)) yield;
    dispatcher.flowsBefore = -1;
    this.#flush(undecided);
  }

  #flush(undecided: number): void {
    const { context, agenda, outlet } = this.#parts;
    outlet.flush(this.#tape.heard - (context.redacts ? undecided : 0), agenda.size > 0 ? agenda.node(0) : NONE);
  }

  #schedule(indexBytes: number): void {
    const { held, index } = this.#parts.context.resources;
    const { heard, size } = this.#tape;
    this.growth = indexBytes - size * ROW_BYTES;
    this.#mostText = Math.max(held.room, heard + (heard >> 3));
    this.#mostIndex = Math.max(index.room, indexBytes + (indexBytes >> 3));
    this.#mostInAll = (heard + indexBytes) * 2 + FEWEST_BYTES;
  }
}
