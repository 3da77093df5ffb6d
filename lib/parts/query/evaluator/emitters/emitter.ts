import type { Sink } from '../../../../core/output/output.js';
import type { Backpressure } from '../../../../core/support/backpressure.js';
import type { Context } from '../context.js';

/** Beyond all text, and still a small integer. */
const NOWHERE = 2 ** 30 - 1;

/** Where results go, one after another. A result may begin while its node is open, and then its text flows. */
export abstract class Emitter {
  /** The tape's text from here on has yet to be dealt with. */
  cursor = NOWHERE;
  /** It has gathered a batch of results, and takes no more until it is drained. */
  isFull = false;
  /** It need not be told that a result begins. */
  readonly takesOnlyEnds: boolean = false;
  protected readonly context: Context;

  constructor(context: Context) {
    this.context = context;
  }

  abstract begin(query: number, node: number): void;
  abstract end(node: number): void;
  /** The result that has begun will never end, and others follow. */
  abandon(): void {}

  /** Writes the results that it has gathered. Returns false if backpressure has stopped it. */
  drain(_backpressure: Backpressure): boolean {
    return true;
  }

  /** Deals with the text before `to`. `first` is the first node that is undecided or flowing, if there is one. */
  flush(_to: number, _first: number): void {}

  /** The tape has been compacted, and the text from the cursor on has moved down by so many bytes. */
  shift(bytes: number): void {
    if (this.cursor !== NOWHERE) this.cursor -= bytes;
  }

  /** A node that began in an earlier window has ended, and nothing is undecided. */
  leave(_node: number): void {}
  beginRecord(_root: number, _separated: boolean): void {}
  endRecord(_to: number, _root: number): void {}
}

/** Gives each result's text to a sink. */
export class TextEmitter extends Emitter {
  readonly #sink: Sink;

  constructor(context: Context, sink: Sink) {
    super(context);
    this.#sink = sink;
  }

  begin(query: number, node: number): void {
    const { tape, labels } = this.context;
    this.#sink.begin(query, tape.start(node), labels.pathOf(node));
    this.cursor = tape.from(node);
  }

  end(node: number): void {
    const { tape } = this.context;
    this.#writeUpTo(tape.to(node));
    this.cursor = NOWHERE;
    this.#sink.end(tape.end(node), 1);
  }

  override flush(to: number, _first: number): void {
    this.#writeUpTo(to);
  }

  override abandon(): void {
    this.cursor = NOWHERE;
    this.#sink.abandon();
  }

  #writeUpTo(to: number): void {
    if (this.cursor >= to) return;
    this.#sink.text(this.context.tape.text, this.cursor, to);
    this.cursor = to;
  }
}
