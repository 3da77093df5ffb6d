// The quick way, for a container that is whole in its window. It needs no frames, and can only prove that the container is
// valid. Whatever it doubts, validator.ts decides. Benchmark: "a log".

import { HALF_ROW_BYTES, NodeField, WideField } from '../../core/kernel/layout.js';
import { BACKSLASH, OPEN_BRACKET } from '../../core/support/ascii.js';
import { decode, NO_SLAB, type Slab, slabOf, unescapeJson } from '../../core/support/bytes.js';
import type { Automaton } from './automaton.js';
import { type ScalarChecks, shortNumber, typeOfFirst } from './scalar.js';
import type { NamedEdge, SchemaState, StringProof } from './state.js';
import { Type } from './subschema.js';

const INTS = HALF_ROW_BYTES / 4;
const FLOATS = HALF_ROW_BYTES / 8;
const MAX_DEPTH = 64;
/** No state has this among its free types. */
const CONTAINER = 128;
const TYPE_BY_FIRST = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, first) =>
  typeOfFirst(first) >= Type.Array ? CONTAINER : typeOfFirst(first),
);

export class Prover {
  /** The last node that it has doubted. A container around that is not tried again. */
  doubted = -1;
  readonly #automaton: Automaton;
  readonly #checks: ScalarChecks;
  #nodes: Int32Array = new Int32Array(0);
  #floats: Float64Array = new Float64Array(0);
  #window: Slab = NO_SLAB;
  #base = 0;
  #size = 0;

  constructor(automaton: Automaton, checks: ScalarChecks) {
    this.#automaton = automaton;
    this.#checks = checks;
  }

  /** `base` is the window's offset in the input. */
  load(nodes: Int32Array, floats: Float64Array, window: Uint8Array, base: number): void {
    [this.#nodes, this.#floats, this.#window, this.#base] = [nodes, floats, slabOf(window), base];
    this.#size = window.length;
    this.doubted = -1;
  }

  container(state: SchemaState, node: number, depth: number): boolean {
    const nodes = this.#nodes;
    const isArray = (nodes[node * INTS + NodeField.First]! & 0xff) === OPEN_BRACKET;
    const end = nodes[node * INTS + NodeField.Next]!;
    if ((state.provableTypes & (isArray ? Type.Array : Type.Object)) === 0 || depth > MAX_DEPTH)
      return this.#doubt(node);
    if (!isArray && state.readsNames) return this.#members(state, node, end, depth);
    let count = 0;
    for (let child = node + 1; child < end; child = nodes[child * INTS + NodeField.Next]!, count++) {
      const edge = isArray ? state.elements[Math.min(count, state.prefixLength)] : state.first?.edge;
      if (!edge?.isPlain) return this.#doubt(child);
      const type = TYPE_BY_FIRST[nodes[child * INTS + NodeField.First]! & 0xff]!;
      if ((edge.state.freeTypes & type) !== type && !this.#value(edge.state, child, type, depth)) return false;
    }
    return !isArray || count >= state.leastItems || this.#doubt(node);
  }

  #members(state: SchemaState, node: number, end: number, depth: number): boolean {
    const nodes = this.#nodes;
    const { view } = this.#window;
    const size = this.#size;
    let member: NamedEdge | undefined;
    let guess = state.first;
    let seen = 0;
    for (let child = node + 1; child < end; child = nodes[child * INTS + NodeField.Next]!) {
      const from = nodes[child * INTS + NodeField.NameFrom]!;
      // A name without escapes ends at its first quote, so that is compared too.
      let isGuessed =
        guess !== undefined &&
        from + guess.length + 4 <= size &&
        (view.getInt32(from, true) & guess.mask) === guess.head;
      if (isGuessed && guess!.length > 4)
        isGuessed =
          view.getInt32(from + guess!.length - 4, true) === guess!.tail &&
          (guess!.length <= 8 || this.#has(from, guess!.bytes!));
      member = isGuessed ? guess! : this.#learn(state, child, member);
      guess = member.next;
      seen |= member.bit;
      const type = TYPE_BY_FIRST[nodes[child * INTS + NodeField.First]! & 0xff]!;
      if ((member.freeTypes & type) === type) continue;
      if (!member.edge.isPlain) return this.#doubt(child);
      if (!this.#value(member.edge.state, child, type, depth)) return false;
    }
    return (seen & state.requiredBits) === state.requiredBits || this.#doubt(node);
  }

  #value(state: SchemaState, node: number, type: number, depth: number): boolean {
    if (type === CONTAINER) return this.container(state, node, depth + 1);
    if (type === Type.Number) return this.#number(state, node) || this.#doubt(node);
    return (
      (type === Type.String && state.stringProof !== undefined && this.#string(state.stringProof, node)) ||
      this.#doubt(node)
    );
  }

  #doubt(node: number): false {
    this.doubted = node;
    return false;
  }

  #has(from: number, bytes: Uint8Array): boolean {
    const window = this.#window.bytes;
    for (let i = 0; i < bytes.length; i++) if (window[from + i] !== bytes[i]) return false;
    return true;
  }

  #learn(state: SchemaState, node: number, last: NamedEdge | undefined): NamedEdge {
    const from = this.#nodes[node * INTS + NodeField.NameFrom]!;
    const name = unescapeJson(decode(this.#window.bytes, from, from + this.#floats[node * FLOATS + WideField.Label]!));
    return this.#automaton.memberBehind(state, last, name, this.#checks.test);
  }

  #number(state: SchemaState, node: number): boolean {
    return state.isWithinBounds(
      shortNumber(this.#window.bytes, this.#offset(node, WideField.Start), this.#offset(node, WideField.End)),
    );
  }

  #string({ least, most, choices, patterns }: StringProof, node: number): boolean {
    const { bytes } = this.#window;
    const from = this.#offset(node, WideField.Start) + 1;
    const to = this.#offset(node, WideField.End) - 1;
    if (to - from < least || to - from > most) return false;
    // The first characters show that it is long enough, if each takes one byte.
    for (let at = from; at < from + least; at++) if (bytes[at]! >= 0x80 || bytes[at] === BACKSLASH) return false;
    for (let i = 0; i < patterns.length; i++)
      if (!this.#checks.matcher.testRaw(patterns[i]!, false, bytes, from, to)) return false;
    if (!choices) return true;
    for (let i = 0; i < choices.length; i++)
      if (choices[i]!.length === to - from && this.#has(from, choices[i]!)) return true;
    return false;
  }

  #offset(node: number, field: WideField): number {
    return (this.#floats[node * FLOATS + field]! - this.#base) | 0;
  }
}
