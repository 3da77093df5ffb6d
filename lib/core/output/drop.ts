import { COMMA } from '../support/ascii.js';
import type { Slab } from '../support/bytes.js';
import { NodePath } from '../transducer/listener.js';
import { Computed } from './replacement.js';
import { type DocumentOutput, Rewriter, takeBackComma } from './rewriter.js';

/**
 * Writes all text outside the matches. Unless every match has a replacement, it never receives the name of a member
 * that is a match, so what is left to it is to remove one comma with each.
 */
export class Drop extends Rewriter {
  #inMatch = false;
  /** The match was the first child that its container had left, so the comma behind it has to go. */
  #owesComma = false;
  /** Nothing of the document has been received. */
  #isAtRoot = false;
  #nodePath = NodePath.ROOT;
  /** The JSON that each match becomes, or what computes it. */
  readonly #replacement: string | Computed | undefined;

  constructor(output: DocumentOutput, replacement: string | Computed | undefined) {
    super(output);
    this.#replacement = replacement;
  }

  override get receivesNames(): boolean {
    return typeof this.#replacement === 'string';
  }

  override get readsMatches(): boolean {
    return this.#replacement instanceof Computed;
  }

  override beginRecord(separated: boolean, offset: number): void {
    super.beginRecord(separated, offset);
    this.#isAtRoot = true;
  }

  open(queries: readonly number[], _offset: number, nodePath: NodePath): undefined {
    this.#inMatch = true;
    this.#nodePath = nodePath;
    this.output.count(1);
    if (typeof this.#replacement !== 'object') this.#write(this.constantFor(queries, nodePath));
  }

  text(source: Slab, from: number, to: number): void {
    if (this.#inMatch) {
      if (typeof this.#replacement === 'object') this.#replacement.text(source, from, to);
      return;
    }
    const skipped = Number(this.#owesComma && source.bytes[from] === COMMA);
    this.document.skip?.(skipped);
    this.document.copy(source, from + skipped, to);
    this.#owesComma = false;
    this.#isAtRoot = false;
  }

  close(offset: number): undefined {
    this.#inMatch = false;
    this.document.seek?.(offset);
    if (typeof this.#replacement !== 'object') return;
    const json = this.#replacement.finish(this.#nodePath);
    const { rawLabel } = this.#nodePath;
    this.#write(json !== undefined && typeof rawLabel === 'string' ? `"${rawLabel}":${json}` : json);
  }

  /** The text that takes a match's place, unless a function computes it. */
  protected constantFor(_queries: readonly number[], _nodePath: NodePath): string | undefined {
    return this.#replacement as string | undefined;
  }

  #write(replacement: string | undefined): void {
    // A JPath query may select the root, and something has to stand in its place.
    if (replacement !== undefined || this.#isAtRoot) this.document.appendText(replacement ?? 'null');
    this.#owesComma = replacement === undefined && !takeBackComma(this.output.bytes);
  }
}
