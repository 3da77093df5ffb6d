import type { Dfa } from '../automaton/dfa.js';
import { EventKind, Flag } from '../kernel/layout.js';
import type { Backpressure, Steps } from '../support/backpressure.js';
import { ByteBuilder } from '../support/bytes.js';
import type { Place } from '../support/errors.js';
import type { Budget } from '../support/limits.js';
import { type Listener, NodePath } from './listener.js';
import { PathTracker } from './path-tracker.js';
import { EVENT_WORDS, type Scanner } from './scanner.js';

/** Makes something of the events of each window. */
export interface EventReader {
  /** The most input that it can take in the next window, if that is less than `WINDOW`. */
  readonly windowBytes?: number;
  /** Whether `read` has more to do in this window. */
  readonly hasEvents: boolean;
  /** Of the event at hand. */
  readonly place: Place;
  /** Reads events until they run out, there is a steps, or backpressure stops it. */
  read(backpressure: Backpressure): Steps | undefined;
  /** Deals with the text behind the last event, and keeps what the next window needs of this one. */
  finishWindow(): void;
  /** The input has failed. Gives up the complete matches that were waiting for one that never will be. */
  salvage(): Steps | undefined;
  /** The input has ended well, and another may follow. Nothing of it may be kept. */
  restart(): void;
}

/** Turns the kernel's events into calls of a listener, for a DFA whose matches are the results. */
export class Reader implements EventReader {
  readonly #scanner: Scanner;
  readonly #dfa: Dfa;
  readonly #listener: Listener;
  readonly #held: Budget;
  readonly #tracker: PathTracker | undefined;
  /**
   * Under `Flag.CaptureAll`, the listener never receives the name of a member that is a match. This is the start of a
   * member for which earlier windows could not tell.
   */
  readonly #undecided: ByteBuilder | undefined;
  #nextEvent = 0;
  /** Text before this offset has been dealt with. */
  #delivered = 0;
  /** The window offset of the event at hand. */
  #at = 0;

  constructor(scanner: Scanner, dfa: Dfa, flags: number, listener: Listener, held: Budget) {
    this.#scanner = scanner;
    this.#dfa = dfa;
    this.#listener = listener;
    this.#held = held;
    this.#tracker = flags & Flag.Paths ? new PathTracker(held) : undefined;
    this.#undecided = flags & Flag.CaptureAll && !listener.receivesNames ? new ByteBuilder() : undefined;
  }

  get hasEvents(): boolean {
    return this.#nextEvent < this.#scanner.eventCount;
  }

  get place(): Place {
    return this.#scanner.placeAt(this.#at);
  }

  read(backpressure: Backpressure): Steps | undefined {
    const { eventCount, window, windowPlace } = this.#scanner;
    const listener = this.#listener;
    const tracker = this.#tracker;
    let steps: Steps | undefined;
    while (this.#nextEvent < eventCount && steps === undefined) {
      // A listener may run another query, which moves the events.
      const { events } = this.#scanner;
      const event = this.#nextEvent++ * EVENT_WORDS;
      const a = events[event + 1]!;
      const b = events[event + 2]!;
      const c = events[event + 3]!;
      this.#at = Math.max(a, 0);
      switch (events[event] as EventKind) {
        case EventKind.Open:
          this.#deliver(b);
          steps = listener.open(
            this.#dfa.states[c]!.accepts,
            windowPlace.offset + a,
            tracker?.current(window) ?? NodePath.ROOT,
          );
          break;
        case EventKind.Close:
          this.#deliver(b);
          if (c > 0) this.#delivered++; // The last separator of a series.
          steps = listener.close(windowPlace.offset + a, Math.max(c, 1));
          if (backpressure.isFull) return steps;
          break;
        case EventKind.Lead:
          // The name ends where the match, whose event is next, begins.
          if (this.#undecided) this.#passOver(b, events[event + EVENT_WORDS + 2]!);
          break;
        case EventKind.Name:
          tracker!.name(a, b);
          break;
        case EventKind.Index:
          tracker!.index((b >>> 0) + c * 2 ** 32);
          break;
        case EventKind.Enter:
          this.#deliver(b);
          listener.enter(tracker!.enter(window), c === 1);
          break;
        case EventKind.Leave:
          this.#deliver(b);
          steps = listener.leave(tracker!.leave());
          break;
        case EventKind.BeginRecord:
          listener.beginRecord(c === 1, windowPlace.offset + a);
          break;
        case EventKind.EndRecord:
          this.#deliver(b);
          steps = listener.endRecord();
      }
    }
    return steps;
  }

  salvage(): Steps | undefined {
    return this.#listener.salvage();
  }

  restart(): void {}

  finishWindow(): void {
    const { text, textLength, undecidedBytes, window } = this.#scanner;
    this.#at = window.length;
    const decided = this.#undecided ? textLength - undecidedBytes : textLength;
    if (decided >= 0) this.#deliver(decided);
    if (this.#delivered < textLength) {
      this.#held.charge(textLength - this.#delivered);
      this.#undecided!.copy(text, this.#delivered, textLength);
    }
    if (this.#scanner.envelopeCount > 0) this.#listener.countEnvelopes(this.#scanner.envelopeCount);
    this.#scanner.envelopeCount = 0;
    this.#tracker?.finishWindow(window);
    this.#nextEvent = 0;
    this.#delivered = 0;
    this.#scanner.consumed();
  }

  #deliver(to: number): void {
    if (this.#undecided?.length) {
      this.#listener.text(this.#undecided, 0, this.#undecided.length);
      this.#forgetUndecided();
    }
    if (to === this.#delivered) return;
    this.#listener.text(this.#scanner.text, this.#delivered, to);
    this.#delivered = to;
  }

  #passOver(from: number, to: number): void {
    if (from >= 0) this.#deliver(from);
    else this.#forgetUndecided();
    this.#delivered = to;
  }

  #forgetUndecided(): void {
    this.#held.refund(this.#undecided!.length);
    this.#undecided!.clear();
  }
}
