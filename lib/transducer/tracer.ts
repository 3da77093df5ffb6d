import type { Budget } from '../support/limits.js';
import { Trail } from './listener.js';
import { Speller } from './speller.js';

/** Follows the marks of `Flag.Trace` down and up the document. A name is decoded only when a Trail needs it. */
export class Tracer {
  readonly #held: Budget;
  /** The innermost container entered. */
  #container: Trail | undefined;
  /** The value that the last label belongs to. Unset while that label is a name that lies in bytes. */
  #current: Trail | undefined = Trail.ROOT;
  readonly #speller: Speller;

  constructor(held: Budget) {
    this.#held = held;
    this.#speller = new Speller(held);
  }

  name(from: number, to: number): void {
    this.#current = undefined;
    this.#speller.mark(from, to);
  }

  index(index: number): void {
    this.#current = new Trail(this.#container, index);
  }

  current(window: Uint8Array): Trail {
    this.#current ??= new Trail(this.#container, this.#speller.take(window));
    return this.#current;
  }

  enter(window: Uint8Array): Trail {
    const container = this.current(window);
    this.#held.charge(sizeOf(container));
    this.#container = container;
    return container;
  }

  leave(): Trail {
    const container = this.#container!;
    this.#held.refund(sizeOf(container));
    this.#container = container.parent;
    this.#current = Trail.ROOT;
    return container;
  }

  finishWindow(window: Uint8Array): void {
    if (!this.#current) this.#speller.finishWindow(window);
  }
}

function sizeOf({ spelling }: Trail): number {
  return typeof spelling === 'string' ? spelling.length : 0;
}
