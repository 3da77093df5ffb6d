import { ByteBuilder, decode } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';
import { Trail } from './listener.js';

/** Follows the marks of `Flag.Trace` down and up the document. A name is decoded only when a Trail needs it. */
export class Tracer {
  readonly #held: Budget;
  /** The innermost container entered. */
  #container: Trail | undefined;
  /** The value that the last label belongs to. Unset while that label is a name that lies in bytes. */
  #current: Trail | undefined = Trail.ROOT;
  /** The name's bytes are these, then the window's from `#from` to `#to`. */
  readonly #earlier = new ByteBuilder();
  #from = 0;
  #to = 0;

  constructor(held: Budget) {
    this.#held = held;
  }

  name(from: number, to: number): void {
    if (from >= 0 && this.#earlier.length > 0) this.#forgetEarlier();
    this.#current = undefined;
    this.#from = Math.max(from, 0);
    this.#to = to;
  }

  index(index: number): void {
    this.#current = new Trail(this.#container, index);
  }

  current(window: Uint8Array): Trail {
    if (this.#current) return this.#current;
    let spelling: string;
    if (this.#earlier.length === 0) {
      spelling = decode(window, this.#from, this.#to);
    } else {
      this.finishWindow(window);
      spelling = decode(this.#earlier.bytes, 0, this.#earlier.length);
      this.#forgetEarlier();
    }
    this.#current = new Trail(this.#container, spelling);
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

  /** Copies what the window has of a name whose value is yet to come. */
  finishWindow(window: Uint8Array): void {
    if (this.#current) return;
    this.#held.charge(this.#to - this.#from);
    this.#earlier.append(window, this.#from, this.#to);
    this.#from = 0;
    this.#to = 0;
  }

  #forgetEarlier(): void {
    this.#held.refund(this.#earlier.length);
    this.#earlier.clear();
  }
}

function sizeOf({ spelling }: Trail): number {
  return typeof spelling === 'string' ? spelling.length : 0;
}
