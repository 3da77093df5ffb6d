import { COMMA } from '../../support/ascii.js';
import type { Slab } from '../../support/bytes.js';
import { Projection } from './projection.js';

/**
 * Writes all text outside the matches. It never hears the name of a member that is a match, so what is left to it is
 * to remove one comma with each.
 */
export class Drop extends Projection {
  #inMatch = false;
  /** The match was the first child that its container had left, so the comma behind it has to go. */
  #owesComma = false;

  /** Nothing of the document has been heard. */
  #isAtRoot = false;

  override beginRecord(separated: boolean): void {
    super.beginRecord(separated);
    this.#isAtRoot = true;
  }

  open(): undefined {
    // A JPath query may select the root, and something has to stand in its place.
    if (this.#isAtRoot) this.output.bytes.appendText('null');
    this.#inMatch = true;
    this.#owesComma = !this.output.takeBackComma();
  }

  text(source: Slab, from: number, to: number): void {
    this.#isAtRoot = false;
    if (this.#inMatch) return;
    this.output.bytes.copy(source, this.#owesComma && source.bytes[from] === COMMA ? from + 1 : from, to);
    this.#owesComma = false;
  }

  close(): undefined {
    this.#inMatch = false;
  }
}
