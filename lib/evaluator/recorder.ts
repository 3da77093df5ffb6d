import { EventKind, NodeWord } from '../kernel/layout.js';
import type { Role } from '../plan/roles.js';
import type { Place } from '../support/errors.js';
import { type Backlog, NodePath } from '../transducer/listener.js';
import { NameReader } from '../transducer/name-reader.js';
import type { Backpressure, EventReader } from '../transducer/reader.js';
import { EVENT_WORDS, type Scanner } from '../transducer/scanner.js';
import { Standing } from './agenda.js';
import type { Bypass } from './bypass.js';
import type { Context } from './context.js';
import type { Dispatcher, Parts } from './dispatcher.js';
import type { Reviewer } from './reviewer.js';
import type { Shortcut } from './shortcut.js';
import { NONE, type Tape } from './tape.js';

interface Wiring {
  readonly scanner: Scanner;
  readonly dispatcher: Dispatcher;
  readonly reviewer: Reviewer;
  readonly backpressure: Backpressure;
  /** Every node gets a NodePath, and not only those whose names are read. */
  readonly traces: boolean;
  readonly shortcut: Shortcut | undefined;
  readonly bypass: Bypass | undefined;
}

/** Writes the kernel's marks to the tape and the agenda, and calls the dispatcher when that may let something out. */
export class Recorder implements EventReader {
  readonly #scanner: Scanner;
  readonly #parts: Parts;
  readonly #context: Context;
  readonly #tape: Tape;
  readonly #dispatcher: Dispatcher;
  readonly #reviewer: Reviewer;
  readonly #backpressure: Backpressure;
  readonly #names: NameReader;
  readonly #traces: boolean;
  readonly #shortcut: Shortcut | undefined;
  readonly #bypass: Bypass | undefined;
  /** The word of the next mark, or -1 before the window has been begun. */
  #next = -1;
  #isWindowRead = false;
  /** The window offset of the mark at hand. */
  #at = 0;

  constructor(parts: Parts, { scanner, dispatcher, reviewer, backpressure, traces, shortcut, bypass }: Wiring) {
    this.#scanner = scanner;
    this.#parts = parts;
    this.#context = parts.context;
    this.#tape = parts.context.tape;
    this.#dispatcher = dispatcher;
    this.#reviewer = reviewer;
    this.#backpressure = backpressure;
    this.#names = new NameReader(parts.context.resources.held);
    this.#traces = traces;
    this.#shortcut = shortcut;
    this.#bypass = bypass;
  }

  get hasEvents(): boolean {
    return !this.#isWindowRead;
  }

  get place(): Place {
    return this.#scanner.placeAt(this.#at);
  }

  read(): Backlog {
    if (this.#next < 0) this.#beginWindow();
    let { events: marks } = this.#scanner;
    const { eventCount, text, textLength, windowPlace } = this.#scanner;
    const tape = this.#tape;
    const reviewer = this.#reviewer;
    const { offset } = windowPlace;
    // The window's text lies at the end of the tape's.
    const base = tape.text.length - textLength;
    const { roles } = this.#context.holding;
    const traces = this.#traces;
    const shortcut = this.#shortcut;
    const bypass = this.#bypass;
    for (let mark = this.#next, last = eventCount * EVENT_WORDS; mark < last; ) {
      const kind = marks[mark] as EventKind;
      if (bypass && kind === EventKind.SureNode) {
        this.#next = bypass.read(marks, mark);
        if (this.#next > mark) {
          mark = this.#next;
          this.#at = bypass.nodeEnd;
          bypass.write(marks, text, offset);
          if (this.#backpressure.blocked) return undefined;
          continue;
        }
      }
      let node: number;
      let role: Role;
      let end: number;
      if (kind === EventKind.Node || kind === EventKind.SureNode) {
        role = roles[marks[mark + 3]!]!;
        if (shortcut && role.routes.length > 0) {
          this.#at = marks[mark + 1]!;
          this.#next = shortcut.read(marks, mark, last, text, offset);
          if (this.#next > mark && this.#backpressure.blocked) return undefined;
          if (this.#next > mark) {
            mark = this.#next;
            continue;
          }
        }
        node = tape.add(marks, mark, role, offset, base);
        end = marks[mark + NodeWord.EndOffset]!;
        if (traces || role.stirs || role.isSpelled) {
          this.#begin(node, role, marks[mark + 1]!);
          ({ events: marks } = this.#scanner);
        }
        mark += NodeWord.Count;
      } else if (kind === EventKind.End) {
        end = marks[mark + 1]!;
        node = tape.close(offset + end, base + marks[mark + 2]!);
        role = tape.role(node);
        mark += EVENT_WORDS;
      } else {
        this.#readOther(kind, marks[mark + 1]!, marks[mark + 2]!, marks[mark + 3]!, base);
        mark += EVENT_WORDS;
        continue;
      }
      if (end < 0 || (!role.stirs && !traces && tape.isPinned(node))) continue;

      this.#at = end;
      this.#next = mark;
      if (role.stirs && !this.#stir(node, role)) return this.#stirOn(node);
      // A test may call the caller's code, which may start another stream and so move the marks.
      ({ events: marks } = this.#scanner);
      this.#leave(node);
      if (reviewer.isUrgent) return reviewer.review(offset + end, 0);
    }
    return this.#endWindow();
  }

  finishWindow(): void {
    this.#names.finishWindow(this.#scanner.window);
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
    this.#tape.text.copy(text, 0, textLength);
    this.#context.matcher.earn(window.length * this.#context.holding.routes.length);
  }

  #endWindow(): Backlog {
    const { window, windowPlace, undecidedBytes } = this.#scanner;
    this.#at = window.length;
    this.#isWindowRead = true;
    this.#tape.heard = this.#tape.text.length;
    return this.#reviewer.pause(windowPlace.offset + window.length, undecidedBytes);
  }

  #readOther(kind: EventKind, a: number, b: number, c: number, base: number): void {
    if (kind === EventKind.Name) {
      this.#names.begin(a, b);
      return;
    }
    this.#tape.heard = base + b;
    if (kind === EventKind.BeginRecord) this.#parts.outlet.beginRecord(c === 1);
    else this.#parts.outlet.endRecord();
  }

  #begin(node: number, { routes, conditions, isSpelled }: Role, at: number): void {
    const tape = this.#tape;
    this.#at = at;
    for (let i = 0; i < routes.length; i++) this.#parts.agenda.push(node, routes[i]!, Standing.Candidate);
    if (this.#traces || isSpelled) this.#trace(node);
    // Most tests ask for members, and fail for an array at once. It need not keep its elements waiting.
    if (node === tape.current && conditions.length > 0 && tape.isArray(node)) this.#parts.conditions.foresee(node);
  }

  #trace(node: number): void {
    const tape = this.#tape;
    const { nodePaths } = tape;
    const parent = tape.parent(node);
    while (nodePaths.length < node) nodePaths.push(undefined);
    if (parent === NONE) {
      nodePaths[node] = NodePath.ROOT;
      return;
    }
    const spelling = tape.isArray(parent) ? tape.label(node) : this.#names.take(this.#scanner.window);
    const nodePath = new NodePath(this.#traces ? nodePaths[parent] : NodePath.ROOT, spelling);
    nodePaths[node] = nodePath;
    this.#reviewer.growth += nodePath.bytes;
  }

  /** Returns false if the backpressure has stopped what the end of this node lets out. */
  #stir(node: number, role: Role): boolean {
    const { agenda, conditions, covers, origins } = this.#parts;
    if (this.#reviewer.hasAssumed) conditions.confirm(node);
    covers.closed(node);
    if ((role.isAwaited || role.origins.length > 0) && origins.closed(node)) this.#dispatcher.isAsleep = false;
    for (let i = 0; i < role.pivots.length; i++) agenda.push(node, role.pivots[i]!, Standing.PivotEnd);
    return this.#dispatcher.dispatch(this.#backpressure);
  }

  *#stirOn(node: number): Generator<void> {
    while (!this.#dispatcher.dispatch(this.#backpressure)) yield;
    this.#leave(node);
  }

  /** Most nodes are let go here, at no cost, and never meet a sweep. */
  #leave(node: number): void {
    const { agenda, outlet } = this.#parts;
    if (this.#traces && agenda.size === 0) outlet.leave(node);
    if (!this.#tape.isPinned(node) && !agenda.reaches(node)) this.#tape.size = node;
  }
}
