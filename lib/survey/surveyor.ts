import { DESCENT } from '../algebra/algebra.js';
import { type Capture, EventKind, Flag, NodeWord } from '../kernel/layout.js';
import { planFor } from '../plan/index.js';
import { CASE_BIT, OPEN_BRACE, OPEN_BRACKET } from '../support/ascii.js';
import { ByteBuilder, NO_SLAB, type Slab, slabOf, unescapeJson } from '../support/bytes.js';
import type { Place } from '../support/errors.js';
import { type Budget, DEFAULT_LIMITS } from '../support/limits.js';
import { NameReader } from '../transducer/name-reader.js';
import type { Machine } from '../transducer/program.js';
import type { EventReader } from '../transducer/reader.js';
import { EVENT_WORDS, type Scanner } from '../transducer/scanner.js';
import { RawName } from './raw-name.js';
import type { PathNode, Summary, Tree } from './tree.js';

/** A summary that is told of each value at its path. */
export interface Witness extends Summary {
  see(firstByte: number): void;
  /** If scalars are captured: the text of the one just seen, or nothing if that is too long to hold. */
  read?(text: Slab | undefined, from: number, to: number): void;
  /** A value below it has no node. */
  overflow?(): void;
}

export const SURVEY_FLAGS = Flag.Tape | Flag.Paths;
/** Of a scalar that a window cuts. */
const MAX_CUT_BYTES = 65536;
const MAX_GUESSED_NAME = 256;

const machines: Machine[] = [];

/** It events every value. */
export function surveyMachine(capture: Capture.Nothing | Capture.Scalars): Machine {
  if (!machines[capture]) {
    const { machine } = planFor([{ path: [DESCENT] }], 'union', DEFAULT_LIMITS);
    machines[capture] = { ...machine, captures: machine.states.map(() => capture) };
  }
  return machines[capture];
}

/** An open container. */
class Level<S extends Witness> {
  node: PathNode<S> | undefined;
  isArray = false;
  lastMember: PathNode<S> | undefined;
}

/** Walks a tree along with the input, and grows it where the input has a new path. */
export class Surveyor<S extends Witness> implements EventReader {
  readonly hasEvents = false;
  /** The most containers that have been open at once. */
  deepest = 0;
  readonly #scanner: Scanner;
  readonly #tree: Tree<S>;
  readonly #names: NameReader;
  readonly #levels: Level<S>[] = [];
  #depth = 0;
  #window = NO_SLAB;
  #at = 0;
  /** A scalar that a window has cut: its node, and its text so far. */
  #cut: { node: PathNode<S> | undefined; text: ByteBuilder | undefined } | undefined;

  constructor(scanner: Scanner, tree: Tree<S>, held: Budget) {
    this.#scanner = scanner;
    this.#tree = tree;
    this.#names = new NameReader(held);
  }

  get place(): Place {
    return this.#scanner.placeAt(this.#at);
  }

  read(): undefined {
    const { events, eventCount, text, textLength, window } = this.#scanner;
    const levels = this.#levels;
    this.#window = slabOf(window);
    let level = this.#depth > 0 ? levels[this.#depth - 1] : undefined;
    /** The `Name` of the next value, if this window has it. */
    let name = -1;
    for (let event = 0, last = eventCount * EVENT_WORDS; event < last; ) {
      const kind = events[event] as EventKind;
      if (kind === EventKind.Name) {
        name = event;
        event += EVENT_WORDS;
        // A name that began in an earlier window has to be heard in full, even if its end is not here yet.
        if (events[name + 1]! < 0 || event === last) this.#names.begin(events[name + 1]!, events[name + 2]!);
        if (events[name + 1]! < 0) name = -1;
      } else if (kind === EventKind.End) {
        if (this.#cut) this.#endCut(events[event + 2]!);
        else level = --this.#depth > 0 ? levels[this.#depth - 1] : undefined;
        event += EVENT_WORDS;
      } else {
        const first = events[event + NodeWord.First]! & 0xff;
        const node = level ? this.#childOf(level, events, name, event) : this.#tree.root;
        node?.summary.see(first);
        if ((first | CASE_BIT) === OPEN_BRACE) {
          if (this.#depth >= this.deepest) this.deepest = this.#depth + 1;
          if (events[event + NodeWord.EndOffset]! < 0) level = this.#enter(node, first === OPEN_BRACKET);
        } else if (events[event + NodeWord.EndOffset]! < 0) {
          this.#cut = { node, text: new ByteBuilder() };
          this.#extendCut(events[event + 2]!, textLength);
          return undefined;
        } else {
          node?.summary.read?.(text, events[event + 2]!, events[event + NodeWord.EndText]!);
        }
        event += NodeWord.Count;
      }
    }
    if (this.#cut) this.#extendCut(0, textLength);
    return undefined;
  }

  finishWindow(): void {
    this.#names.finishWindow(this.#scanner.window);
    this.#window = NO_SLAB;
    this.#scanner.consumed();
  }

  salvage(): undefined {}

  restart(): void {
    this.#depth = 0;
    this.#cut = undefined;
  }

  #enter(node: PathNode<S> | undefined, isArray: boolean): Level<S> {
    if (this.#depth === this.#levels.length) this.#levels.push(new Level());
    const level = this.#levels[this.#depth++]!;
    level.node = node;
    level.isArray = isArray;
    level.lastMember = undefined;
    return level;
  }

  #childOf(level: Level<S>, events: Int32Array, name: number, event: number): PathNode<S> | undefined {
    const { node: parent, lastMember } = level;
    if (!parent) return undefined;
    const known = level.isArray ? parent.elements : parent.wildcard;
    if (known) return known;
    const guess = level.isArray || name < 0 ? undefined : lastMember ? lastMember.nextMember : parent.firstMember;
    if (guess?.rawName?.standsAt(this.#window, events[name + 1]!, events[name + 2]!)) {
      level.lastMember = guess;
      return guess;
    }
    this.#at = events[event + 1]!;
    if (!level.isArray && name >= 0) this.#names.begin(events[name + 1]!, events[name + 2]!);
    const child = level.isArray ? this.#tree.elementsOf(parent) : this.#lookUp(level, parent);
    if (!child) parent.summary.overflow?.();
    return child;
  }

  #lookUp(level: Level<S>, parent: PathNode<S>): PathNode<S> | undefined {
    const rawName = this.#names.take(this.#scanner.window);
    const member = this.#tree.memberOf(parent, unescapeJson(rawName));
    if (!member || parent.wildcard || rawName === '' || rawName.length > MAX_GUESSED_NAME) return member;
    member.rawName ??= new RawName(rawName);
    if (level.lastMember) level.lastMember.nextMember = member;
    else parent.firstMember = member;
    level.lastMember = member;
    return member;
  }

  #extendCut(from: number, to: number): void {
    const cut = this.#cut!;
    if (cut.text && cut.text.length + to - from > MAX_CUT_BYTES) cut.text = undefined;
    cut.text?.copy(this.#scanner.text, from, to);
  }

  #endCut(to: number): void {
    this.#extendCut(0, to);
    const { node, text } = this.#cut!;
    this.#cut = undefined;
    node?.summary.read?.(text, 0, text?.length ?? 0);
  }
}
