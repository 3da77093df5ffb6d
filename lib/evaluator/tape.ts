import { NodeWord } from '../kernel/layout.js';
import type { Role } from '../plan/roles.js';
import { CASE_BIT, OPEN_BRACE, OPEN_BRACKET } from '../support/ascii.js';
import { ByteBuilder } from '../support/bytes.js';
import type { NodePath } from '../transducer/listener.js';

/** Stands where a node would. */
export const NONE = -1;

// A row is eight i32 and four f64.
/** Its stretch of the text, if that was captured and has been kept. */
const FROM = 0;
const TO = 1;
/** The first node behind its subtree, or 0 while it is open. */
const NEXT = 2;
const PARENT = 3;
const DEPTH = 4;
const STATE = 5;
/** The value's first byte, and above it its role's name. */
const FIRST_BYTE = 6;
/** The least depth of a node for whose sake anything in its subtree is kept. */
const PIN = 7;
/** Offsets into the input. */
const START = 4;
const END = 5;
/** An element's index, or the bytes between the quotes of a member's name. */
const LABEL = 6;
/** Its children so far, if the plan has them all marked. */
const COUNT = 7;

const INTS = 16;
const FLOATS = 8;
export const ROW_BYTES = 64;
/** Two quotes and a colon. */
const NAME_PUNCTUATION = 3;
const FEWEST_ROWS = 16;

/**
 * The nodes that have a role in a plan, and their ancestors: a row for each, in preorder. A node is its row's number,
 * and a subtree is the range from a node to its `next`. The root is 0, since nothing outlasts its document.
 */
export class Tape {
  size = 0;
  /** The innermost open node. */
  current = NONE;
  /** Captured text. Only that before `heard` belongs to the nodes so far. */
  readonly text = new ByteBuilder();
  heard = 0;
  /** By node, where they are needed. */
  nodePaths: (NodePath | undefined)[] = [];

  /** Of the next node. */
  #depth = 0;
  readonly #roles: readonly Role[];
  #ints = new Int32Array(FEWEST_ROWS * INTS);
  #floats = new Float64Array(this.#ints.buffer);
  /** For each node, a byte for each of its role's conditions. */
  #notes: Uint8Array;
  readonly #noteCount: number;

  constructor(roles: readonly Role[]) {
    this.#roles = roles;
    this.#noteCount = roles.reduce((most, { conditions }) => Math.max(most, conditions.length), 0);
    this.#notes = new Uint8Array(FEWEST_ROWS * this.#noteCount);
  }

  /**
   * Adds the node of a `EventKind.Node` to the current one. If the mark lacks its end, the node becomes current. `offset`
   * and `base` say where the mark's window begins in the input and in the text.
   */
  add(marks: Int32Array, mark: number, role: Role, offset: number, base: number): number {
    const node = this.size++;
    if (node * INTS === this.#ints.length) this.#resize(node * 2);
    const ints = this.#ints;
    const floats = this.#floats;
    const row = node * INTS;
    const parent = this.current;
    const depth = this.#depth;
    const pin = Math.min(role.floor, depth - role.reach);
    const first = marks[mark + NodeWord.First]!;
    const label = (marks[mark + NodeWord.Label]! >>> 0) + (first >>> 8) * 2 ** 32;
    const end = marks[mark + NodeWord.EndOffset]!;
    const from = base + marks[mark + 2]!;
    ints[row + FROM] = from;
    ints[row + PARENT] = parent;
    ints[row + DEPTH] = depth;
    ints[row + STATE] = marks[mark + 3]!;
    ints[row + FIRST_BYTE] = (first & 0xff) | (role.name << 8);
    ints[row + PIN] = pin;
    floats[node * FLOATS + START] = offset + marks[mark + 1]!;
    floats[node * FLOATS + LABEL] = label;
    floats[node * FLOATS + COUNT] = 0;
    for (let slot = role.conditions.length - 1; slot >= 0; slot--) this.#notes[node * this.#noteCount + slot] = 0;
    if (parent !== NONE) {
      if (this.isArray(parent)) floats[parent * FLOATS + COUNT] = label + 1;
      else if (role.isCounted) floats[parent * FLOATS + COUNT]!++;
      if (pin < ints[parent * INTS + PIN]!) ints[parent * INTS + PIN] = pin;
    }
    if (end < 0) {
      ints[row + NEXT] = 0;
      this.heard = from;
      this.current = node;
      this.#depth++;
    } else {
      ints[row + TO] = this.heard = base + marks[mark + NodeWord.EndText]!;
      ints[row + NEXT] = node + 1;
      floats[node * FLOATS + END] = offset + end;
    }
    return node;
  }

  /** Ends the current node, and returns it. */
  close(end: number, to: number): number {
    const ints = this.#ints;
    const node = this.current;
    const row = node * INTS;
    const parent = ints[row + PARENT]!;
    ints[row + TO] = to;
    ints[row + NEXT] = this.size;
    this.#floats[node * FLOATS + END] = end;
    if (parent !== NONE && ints[row + PIN]! < ints[parent * INTS + PIN]!) ints[parent * INTS + PIN] = ints[row + PIN]!;
    this.current = parent;
    this.heard = to;
    this.#depth--;
    return node;
  }

  /** Whether something in its subtree is read for the sake of a node above it. */
  isPinned(node: number): boolean {
    return this.#ints[node * INTS + PIN]! < this.depth(node);
  }

  role(node: number): Role {
    return this.#roles[this.#ints[node * INTS + STATE]!]!;
  }

  isOpen(node: number): boolean {
    return this.#ints[node * INTS + NEXT] === 0;
  }

  next(node: number): number {
    return this.#ints[node * INTS + NEXT] || this.size;
  }

  parent(node: number): number {
    return this.#ints[node * INTS + PARENT]!;
  }

  depth(node: number): number {
    return this.#ints[node * INTS + DEPTH]!;
  }

  /** The node itself, if it lies no deeper. */
  ancestor(node: number, depth: number): number {
    if (depth === 0) return 0;
    let ancestor = node;
    while (this.depth(ancestor) > depth) ancestor = this.parent(ancestor);
    return ancestor;
  }

  children(node: number): number[] {
    const children: number[] = [];
    for (let child = node + 1, end = this.next(node); child < end; child = this.next(child)) children.push(child);
    return children;
  }

  /** Of a node that has ended: its last child whose role has this name, or NONE. */
  lastMember(node: number, name: number): number {
    const ints = this.#ints;
    let found = NONE;
    for (let child = node + 1, end = ints[node * INTS + NEXT]!; child < end; child = ints[child * INTS + NEXT]!) {
      if (ints[child * INTS + FIRST_BYTE]! >> 8 === name) found = child;
    }
    return found;
  }

  firstByte(node: number): number {
    return this.#ints[node * INTS + FIRST_BYTE]! & 0xff;
  }

  isArray(node: number): boolean {
    return this.firstByte(node) === OPEN_BRACKET;
  }

  isObject(node: number): boolean {
    return this.firstByte(node) === OPEN_BRACE;
  }

  isContainer(node: number): boolean {
    return (this.firstByte(node) | CASE_BIT) === OPEN_BRACE;
  }

  from(node: number): number {
    return this.#ints[node * INTS + FROM]!;
  }

  /** Where a member's name begins, if that was captured too. */
  fromName(node: number): number {
    const hasName = node > 0 && this.isObject(this.parent(node));
    return this.from(node) - (hasName ? this.label(node) + NAME_PUNCTUATION : 0);
  }

  to(node: number): number {
    return this.isOpen(node) ? this.heard : this.#ints[node * INTS + TO]!;
  }

  /** No two nodes of an input have the same, so it also tells a node from an earlier one in the same row. */
  start(node: number): number {
    return this.#floats[node * FLOATS + START]!;
  }

  end(node: number): number {
    return this.#floats[node * FLOATS + END]!;
  }

  label(node: number): number {
    return this.#floats[node * FLOATS + LABEL]!;
  }

  count(node: number): number {
    return this.#floats[node * FLOATS + COUNT]!;
  }

  note(node: number, slot: number): number {
    return this.#notes[node * this.#noteCount + slot]!;
  }

  setNote(node: number, slot: number, note: number): void {
    this.#notes[node * this.#noteCount + slot] = note;
  }

  /** Moves a row down. `numbers` says, for each node, how many stay before it; `shift` how far its text has moved. */
  move(node: number, numbers: Int32Array, shift: number): void {
    const ints = this.#ints;
    const target = numbers[node]!;
    const row = target * INTS;
    if (target < node) {
      for (let i = 0; i < INTS; i++) ints[row + i] = ints[node * INTS + i]!;
      for (let slot = 0; slot < this.#noteCount; slot++) this.setNote(target, slot, this.note(node, slot));
      if (target < this.nodePaths.length) this.nodePaths[target] = this.nodePaths[node];
    }
    ints[row + FROM]! -= shift;
    ints[row + TO]! -= shift;
    ints[row + NEXT] = numbers[ints[row + NEXT]!]!;
    if (target > 0) ints[row + PARENT] = numbers[ints[row + PARENT]!]!;
  }

  /** Forgets all nodes from `size` on, and the memory that they took. */
  shrink(size: number): void {
    this.size = size;
    if (this.nodePaths.length > size) this.nodePaths.length = size;
    if (this.#ints.length > (size + 1024) * INTS * 4) this.#resize(size * 2 + FEWEST_ROWS);
  }

  #resize(rows: number): void {
    const [ints, notes] = [this.#ints, this.#notes];
    this.#ints = new Int32Array(rows * INTS);
    this.#floats = new Float64Array(this.#ints.buffer);
    this.#notes = new Uint8Array(rows * this.#noteCount);
    this.#ints.set(ints.subarray(0, this.#ints.length));
    this.#notes.set(notes.subarray(0, this.#notes.length));
  }
}
