// The emitters for `keep` and `drop`. Their listeners get the events that a DFA would give which had found the results itself.

import { type Listener, NodePath } from '../../../../core/transducer/listener.js';
import type { Context } from '../context.js';
import { NONE } from '../tape/tape.js';
import { Emitter, TextEmitter } from './emitter.js';

const QUERIES = [0];

/** The listener gets the results, and the containers around them. */
export class KeepEmitter extends TextEmitter {
  readonly #listener: Listener;
  /** The root of the document at hand, until the listener has been told of it. */
  #root = NONE;
  /** The last result of this window. */
  #last = NONE;

  constructor(context: Context, listener: Listener) {
    super(context, {
      begin: (_query, offset, path) => listener.open(QUERIES, offset, path),
      text: (source, from, to) => listener.text(source, from, to),
      end: (offset) => listener.close(offset),
      abandon() {},
    });
    this.#listener = listener;
  }

  override begin(query: number, node: number): void {
    if (node === this.#root) this.#root = NONE;
    this.#enterRoot();
    this.#last = node;
    super.begin(query, node);
  }

  override flush(to: number, first: number): void {
    const { tape } = this.context;
    if (first !== this.#root) this.#enterRoot();
    // The containers that have ended around the last result are closed now, so that the output does not lag.
    let ended = first === NONE ? this.#last : NONE;
    while (ended !== NONE && tape.parent(ended) !== NONE && !tape.isOpen(tape.parent(ended)))
      ended = tape.parent(ended);
    if (ended !== NONE) this.leave(ended);
    this.#last = NONE;
    super.flush(to, first);
  }

  override shift(bytes: number): void {
    super.shift(bytes);
    if (this.#root !== NONE) this.#root = 0;
  }

  override leave(node: number): void {
    const { tape, labels } = this.context;
    this.#enterRoot();
    if (tape.isContainer(node)) this.#listener.leave(labels.pathOf(node));
  }

  override beginRecord(root: number, separated: boolean): void {
    this.#root = root;
    this.#listener.beginRecord(separated, this.context.tape.start(root));
  }

  override endRecord(): void {
    this.#enterRoot();
    this.#last = NONE;
    this.#listener.endRecord();
  }

  #enterRoot(): void {
    const [{ tape }, root] = [this.context, this.#root];
    if (root !== NONE && tape.isContainer(root)) this.#listener.enter(NodePath.ROOT, tape.isArray(root));
    this.#root = NONE;
  }
}

/** The listener gets all text that is certain to lie outside the results, and is told where each of those was. */
export class DropEmitter extends Emitter {
  override cursor = 0;
  readonly #listener: Listener;
  #isInResult = false;

  constructor(context: Context, listener: Listener) {
    super(context);
    this.#listener = listener;
  }

  begin(query: number, node: number): void {
    const { tape, labels } = this.context;
    this.flush(tape.from(node), this.#listener.receivesNames ? NONE : node);
    this.#isInResult = true;
    this.cursor = Math.max(this.cursor, tape.from(node));
    this.#listener.open([query], tape.start(node), labels.pathOf(node));
  }

  end(node: number): void {
    const { tape } = this.context;
    this.flush(tape.to(node), NONE);
    this.#isInResult = false;
    this.#listener.close(tape.end(node));
  }

  override flush(to: number, first: number): void {
    const end = first === NONE || this.#isInResult ? to : Math.min(to, this.context.tape.fromName(first));
    if (end <= this.cursor) return;
    if (!this.#isInResult || this.#listener.readsMatches) this.#listener.text(this.context.tape.text, this.cursor, end);
    this.cursor = end;
  }

  override beginRecord(root: number, separated: boolean): void {
    this.#listener.beginRecord(separated, this.context.tape.start(root));
  }

  override endRecord(to: number): void {
    this.flush(to, NONE);
    this.#listener.endRecord();
  }
}
