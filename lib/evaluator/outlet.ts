import { type MatchWriter, NodePath } from '../transducer/listener.js';
import type { Tape } from './tape.js';

/** Beyond all text, and still a small integer. */
const NOWHERE = 2 ** 30 - 1;

/** Where results go, one after another. A result may begin while its node is open, and then its text flows. */
export abstract class Outlet {
  /** The tape's text from here on has yet to be dealt with. */
  cursor = NOWHERE;
  protected readonly tape: Tape;

  constructor(tape: Tape) {
    this.tape = tape;
  }

  /** The text has moved down by so many bytes. */
  shift(bytes: number): void {
    if (this.cursor !== NOWHERE) this.cursor -= bytes;
  }

  abstract begin(query: number, node: number): void;
  abstract end(node: number): void;
  /** Deals with the text before `to`. `first` is the first node that is undecided or flowing, if there is one. */
  flush(_to: number, _first: number): void {}
  /** The result that has begun will never end, and others follow. */
  abandon(): void {}

  /** A node has ended, and nothing is undecided. */
  leave(_node: number): void {}
  beginRecord(_separated: boolean): void {}
  endRecord(): void {}

  protected pathOf(node: number): NodePath {
    const { nodePaths } = this.tape;
    return (node < nodePaths.length && nodePaths[node]) || NodePath.ROOT;
  }
}

/** Gives each result's text to a writer. */
export class Listing extends Outlet {
  readonly #writer: MatchWriter;

  constructor(tape: Tape, writer: MatchWriter) {
    super(tape);
    this.#writer = writer;
  }

  begin(query: number, node: number): void {
    this.#writer.begin(query, this.tape.start(node), this.pathOf(node));
    this.cursor = this.tape.from(node);
  }

  override flush(to: number, _first?: number): void {
    if (this.cursor >= to) return;
    this.#writer.text(this.tape.text, this.cursor, to);
    this.cursor = to;
  }

  end(node: number): void {
    this.flush(this.tape.to(node));
    this.cursor = NOWHERE;
    this.#writer.end(this.tape.end(node), 1);
  }

  override abandon(): void {
    this.cursor = NOWHERE;
    this.#writer.abandon();
  }
}
