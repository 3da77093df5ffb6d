// The outlets for `keep` and `drop`, whose listeners hear what they would of a DFA that had found the results itself.

import { type Listener, NodePath } from '../transducer/listener.js';
import { Listing, Outlet } from './outlet.js';
import { NONE, type Tape } from './tape.js';

const QUERIES = [0];

/** The listener hears the results, and the containers around them. */
export class Keeping extends Listing {
  readonly #listener: Listener;
  #hasRoot = false;

  constructor(tape: Tape, listener: Listener) {
    super(tape, {
      begin: (_query, offset, nodePath) => listener.open(QUERIES, offset, nodePath),
      text: (source, from, to) => listener.text(source, from, to),
      end: (offset) => listener.close(offset),
      abandon() {},
    });
    this.#listener = listener;
  }

  override begin(query: number, node: number): void {
    this.#hasRoot ||= node === 0;
    this.#enterRoot();
    super.begin(query, node);
  }

  override flush(to: number, first: number): void {
    if (first !== 0 && this.tape.size > 0) this.#enterRoot();
    super.flush(to, first);
  }

  override leave(node: number): void {
    this.#enterRoot();
    if (this.tape.isContainer(node)) this.#listener.leave(this.pathOf(node));
  }

  override beginRecord(separated: boolean): void {
    this.#hasRoot = false;
    this.#listener.beginRecord(separated);
  }

  override endRecord(): void {
    this.#listener.endRecord();
  }

  #enterRoot(): void {
    if (!this.#hasRoot && this.tape.isContainer(0)) this.#listener.enter(NodePath.ROOT, this.tape.isArray(0));
    this.#hasRoot = true;
  }
}

/** The listener hears all text that is certain to lie outside the results, and where each of those was. */
export class Dropping extends Outlet {
  override cursor = 0;
  readonly #listener: Listener;
  #isInResult = false;

  constructor(tape: Tape, listener: Listener) {
    super(tape);
    this.#listener = listener;
  }

  begin(_query: number, node: number): void {
    if (this.#listener.receivesNames) this.flush(this.tape.from(node), NONE);
    else this.flush(this.tape.heard, node);
    this.#isInResult = true;
    this.#listener.open(QUERIES, this.tape.start(node), NodePath.ROOT);
  }

  end(node: number): void {
    this.#isInResult = false;
    this.cursor = this.tape.to(node);
    this.#listener.close(this.tape.end(node));
  }

  override flush(to: number, first: number): void {
    const end = first === NONE || this.#isInResult ? to : Math.min(to, this.tape.fromName(first));
    if (end <= this.cursor) return;
    if (!this.#isInResult) this.#listener.text(this.tape.text, this.cursor, end);
    this.cursor = end;
  }

  override beginRecord(separated: boolean): void {
    this.#listener.beginRecord(separated);
  }

  override endRecord(): void {
    this.flush(this.tape.heard, NONE);
    this.#listener.endRecord();
  }
}
