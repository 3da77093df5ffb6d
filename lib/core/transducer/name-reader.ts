import { ByteBuilder, decode } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';

/** Follows `EventKind.Name`. It knows the last name reported, which windows may have cut, and decodes it only if asked. */
export class NameReader {
  readonly #held: Budget;
  /** The name's bytes are these, then the window's from `#from` to `#to`. */
  readonly #earlier = new ByteBuilder();
  #from = 0;
  #to = 0;

  constructor(held: Budget) {
    this.#held = held;
  }

  begin(from: number, to: number): void {
    if (from >= 0 && this.#earlier.length > 0) this.#forgetEarlier();
    this.#from = Math.max(from, 0);
    this.#to = to;
  }

  /** The name as it stands between its quotes. It can be had once. */
  take(window: Uint8Array): string {
    if (this.#earlier.length === 0) {
      const rawName = decode(window, this.#from, this.#to);
      this.#from = this.#to;
      return rawName;
    }
    this.finishWindow(window);
    const rawName = decode(this.#earlier.bytes, 0, this.#earlier.length);
    this.#forgetEarlier();
    return rawName;
  }

  /** Copies what the window has of a name whose value may be yet to come. */
  finishWindow(window: Uint8Array): void {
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
