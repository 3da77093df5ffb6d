import { COMMA } from '../../support/ascii.js';
import { encode, type Slab } from '../../support/bytes.js';
import type { Input } from '../options.js';
import { type DocumentOutput, Rewriter } from './rewriter.js';

const NULL = encode('null');

/**
 * Writes all text outside the matches. Unless it replaces them, it never receives the name of a member that is a match, so
 * what is left to it is to remove one comma with each.
 */
export class Drop extends Rewriter {
  #inMatch = false;
  /** The match was the first child that its container had left, so the comma behind it has to go. */
  #owesComma = false;

  /** Nothing of the document has been received. */
  #isAtRoot = false;

  readonly #replacement: Uint8Array | undefined;

  constructor(output: DocumentOutput, input: Input, replacement: unknown) {
    super(output, input);
    this.#replacement = replacement === undefined ? undefined : encode(jsonOf(replacement));
  }

  override get receivesNames(): boolean {
    return this.#replacement !== undefined;
  }

  override beginRecord(separated: boolean): void {
    super.beginRecord(separated);
    this.#isAtRoot = true;
  }

  open(): undefined {
    // A JPath query may select the root, and something has to stand in its place.
    if (this.#replacement || this.#isAtRoot) this.output.bytes.append(this.#replacement ?? NULL);
    this.#inMatch = true;
    this.output.matchCount++;
    this.#owesComma = !this.#replacement && !this.output.takeBackComma();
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

function jsonOf(replacement: unknown): string {
  return JSON.stringify(replacement, (_name, value) => {
    const isJson =
      typeof value === 'number' ? Number.isFinite(value) : ['object', 'string', 'boolean'].includes(typeof value);
    if (isJson && typeof value?.then !== 'function') return value;
    throw new TypeError("replace must be a JSON value, such as '***' or null.");
  });
}
