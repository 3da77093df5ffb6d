// The tape's nodes as the values of expressions.

import { CLOSE_BRACKET, COMMA, OPEN_BRACKET } from '../../../../core/support/ascii.js';
import type { ByteBuilder } from '../../../../core/support/bytes.js';
import { type Children, Container, type Value } from '../../algebra/values.js';
import type { Context } from '../context.js';
import { scalarAt } from './scalars.js';

/** A scalar has no value until it has ended. */
export function valueAt(context: Context, node: number): Value {
  const { tape } = context;
  if (tape.isContainer(node)) return new TapeContainer(context, node);
  return context.hasEnded(node) ? scalarAt(tape, node) : undefined;
}

/** It is valid until the next compaction. While its node is open, it passes for empty and the answer is provisional. */
class TapeContainer extends Container {
  readonly isArray: boolean;
  readonly #context: Context;
  readonly #node: number;
  #children: Children | undefined;

  constructor(context: Context, node: number) {
    super();
    this.isArray = context.tape.isArray(node);
    this.#context = context;
    this.#node = node;
  }

  get size(): number {
    return this.#context.hasEnded(this.#node) ? this.#context.tape.count(this.#node) : 0;
  }

  children(): Children {
    const context = this.#context;
    if (!context.hasEnded(this.#node)) return new Map();
    // Every record may look something up in one table.
    this.#children ??= new Map(
      context.tape.children(this.#node).map((child) => [context.labels.labelOf(child)!, valueAt(context, child)]),
    );
    return this.#children;
  }

  writeTo(out: ByteBuilder): void {
    const { tape } = this.#context;
    if (this.#context.hasEnded(this.#node)) out.copy(tape.text, tape.from(this.#node), tape.to(this.#node));
  }

  override equals(other: Container): boolean {
    if (!(other instanceof TapeContainer)) return super.equals(other);
    const context = this.#context;
    if (!context.hasEnded(this.#node) || !context.hasEnded(other.#node)) return false;
    return context.shapes.of(this.#node) === context.shapes.of(other.#node);
  }
}

/** An array of some nodes, each as it is written. */
export class NodeList extends Container {
  readonly isArray = true;
  readonly size: number;
  readonly #context: Context;
  readonly #nodes: readonly number[];

  constructor(context: Context, nodes: readonly number[]) {
    super();
    this.size = nodes.length;
    this.#context = context;
    this.#nodes = nodes;
  }

  children(): Children {
    return new Map(this.#nodes.map((node, i) => [i, valueAt(this.#context, node)]));
  }

  writeTo(out: ByteBuilder): void {
    const context = this.#context;
    const { tape } = context;
    // Nodes may lie inside each other, so their list can be far longer than the input.
    context.resources.held.check(this.#nodes.reduce((bytes, node) => bytes + tape.to(node) - tape.from(node), 0));
    out.push(OPEN_BRACKET);
    for (const [i, node] of this.#nodes.entries()) {
      if (i > 0) out.push(COMMA);
      if (context.hasEnded(node)) out.copy(tape.text, tape.from(node), tape.to(node));
    }
    out.push(CLOSE_BRACKET);
  }
}
