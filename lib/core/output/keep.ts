import type { Steps } from '../support/backpressure.js';
import type { Slab } from '../support/bytes.js';
import { NodePath } from '../transducer/listener.js';
import { Ancestors } from './ancestors.js';
import { type DocumentOutput, Rewriter } from './rewriter.js';

/**
 * Writes the matches and their ancestors: the projection of section 3.4 of Bourhis, Reutter and Vrgoč, "JSON: Data
 * Model and Query Languages". A container is written only once a match has turned up in it, except for the root.
 */
export class Keep extends Rewriter {
  readonly #ancestors = new Ancestors(this.document);
  #inMatch = false;
  #inRecord = false;
  #hasRoot = false;
  /** That of the document or the match that has begun last. */
  #offset = 0;

  constructor(output: DocumentOutput) {
    super(output);
    output.onFinish = () => this.#inRecord && this.endRecord();
  }

  override beginRecord(separated: boolean, offset: number): void {
    super.beginRecord(separated, offset);
    this.#offset = offset;
    this.#inRecord = true;
    this.#hasRoot = false;
  }

  override enter(nodePath: NodePath, isArray: boolean): void {
    if (nodePath === NodePath.ROOT && !this.#inMatch) this.#beginContainer(nodePath, isArray);
  }

  open(_queries: readonly number[], offset: number, nodePath: NodePath): undefined {
    this.#offset = offset;
    this.#inMatch = true;
    this.#hasRoot = true;
    if (!nodePath.parent) return;

    const unwritten = [nodePath];
    for (let node = nodePath.parent; this.#ancestors.open[node.depth]?.node !== node; node = node.parent!)
      unwritten.push(node);
    this.#ancestors.endDownTo(unwritten.at(-1)!.depth);
    for (let node = unwritten.pop(); node; node = unwritten.pop()) {
      this.#ancestors.label(node.rawLabel);
      const child = unwritten.at(-1);
      if (child) this.#beginContainer(node, typeof child.rawLabel === 'number');
    }
    this.document.seek?.(offset);
  }

  text(source: Slab, from: number, to: number): void {
    if (this.#inMatch) this.document.copy(source, from, to);
  }

  close(): undefined {
    this.#inMatch = false;
    this.output.count(1);
  }

  override leave(nodePath: NodePath): undefined {
    if (!this.#inMatch && this.#ancestors.open[nodePath.depth]?.node === nodePath)
      this.#ancestors.endDownTo(nodePath.depth);
  }

  override endRecord(): Steps | undefined {
    this.#ancestors.endDownTo(0);
    if (!this.#hasRoot) this.output.bytes.appendText('null');
    this.#inRecord = false;
    return super.endRecord();
  }

  #beginContainer(nodePath: NodePath, isArray: boolean): void {
    this.#hasRoot = true;
    this.document.enter?.(nodePath.depth, this.#offset);
    this.#ancestors.begin(nodePath, isArray);
  }
}
