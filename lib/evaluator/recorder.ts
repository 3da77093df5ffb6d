import { Mark, NodeWord } from '../kernel/layout.js';
import type { Place } from '../support/errors.js';
import { type Backlog, Trail } from '../transducer/listener.js';
import type { Brake, MarkReader } from '../transducer/reader.js';
import { MARK_WORDS, type Scanner } from '../transducer/scanner.js';
import { Speller } from '../transducer/speller.js';
import { Stage } from './agenda.js';
import type { Context } from './context.js';
import type { Dispatcher, Parts } from './dispatcher.js';
import type { Reviewer } from './reviewer.js';
import { NONE, type Tape } from './tape.js';

/** Writes the kernel's marks to the tape and the agenda, and calls the dispatcher when that may let something out. */
export class Recorder implements MarkReader {
  readonly #scanner: Scanner;
  readonly #parts: Parts;
  readonly #context: Context;
  readonly #tape: Tape;
  readonly #dispatcher: Dispatcher;
  readonly #reviewer: Reviewer;
  readonly #brake: Brake;
  readonly #speller: Speller;
  /** Every node gets a Trail, and not only those whose names are read. */
  readonly #traces: boolean;
  /** The word of the next mark, or -1 before the window has been begun. */
  #next = -1;
  #isWindowRead = false;
  /** The window offset of the mark at hand. */
  #at = 0;

  constructor(
    scanner: Scanner,
    parts: Parts,
    dispatcher: Dispatcher,
    reviewer: Reviewer,
    brake: Brake,
    traces: boolean,
  ) {
    this.#scanner = scanner;
    this.#parts = parts;
    this.#context = parts.context;
    this.#tape = parts.context.tape;
    this.#dispatcher = dispatcher;
    this.#reviewer = reviewer;
    this.#brake = brake;
    this.#speller = new Speller(parts.context.resources.held);
    this.#traces = traces;
  }

  get hasMarks(): boolean {
    return !this.#isWindowRead;
  }

  get place(): Place {
    return this.#scanner.placeAt(this.#at);
  }

  read(): Backlog {
    if (this.#next < 0) this.#beginWindow();
    const { marks, markCount, textLength, windowPlace } = this.#scanner;
    const tape = this.#tape;
    const reviewer = this.#reviewer;
    const { offset } = windowPlace;
    // The window's text lies at the end of the tape's.
    const base = tape.text.length - textLength;
    for (let mark = this.#next, last = markCount * MARK_WORDS; mark < last; ) {
      const kind = marks[mark] as Mark;
      let at = marks[mark + 1]!;
      let text = marks[mark + 2]!;
      if (kind === Mark.Node) {
        const first = marks[mark + NodeWord.First]!;
        const label = (marks[mark + NodeWord.Label]! >>> 0) + (first >>> 8) * 2 ** 32;
        this.#at = at;
        this.#opened(tape.open(marks[mark + 3]!, first & 0xff, label, offset + at, base + text));
        at = marks[mark + NodeWord.EndOffset]!;
        text = marks[mark + NodeWord.EndText]!;
        mark += NodeWord.Count;
        if (at < 0) {
          if (tape.isArray(tape.current)) this.#parts.conditions.foresee(tape.current);
          continue;
        }
      } else {
        if (kind !== Mark.End) this.#readOther(kind, at, text, marks[mark + 3]!, base);
        mark += MARK_WORDS;
        if (kind !== Mark.End) continue;
      }

      const node = tape.current;
      this.#at = at;
      this.#next = mark;
      tape.close(offset + at, base + text);
      if (tape.role(node).stirs && !this.#stir(node)) return this.#stirOn(node);
      this.#leave(node);
      if (reviewer.isUrgent) return reviewer.review(offset + at, 0);
    }
    return this.#endWindow();
  }

  finishWindow(): void {
    this.#speller.finishWindow(this.#scanner.window);
    this.#next = -1;
    this.#isWindowRead = false;
    this.#scanner.consumed();
  }

  salvage(): Backlog {
    const { heard, text } = this.#tape;
    return this.#reviewer.salvage(heard === text.length ? this.#scanner.undecidedBytes : 0);
  }

  restart(): void {
    this.#reviewer.restart();
  }

  #beginWindow(): void {
    const { text, textLength, window } = this.#scanner;
    this.#next = 0;
    this.#tape.text.append(text, 0, textLength);
    this.#context.matcher.earn(window.length * this.#context.holding.routes.length);
  }

  #endWindow(): Backlog {
    const { window, windowPlace, undecidedBytes } = this.#scanner;
    this.#at = window.length;
    this.#isWindowRead = true;
    this.#tape.heard = this.#tape.text.length;
    return this.#reviewer.pause(windowPlace.offset + window.length, undecidedBytes);
  }

  #readOther(kind: Mark, a: number, b: number, c: number, base: number): void {
    if (kind === Mark.Name) {
      this.#speller.mark(a, b);
      return;
    }
    this.#tape.heard = base + b;
    if (kind === Mark.BeginRecord) this.#parts.outlet.beginRecord(c === 1);
    else this.#parts.outlet.endRecord();
  }

  #opened(node: number): void {
    const { routes, isSpelled } = this.#tape.role(node);
    if (this.#traces || isSpelled) this.#trace(node);
    for (let i = 0; i < routes.length; i++) this.#parts.agenda.push(node, routes[i]!, Stage.Candidate);
  }

  #trace(node: number): void {
    const tape = this.#tape;
    const { trails } = tape;
    const parent = tape.parent(node);
    while (trails.length < node) trails.push(undefined);
    if (parent === NONE) {
      trails[node] = Trail.ROOT;
      return;
    }
    const spelling = tape.isArray(parent) ? tape.label(node) : this.#speller.take(this.#scanner.window);
    const trail = new Trail(this.#traces ? trails[parent] : Trail.ROOT, spelling);
    trails[node] = trail;
    this.#reviewer.growth += trail.bytes;
  }

  /** A node has ended whose end matters. Returns false if the brake has stopped what that lets out. */
  #stir(node: number): boolean {
    const { agenda, conditions, covers, origins } = this.#parts;
    const role = this.#tape.role(node);
    if (this.#reviewer.hasAssumed) conditions.confirm(node);
    covers.closed(node);
    if ((role.isAwaited || role.origins.length > 0) && origins.closed(node)) this.#dispatcher.isAsleep = false;
    for (let i = 0; i < role.pivots.length; i++) agenda.push(node, role.pivots[i]!, Stage.PivotEnd);
    return this.#dispatcher.dispatch(this.#brake);
  }

  *#stirOn(node: number): Generator<void> {
    while (!this.#dispatcher.dispatch(this.#brake)) yield;
    this.#leave(node);
  }

  /** Most nodes are let go here, at no cost, and never meet a sweep. */
  #leave(node: number): void {
    const { agenda, outlet } = this.#parts;
    if (this.#traces && agenda.size === 0) outlet.leave(node);
    if (!this.#tape.isPinned(node) && !agenda.reaches(node)) this.#tape.size = node;
  }
}
