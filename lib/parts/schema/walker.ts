import { EventKind, HALF_ROW_BYTES, NodeField, WideField } from '../../core/kernel/layout.js';
import { CASE_BIT, LINE_FEED, OPEN_BRACE } from '../../core/support/ascii.js';
import { ByteBuilder, decode, NO_BYTES, unescapeJson } from '../../core/support/bytes.js';
import type { Place } from '../../core/support/errors.js';
import type { Budget } from '../../core/support/limits.js';
import { NameReader } from '../../core/transducer/name-reader.js';
import type { EventReader } from '../../core/transducer/reader.js';
import { EVENT_WORDS, type Scanner } from '../../core/transducer/scanner.js';

const [INTS, FLOATS] = [HALF_ROW_BYTES / 4, HALF_ROW_BYTES / 8];

/** Goes through every value of the input, in order. The kernel has made a node of each, and has captured no text. */
export abstract class Walker implements EventReader {
  readonly hasEvents = false;
  protected readonly scanner: Scanner;
  protected readonly held: Budget;
  protected window = NO_BYTES;
  /** For a member: where its name lies in the window, unless that has cut it. */
  protected nameFrom = 0;
  protected nameLength = 0;
  /** Nothing more of the input is wanted. */
  protected isStopped = false;
  /** The caller's code may run, which may have the kernel overwrite its nodes. */
  protected copiesNodes = false;
  readonly #names: NameReader;
  /** For each open container that began in this window: the node behind it, or 0, and its end. */
  readonly #nexts: number[] = [];
  readonly #ends: number[] = [];
  /** A scalar that a window has cut, and its text so far if that is wanted. */
  #cut: { readonly text: ByteBuilder | undefined; readonly first: number; readonly start: number } | undefined;
  /** A point of the window whose line is known. */
  #cursor = { at: 0, line: 0 };

  constructor(scanner: Scanner, held: Budget) {
    this.scanner = scanner;
    this.held = held;
    this.#names = new NameReader(held);
  }

  /** A value begins. Returns whether the text of a scalar is wanted. Offsets are into the input. */
  protected abstract begin(first: number, start: number): boolean;
  /** The value that has begun is a scalar, and ends. If its text was not wanted, it may be empty. */
  protected abstract scalar(first: number, bytes: Uint8Array, from: number, to: number, start: number): void;
  /** The innermost container ends before this offset. */
  protected abstract close(end: number): void;

  get place(): Place {
    return this.scanner.place;
  }

  read(): undefined {
    const { scanner } = this;
    const { window, eventCount, nodeCount } = scanner;
    const events = scanner.events.slice(0, eventCount * EVENT_WORDS);
    const nodes = this.copiesNodes ? scanner.nodes.slice(0, nodeCount * INTS) : scanner.nodes;
    const floats = this.copiesNodes ? scanner.floats.slice(0, nodeCount * FLOATS) : scanner.floats;
    this.window = window;
    this.enterWindow(nodes, floats);
    this.#cursor = { at: window.length, line: scanner.place.line };
    let [node, lastName] = [0, -1];
    for (let at = 0; at < events.length; at += EVENT_WORDS) {
      if (events[at] !== EventKind.Name) continue;
      if (events[at + 1]! < 0) this.#names.begin(events[at + 1]!, events[at + 2]!);
      else lastName = at;
    }
    for (let at = 0; at < events.length && !this.isStopped; at += EVENT_WORDS) {
      if (events[at] !== EventKind.End) continue;
      this.#walk(nodes, floats, node, events[at + 3]!);
      node = events[at + 3]!;
      if (this.#cut) this.#endCut(events[at + 1]!);
      else if (!this.isStopped) this.close(scanner.windowPlace.offset + events[at + 1]!);
    }
    if (this.#cut) this.#extendCut(0, window.length);
    this.#walk(nodes, floats, node, nodeCount);
    this.leaveWindow();
    if (lastName >= 0) this.#names.begin(events[lastName + 1]!, events[lastName + 2]!);
  }

  finishWindow(): void {
    this.#names.finishWindow(this.window);
    this.window = NO_BYTES;
    this.scanner.consumed();
  }

  salvage(): undefined {}

  restart(): void {}

  protected enterWindow(_nodes: Int32Array, _floats: Float64Array): void {}

  /** For a container that has begun, and ends before the node `next`: whether it has been dealt with as a whole. */
  protected passesOver(_node: number, _next: number): boolean {
    return false;
  }

  /** The window's bytes are about to be given back. */
  protected leaveWindow(): void {}

  /** The name of the member that has just begun. One that a window has cut can be had once. */
  protected name(from = this.nameFrom, length = this.nameLength): string {
    return unescapeJson(from < 0 ? this.#names.take(this.window) : decode(this.window, from, from + length));
  }

  /** For an offset in this window. It takes time by the distance from the last one. */
  protected placeOf(offset: number): Place {
    const { window, scanner } = this;
    const { windowPlace } = scanner;
    const [at, cursor] = [offset - windowPlace.offset, this.#cursor];
    if (scanner.place.line > windowPlace.line) {
      for (; cursor.at > at; cursor.at--) if (window[cursor.at - 1] === LINE_FEED) cursor.line--;
      for (; cursor.at < at; cursor.at++) if (window[cursor.at] === LINE_FEED) cursor.line++;
    }
    const column =
      cursor.line === windowPlace.line ? windowPlace.column + at : at - window.lastIndexOf(LINE_FEED, at - 1);
    return { offset, line: cursor.line, column };
  }

  #walk(nodes: Int32Array, floats: Float64Array, from: number, to: number): void {
    const [nexts, ends, { window }, base] = [this.#nexts, this.#ends, this, this.scanner.windowPlace.offset];
    let depth = 0;
    for (let node = from; node < to && !this.isStopped; node++) {
      const first = nodes[node * INTS + NodeField.First]! & 0xff;
      const next = nodes[node * INTS + NodeField.Next]!;
      const start = floats[node * FLOATS + WideField.Start]!;
      const end = floats[node * FLOATS + WideField.End]!;
      this.nameFrom = nodes[node * INTS + NodeField.NameFrom]!;
      this.nameLength = floats[node * FLOATS + WideField.Label]! | 0;
      const wantsText = this.begin(first, start);
      const isContainer = (first | CASE_BIT) === OPEN_BRACE;
      if (isContainer && next > 0 && this.passesOver(node, next)) {
        node = next - 1;
      } else if (isContainer) {
        nexts[depth] = next;
        ends[depth++] = end;
      } else if (next > 0) {
        this.scalar(first, window, (start - base) | 0, (end - base) | 0, start);
      } else {
        this.#cut = { text: wantsText ? new ByteBuilder() : undefined, first, start };
        this.#extendCut(start - base, window.length);
      }
      while (depth > 0 && nexts[depth - 1] === node + 1 && !this.isStopped) this.close(ends[--depth]!);
    }
  }

  #extendCut(from: number, to: number): void {
    if (this.#cut!.text) this.held.charge(to - from);
    this.#cut!.text?.append(this.window, from, to);
  }

  #endCut(to: number): void {
    this.#extendCut(0, to);
    const { text, first, start } = this.#cut!;
    this.#cut = undefined;
    this.held.refund(text?.length ?? 0);
    this.scalar(first, text?.bytes ?? NO_BYTES, 0, text?.length ?? 0, start);
  }
}
