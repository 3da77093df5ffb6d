import { type Capture, EventKind, Flag, HALF_ROW_BYTES, NodeField, WideField } from '../../core/kernel/layout.js';
import { machineFor } from '../../core/path/compiler.js';
import { DESCENT } from '../../core/path/path.js';
import { CASE_BIT, OPEN_BRACE, OPEN_BRACKET } from '../../core/support/ascii.js';
import { ByteBuilder, type Slab, slabOf, unescapeJson } from '../../core/support/bytes.js';
import type { Place } from '../../core/support/errors.js';
import { type Budget, DEFAULT_LIMITS } from '../../core/support/limits.js';
import { NameReader } from '../../core/transducer/name-reader.js';
import type { Machine } from '../../core/transducer/program.js';
import type { EventReader } from '../../core/transducer/reader.js';
import { EVENT_WORDS, type Scanner } from '../../core/transducer/scanner.js';
import { RawName } from './raw-name.js';
import type { PathNode, Summary, Tree } from './tree.js';

/** A summary that is told of each value at its path. */
export interface Witness extends Summary {
  see(firstByte: number): void;
  /** If scalars are captured: the text of the one just seen, or nothing if that is too long to hold. For `number`, see `WideField.Number`. */
  read?(text: Slab | undefined, from: number, to: number, number: number): void;
  /** A value below it has no node. */
  overflow?(): void;
}

export const SURVEY_FLAGS = Flag.Tape | Flag.Paths;
/** Of a scalar that a window cuts. */
const MAX_CUT_BYTES = 65536;
const MAX_GUESSED_NAME = 256;

const NODE_WORDS = HALF_ROW_BYTES / 4;

const machines: Machine[] = [];

/** It makes a node of every value. */
export function surveyMachine(capture: Capture.Nothing | Capture.Scalars): Machine {
  if (!machines[capture]) {
    const machine = machineFor([{ path: [DESCENT] }], true, DEFAULT_LIMITS);
    machines[capture] = { ...machine, roles: machine.states.map(() => ({ capture, name: 0 })) };
  }
  return machines[capture];
}

/** An open container. */
class Level<S extends Witness> {
  node: PathNode<S> | undefined;
  isArray = false;
  /** The next member is likely to be the one that has followed this one before. */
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
    const { events, eventCount, nodes, nodeCount, textLength, window } = this.#scanner;
    /** The event of a name that goes on behind this window. */
    let lastName = -1;
    for (let at = 0; at < eventCount * EVENT_WORDS; at += EVENT_WORDS) {
      if (events[at] === EventKind.End && this.#cut) this.#endCut(events[at + 2]!);
      else if (events[at] === EventKind.Name && events[at + 1]! < 0)
        this.#names.begin(events[at + 1]!, events[at + 2]!);
      else if (events[at] === EventKind.Name) lastName = at;
    }
    if (this.#cut) this.#extendCut(0, textLength);

    const slab = slabOf(window);
    for (let row = 0, end = nodeCount * NODE_WORDS; row < end; row += NODE_WORDS) {
      row = this.#follow(nodes, row, end, slab);
      if (row === end) break;
      const depth = nodes[row + NodeField.Depth]!;
      const node = depth > 0 ? this.#childOf(this.#levels[depth - 1]!, nodes, row) : this.#tree.root;
      this.#visit(node, nodes, row);
    }
    if (lastName >= 0) this.#names.begin(events[lastName + 1]!, events[lastName + 2]!);
    return undefined;
  }

  finishWindow(): void {
    this.#names.finishWindow(this.#scanner.window);
    this.#scanner.consumed();
  }

  salvage(): undefined {}

  restart(): void {
    this.#cut = undefined;
  }

  /** Visits the rows for as long as their paths are the expected ones, and returns the first that is left. */
  #follow(nodes: Int32Array, from: number, end: number, window: Slab): number {
    const levels = this.#levels;
    for (let row = from; row < end; row += NODE_WORDS) {
      const depth = nodes[row + NodeField.Depth]!;
      if (depth === 0) return row;
      const level = levels[depth - 1]!;
      const { node: parent, lastMember } = level;
      if (parent === undefined) return row;
      const node =
        level.isArray === true
          ? parent.elements
          : lastMember === undefined
            ? parent.firstMember
            : lastMember.nextMember;
      if (node === undefined) return row;
      if (level.isArray === false) {
        const nameFrom = nodes[row + NodeField.NameFrom]!;
        if (nameFrom < 0 || !node.rawName!.standsAt(window, nameFrom)) return row;
        level.lastMember = node;
      }
      this.#visit(node, nodes, row);
    }
    return end;
  }

  #visit(node: PathNode<S> | undefined, nodes: Int32Array, row: number): void {
    const first = nodes[row + NodeField.First]! & 0xff;
    node?.summary.see(first);
    if ((first | CASE_BIT) === OPEN_BRACE) this.#enter(node, nodes[row + NodeField.Depth]!, first === OPEN_BRACKET);
    else if (this.#tree.root.summary.read !== undefined) this.#read(node, nodes, row);
  }

  #read(node: PathNode<S> | undefined, nodes: Int32Array, row: number): void {
    const { floats, text, textLength } = this.#scanner;
    const from = nodes[row + NodeField.From]!;
    if (nodes[row + NodeField.Next] !== 0) {
      node?.summary.read?.(text, from, nodes[row + NodeField.To]!, floats[(row >> 1) + WideField.Number]!);
    } else {
      this.#cut = { node, text: new ByteBuilder() };
      this.#extendCut(from, textLength);
    }
  }

  #enter(node: PathNode<S> | undefined, depth: number, isArray: boolean): void {
    if (depth === this.#levels.length) this.deepest = this.#levels.push(new Level());
    const level = this.#levels[depth]!;
    level.node = node;
    level.isArray = isArray;
    level.lastMember = undefined;
  }

  #childOf(level: Level<S>, nodes: Int32Array, row: number): PathNode<S> | undefined {
    const parent = level.node;
    if (!parent) return undefined;
    const known = level.isArray ? parent.elements : parent.wildcard;
    if (known) return known;
    const { floats, windowPlace } = this.#scanner;
    const from = level.isArray ? -1 : nodes[row + NodeField.NameFrom]!;
    const to = from + (floats[(row >> 1) + WideField.Label]! | 0);
    this.#at = floats[(row >> 1) + WideField.Start]! - windowPlace.offset;
    if (from >= 0) this.#names.begin(from, to);
    const child = level.isArray ? this.#tree.elementsOf(parent) : this.#lookUp(level, parent);
    if (!child) parent.summary.overflow?.();
    return child;
  }

  #lookUp(level: Level<S>, parent: PathNode<S>): PathNode<S> | undefined {
    const rawName = this.#names.take(this.#scanner.window);
    const member = this.#tree.memberOf(parent, unescapeJson(rawName));
    if (parent.wildcard) level.lastMember = undefined;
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
    node?.summary.read?.(text, 0, text?.length ?? 0, NaN);
  }
}
