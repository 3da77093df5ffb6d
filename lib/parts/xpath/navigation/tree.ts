// A subtree of the tape as XPath sees it, and its axes as functions from sets of nodes to sets of nodes. Each axis takes
// time linear in the subtree, as in section 2 of Gottlob, Koch and Pichler, "XPath Processing in a Nutshell".
//
// An *id* is twice a node's number, and that plus one for its text node. So ids ascend in document order.

import { LETTER_N, QUOTE } from '../../../core/support/ascii.js';
import { decode, unescapeJson } from '../../../core/support/bytes.js';
import type { Axis, AxisStep } from '../../query/algebra/navigation.js';
import { toSet } from '../../query/evaluator/axes/sets.js';
import type { Context } from '../../query/evaluator/context.js';
import { NONE, type Tape } from '../../query/evaluator/tape/tape.js';

/** Ascending. */
export type Ids = readonly number[] | Int32Array;

export const INVERSES: Readonly<Record<Axis, Axis>> = {
  self: 'self',
  child: 'parent',
  parent: 'child',
  descendant: 'ancestor',
  ancestor: 'descendant',
  'descendant-or-self': 'ancestor-or-self',
  'ancestor-or-self': 'descendant-or-self',
  following: 'preceding',
  preceding: 'following',
  'following-sibling': 'preceding-sibling',
  'preceding-sibling': 'following-sibling',
};

/** In compact JSON: a name with its colon, a string, or another scalar. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*":?|[^[\]{},"]+/g;

export class Tree {
  /** The id of the subtree's root, which has no parent here. */
  root = 0;
  readonly #context: Context;
  readonly #tape: Tape;

  constructor(context: Context) {
    this.#context = context;
    this.#tape = context.tape;
  }

  parent(id: number): number {
    return id === this.root ? NONE : id & 1 ? id - 1 : this.#tape.parent(id >> 1) * 2;
  }

  /** The first id behind a node and all that it contains. */
  end(id: number): number {
    return id & 1 ? id + 1 : this.#tape.next(id >> 1) * 2;
  }

  testOf({ axis, test }: AxisStep): (id: number) => boolean {
    if (test === 'node') return () => true;
    if (test === 'text') return (id) => (id & 1) === 1;
    if (test === 'element') return (id) => (id & 1) === 0 && this.#tape.parent(id >> 1) !== NONE;
    if (/self|parent|ancestor/.test(axis)) return (id) => this.nameOf(id) === test.name;
    const name = this.#context.plan.names.get(test.name);
    return (id) => (id & 1) === 0 && this.#tape.name(id >> 1) === name;
  }

  // The tape may have nodes for other reasons, whose names and texts it has not kept. No result depends on those.

  nameOf(id: number): string {
    const label = id & 1 || !this.#tape.role(id >> 1).needsLabel ? '' : this.#context.labels.labelOf(id >> 1);
    return typeof label === 'string' ? label : '';
  }

  stringOf(id: number): string {
    const [tape, node] = [this.#tape, id >> 1];
    if (!this.#context.hasText(node)) return '';
    const json = decode(tape.text.bytes, tape.from(node), tape.to(node));
    return tape.isContainer(node) ? (json.match(TOKEN) ?? []).map(textOf).join('') : textOf(json);
  }

  all(): number[] {
    return this.#between(this.root, this.end(this.root));
  }

  along(axis: Axis, from: Ids): Ids {
    if (from.length === 0 || axis === 'self') return from;
    const to: number[] = [];
    const seen = new Set<number>();
    const isNew = (id: number) => id !== NONE && seen.size < seen.add(id).size;
    switch (axis) {
      case 'child':
        for (const id of from) this.#addChildren(to, id, id + 2, this.end(id));
        break;
      case 'parent':
        for (const id of from) if (id !== this.root) to.push(this.parent(id));
        break;
      case 'ancestor':
      case 'ancestor-or-self':
        for (const id of from) {
          for (let above = axis === 'ancestor' ? this.parent(id) : id; isNew(above); above = this.parent(above))
            to.push(above);
        }
        break;
      case 'descendant':
      case 'descendant-or-self': {
        let covered = 0;
        for (const id of from) {
          if (id < covered) continue;
          covered = this.end(id);
          this.#between(axis === 'descendant' ? id + 1 : id, covered, to);
        }
        break;
      }
      case 'following':
        return this.#between(
          (from as number[]).reduce((least, id) => Math.min(least, this.end(id)), Infinity),
          this.end(this.root),
        );
      case 'preceding':
        return this.#between(this.root, from.at(-1)!).filter((id) => this.end(id) <= from.at(-1)!);
      case 'following-sibling':
        for (const id of from)
          if (!(id & 1) && isNew(this.parent(id))) this.#addChildren(to, NONE, this.end(id), this.end(this.parent(id)));
        break;
      case 'preceding-sibling':
        for (const id of from.toReversed())
          if (!(id & 1) && isNew(this.parent(id))) this.#addChildren(to, NONE, this.parent(id) + 2, id);
    }
    return toSet(to);
  }

  /** Adds the text node of `parent` if it has one, and the outermost nodes from `from` up to `end`. */
  #addChildren(to: number[], parent: number, from: number, end: number): void {
    if (parent !== NONE && !(parent & 1) && this.#hasTextNode(parent >> 1)) to.push(parent + 1);
    for (let child = from; child < end; child = this.end(child)) to.push(child);
  }

  #between(from: number, end: number, to: number[] = []): number[] {
    for (let id = from; id < end; id++) if (!(id & 1) || this.#hasTextNode(id >> 1)) to.push(id);
    return to;
  }

  #hasTextNode(node: number): boolean {
    const tape = this.#tape;
    const first = tape.firstByte(node);
    return first === QUOTE ? tape.end(node) - tape.start(node) > 2 : first !== LETTER_N && !tape.isContainer(node);
  }
}

function textOf(token: string): string {
  return token[0] !== '"'
    ? token === 'null'
      ? ''
      : token
    : token.endsWith(':')
      ? ''
      : unescapeJson(token.slice(1, -1));
}
