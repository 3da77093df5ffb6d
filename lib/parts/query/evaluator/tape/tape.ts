import {
  HALF_ROW_BYTES,
  NAME_PUNCTUATION,
  NAME_SHIFT,
  NO_NODE,
  NodeField,
  WINDOW,
  WideField,
} from '../../../../core/kernel/layout.js';
import { CASE_BIT, OPEN_BRACE, OPEN_BRACKET } from '../../../../core/support/ascii.js';
import { ByteBuilder } from '../../../../core/support/bytes.js';
import type { Limits } from '../../../../core/support/limits.js';
import type { Scanner } from '../../../../core/transducer/scanner.js';
import type { EvaluatorPlan } from '../../plan/plan.js';
import type { Role } from '../../plan/roles.js';

const NAME_BITS = NAME_SHIFT;
const INTS = HALF_ROW_BYTES / 4;
const FLOATS = HALF_ROW_BYTES / 8;
/** A shift needs no check for overflow, as a product does. */
const INT_BITS = 31 - Math.clz32(INTS);
const FLOAT_BITS = INT_BITS - 1;
const NO_ROWS = new Int32Array(0);
/** A tape that once was large gives its memory back, down to about this many rows. */
const SPARE_ROWS = WINDOW / 2;

/** Stands where a node would. */
export const NONE = NO_NODE;
export const ROW_BYTES = HALF_ROW_BYTES * 2;

/**
 * The nodes that have a role in a plan, and their ancestors: a row of `NodeField`s for each, in preorder. A node is its
 * row's number, and a subtree is the range from a node to its `next`.
 */
export class Tape {
  size = 0;
  /** The innermost open node. */
  current = NONE;
  /** The text that the kernel has captured. */
  readonly text = new ByteBuilder();
  readonly limits: Limits;

  readonly #roles: readonly Role[];
  /** The rows that the limit on bookkeeping has room for. */
  readonly #mostRows: number;
  #ints = NO_ROWS;
  #floats = new Float64Array(0);
  /** For each node, a byte for each of its role's predicates. */
  #notes = new Uint8Array(0);
  readonly #noteCount: number;
  /** For each member, its position among those on the tape as they arrived. */
  #ordinals: Float64Array | undefined;
  /** The last root that was looked for. It may be stale. */
  #root = 0;

  constructor({ roles, hasOrdinals }: EvaluatorPlan, limits: Limits) {
    this.#ordinals = hasOrdinals ? new Float64Array(0) : undefined;
    this.limits = limits;
    this.#roles = roles;
    this.#mostRows = Math.ceil((limits.maxIndexBytes * 1.125) / ROW_BYTES) + WINDOW;
    this.#noteCount = roles.reduce((most, { predicates }) => Math.max(most, predicates.length), 0);
  }

  /** Appends the nodes and the text of a window. The caller has to see to the nodes that were open before it. */
  append({ nodes, floats, nodeCount, text, textLength }: Scanner): void {
    this.text.copy(text, 0, textLength);
    if (nodeCount === 0) return;
    const [first, size] = [this.size, this.size + nodeCount];
    // Pages that are never touched cost nothing, so the last step goes to the limit, and spares a copy of that size.
    if (size * INTS > this.#ints.length)
      this.#resize(size * 8 > this.#mostRows ? Math.max(this.#mostRows, size) : size * 2);
    this.#ints.set(nodes.subarray(0, nodeCount * INTS), first * INTS);
    this.#floats.set(floats.subarray(0, nodeCount * FLOATS), first * FLOATS);
    this.#notes.fill(0, first * this.#noteCount, size * this.#noteCount);
    this.size = size;
    for (let node = first; node < size && this.#ordinals; node++) {
      if (this.isObject(node)) for (const [i, child] of this.children(node).entries()) this.#ordinals[child] = i + 1;
    }
  }

  /** Makes the outermost nodes from `from` up to `to` children of the current node. */
  adopt(from: number, to: number): void {
    const parent = this.current;
    if (parent === NONE) return;
    const isArray = this.isArray(parent);
    let count = this.count(parent);
    for (let node = from; node < to; node = this.next(node)) {
      this.#ints[(node << INT_BITS) | NodeField.Parent] = parent;
      count = (isArray ? this.label(node) : count) + 1;
      if (this.#ordinals) this.#ordinals[node] = count;
    }
    this.#floats[(parent << FLOAT_BITS) | WideField.Count] = count;
  }

  /** Ends the current node. */
  close(next: number, to: number, end: number): void {
    const node = this.current;
    this.#ints[(node << INT_BITS) | NodeField.Next] = next;
    this.#ints[(node << INT_BITS) | NodeField.To] = to;
    this.#floats[(node << FLOAT_BITS) | WideField.End] = end;
    this.current = this.parent(node);
  }

  state(node: number): number {
    return this.#ints[(node << INT_BITS) | NodeField.State]!;
  }

  role(node: number): Role {
    return this.#roles[this.state(node)]!;
  }

  /** The number of a member's name, if a path asks for it, or 0. */
  name(node: number): number {
    return this.#ints[(node << INT_BITS) | NodeField.First]! >> NAME_BITS;
  }

  setName(node: number, name: number): void {
    this.#ints[(node << INT_BITS) | NodeField.First] = this.firstByte(node) | (name << NAME_SHIFT);
  }

  isOpen(node: number): boolean {
    return this.#ints[(node << INT_BITS) | NodeField.Next] === 0;
  }

  next(node: number): number {
    return this.#ints[(node << INT_BITS) | NodeField.Next] || this.size;
  }

  parent(node: number): number {
    return this.#ints[(node << INT_BITS) | NodeField.Parent]!;
  }

  depth(node: number): number {
    return this.#ints[(node << INT_BITS) | NodeField.Depth]!;
  }

  /** The node itself, if it lies no deeper. */
  ancestor(node: number, depth: number): number {
    const root = this.#root;
    if (depth === 0 && root <= node && node < this.next(root) && this.depth(root) === 0) return root;
    let ancestor = node;
    while (this.depth(ancestor) > depth) ancestor = this.parent(ancestor);
    if (depth === 0) this.#root = ancestor;
    return ancestor;
  }

  children(node: number): number[] {
    const children: number[] = [];
    for (let child = node + 1, end = this.next(node); child < end; child = this.next(child)) children.push(child);
    return children;
  }

  firstByte(node: number): number {
    return this.#ints[(node << INT_BITS) | NodeField.First]! & 0xff;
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

  isMember(node: number): boolean {
    return this.parent(node) !== NONE && this.isObject(this.parent(node));
  }

  from(node: number): number {
    return this.#ints[(node << INT_BITS) | NodeField.From]!;
  }

  /** Where a member's name begins, if that was captured too. */
  fromName(node: number): number {
    return this.from(node) - (this.isMember(node) ? this.label(node) + NAME_PUNCTUATION : 0);
  }

  to(node: number): number {
    return this.isOpen(node) ? this.text.length : this.#ints[(node << INT_BITS) | NodeField.To]!;
  }

  nameFrom(node: number): number {
    return this.#ints[(node << INT_BITS) | NodeField.NameFrom]!;
  }

  /** No two nodes of an input have the same, so it also tells a node from an earlier one in the same row. */
  start(node: number): number {
    return this.#floats[(node << FLOAT_BITS) | WideField.Start]!;
  }

  end(node: number): number {
    return this.#floats[(node << FLOAT_BITS) | WideField.End]!;
  }

  label(node: number): number {
    return this.#floats[(node << FLOAT_BITS) | WideField.Label]!;
  }

  /** A number's value, or NaN if the kernel has not worked it out. */
  number(node: number): number {
    return this.#floats[(node << FLOAT_BITS) | WideField.Number]!;
  }

  /** From 1. It holds only for a node whose siblings are all counted. */
  ordinal(node: number): number {
    return this.isMember(node) ? this.#ordinals![node]! : this.label(node) + 1;
  }

  count(node: number): number {
    return this.#floats[(node << FLOAT_BITS) | WideField.Count]!;
  }

  note(node: number, slot: number): number {
    return this.#notes[node * this.#noteCount + slot]!;
  }

  setNote(node: number, slot: number, note: number): void {
    this.#notes[node * this.#noteCount + slot] = note;
  }

  /** Moves a row down to `target`. Its text has moved down by `shift`. */
  move(node: number, target: number, parent: number, shift: number): void {
    const ints = this.#ints;
    const row = target * INTS;
    if (target < node) {
      this.#ordinals?.copyWithin(target, node, node + 1);
      for (let i = 0; i < INTS; i++) ints[row + i] = ints[(node << INT_BITS) | i]!;
      for (let i = 0; i < FLOATS; i++) this.#floats[target * FLOATS + i] = this.#floats[node * FLOATS + i]!;
      for (let slot = 0; slot < this.#noteCount; slot++) this.setNote(target, slot, this.note(node, slot));
    }
    ints[row + NodeField.From]! -= shift;
    ints[row + NodeField.To]! -= shift;
    ints[row + NodeField.Parent] = parent;
  }

  setNext(node: number, next: number): void {
    this.#ints[(node << INT_BITS) | NodeField.Next] = next;
  }

  /** Forgets all nodes from `size` on. */
  truncate(size: number): void {
    this.size = size;
    if (this.#ints.length > (size * 16 + SPARE_ROWS * 4) * INTS) this.#resize(size * 2 + SPARE_ROWS);
  }

  #resize(rows: number): void {
    const [ints, floats, notes] = [this.#ints, this.#floats, this.#notes];
    this.#ints = new Int32Array(rows * INTS);
    this.#floats = new Float64Array(rows * FLOATS);
    this.#notes = new Uint8Array(rows * this.#noteCount);
    const ordinals = this.#ordinals?.subarray(0, this.size);
    this.#ordinals &&= new Float64Array(rows);
    this.#ordinals?.set(ordinals!);
    this.#ints.set(ints.subarray(0, this.size * INTS));
    this.#floats.set(floats.subarray(0, this.size * FLOATS));
    this.#notes.set(notes.subarray(0, this.size * this.#noteCount));
  }
}
