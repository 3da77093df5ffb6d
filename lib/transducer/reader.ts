import type { Dfa } from '../automaton/dfa.js';
import { Flag, Mark } from '../kernel/layout.js';
import { ByteBuilder } from '../support/bytes.js';
import type { Place } from '../support/errors.js';
import type { Budget } from '../support/limits.js';
import { type Backlog, type Listener, Trail } from './listener.js';
import { MARK_WORDS, type Scanner } from './scanner.js';
import { Tracer } from './tracer.js';

/** Tells the reader to stop after a match. */
export interface Brake {
  readonly blocked: boolean;
}

/** Makes something of the marks of each window. */
export interface MarkReader {
  /** Whether `read` has more to do in this window. */
  readonly hasMarks: boolean;
  /** Of the mark at hand. */
  readonly place: Place;
  /** Reads marks until they run out, there is a backlog, or the brake is on. */
  read(brake: Brake): Backlog;
  /** Deals with the text behind the last mark, and keeps what the next window needs of this one. */
  finishWindow(): void;
  /** The input has failed. Gives up the complete matches that were waiting for one that never will be. */
  salvage(): Backlog;
  /** The input has ended well, and another may follow. Nothing of it may be kept. */
  restart(): void;
}

/** Turns marks into a listener's events, for a DFA whose matches are the results. */
export class Reader implements MarkReader {
  readonly #scanner: Scanner;
  readonly #dfa: Dfa;
  readonly #listener: Listener;
  readonly #held: Budget;
  readonly #tracer: Tracer | undefined;
  /**
   * Under `Flag.CaptureAll`, the listener never hears the name of a member that is a match. This is the start of a
   * member for which earlier windows could not tell.
   */
  readonly #undecided: ByteBuilder | undefined;
  #nextMark = 0;
  /** Text before this offset has been dealt with. */
  #heard = 0;
  /** The window offset of the mark at hand. */
  #at = 0;

  constructor(scanner: Scanner, dfa: Dfa, flags: number, listener: Listener, held: Budget) {
    this.#scanner = scanner;
    this.#dfa = dfa;
    this.#listener = listener;
    this.#held = held;
    this.#tracer = flags & Flag.Trace ? new Tracer(held) : undefined;
    this.#undecided = flags & Flag.CaptureAll && !listener.hearsNames ? new ByteBuilder() : undefined;
  }

  get hasMarks(): boolean {
    return this.#nextMark < this.#scanner.markCount;
  }

  get place(): Place {
    return this.#scanner.placeAt(this.#at);
  }

  read(brake: Brake): Backlog {
    const { marks, markCount, window, windowPlace } = this.#scanner;
    const listener = this.#listener;
    const tracer = this.#tracer;
    let backlog: Backlog;
    while (this.#nextMark < markCount && backlog === undefined) {
      const mark = this.#nextMark++ * MARK_WORDS;
      const a = marks[mark + 1]!;
      const b = marks[mark + 2]!;
      const c = marks[mark + 3]!;
      this.#at = Math.max(a, 0);
      switch (marks[mark] as Mark) {
        case Mark.Open:
          this.#hear(b);
          backlog = listener.open(
            this.#dfa.states[c]!.accepts,
            windowPlace.offset + a,
            tracer?.current(window) ?? Trail.ROOT,
          );
          break;
        case Mark.Close:
          this.#hear(b);
          if (c > 0) this.#heard++; // The last separator of a series.
          backlog = listener.close(windowPlace.offset + a, Math.max(c, 1));
          if (brake.blocked) return backlog;
          break;
        case Mark.Lead:
          // The name ends where the match, whose mark is next, begins.
          if (this.#undecided) this.#passOver(b, marks[mark + MARK_WORDS + 2]!);
          break;
        case Mark.Name:
          tracer!.name(a, b);
          break;
        case Mark.Index:
          tracer!.index((b >>> 0) + c * 2 ** 32);
          break;
        case Mark.Enter:
          this.#hear(b);
          listener.enter(tracer!.enter(window), c === 1);
          break;
        case Mark.Leave:
          this.#hear(b);
          backlog = listener.leave(tracer!.leave());
          break;
        case Mark.BeginRecord:
          listener.beginRecord(c === 1);
          break;
        case Mark.EndRecord:
          this.#hear(b);
          backlog = listener.endRecord();
      }
    }
    return backlog;
  }

  salvage(): Backlog {
    return this.#listener.salvage();
  }

  restart(): void {}

  finishWindow(): void {
    const { text, textLength, undecidedBytes, window } = this.#scanner;
    this.#at = window.length;
    const decided = this.#undecided ? textLength - undecidedBytes : textLength;
    if (decided >= 0) this.#hear(decided);
    if (this.#heard < textLength) {
      this.#held.charge(textLength - this.#heard);
      this.#undecided!.copy(text, this.#heard, textLength);
    }
    this.#tracer?.finishWindow(window);
    this.#nextMark = 0;
    this.#heard = 0;
    this.#scanner.consumed();
  }

  #hear(to: number): void {
    if (this.#undecided?.length) {
      this.#listener.text(this.#undecided, 0, this.#undecided.length);
      this.#forgetUndecided();
    }
    if (to === this.#heard) return;
    this.#listener.text(this.#scanner.text, this.#heard, to);
    this.#heard = to;
  }

  #passOver(from: number, to: number): void {
    if (from >= 0) this.#hear(from);
    else this.#forgetUndecided();
    this.#heard = to;
  }

  #forgetUndecided(): void {
    this.#held.refund(this.#undecided!.length);
    this.#undecided!.clear();
  }
}
