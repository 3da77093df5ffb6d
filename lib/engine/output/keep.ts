import type { Slab } from '../../support/bytes.js';
import { type Backlog, NodePath } from '../../transducer/listener.js';
import type { EmbeddedStrings } from '../input/embedded-strings.js';
import type { Input } from '../options.js';
import { type DocumentOutput, Rewriter } from './rewriter.js';

/**
 * Writes the matches and their ancestors: the projection of section 3.4 of Bourhis, Reutter and Vrgoč, "JSON: Data
 * Model and Query Languages". A container is written only once a match has turned up in it, except for the root.
 */
export class Keep extends Rewriter {
  /** The containers that are open in the output, by depth. */
  readonly #written: { nodePath: NodePath; isArray: boolean; isEmpty: boolean }[] = [];
  #inMatch = false;
  #inRecord = false;
  #hasRoot = false;
  /** That of the document or the match that has begun last. */
  #offset = 0;

  constructor(output: DocumentOutput, input: Input, strings: EmbeddedStrings | undefined) {
    super(output, input, strings);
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
    for (let node = nodePath.parent; this.#written[node.depth]?.nodePath !== node; node = node.parent!)
      unwritten.push(node);
    this.#endContainers(unwritten.at(-1)!.depth);
    for (let node = unwritten.pop(); node; node = unwritten.pop()) {
      this.#writeLabel(node);
      const child = unwritten.at(-1);
      if (child) this.#beginContainer(node, typeof child.rawLabel === 'number');
    }
    this.requoter?.seek(offset);
  }

  text(source: Slab, from: number, to: number): void {
    if (this.#inMatch) this.document.copy(source, from, to);
  }

  close(): undefined {
    this.#inMatch = false;
    this.output.matchCount++;
  }

  override leave(nodePath: NodePath): undefined {
    if (!this.#inMatch && this.#written[nodePath.depth]?.nodePath === nodePath) this.#endContainers(nodePath.depth);
  }

  override endRecord(): Backlog {
    this.#endContainers(0);
    if (!this.#hasRoot) this.output.bytes.appendText('null');
    this.#inRecord = false;
    return super.endRecord();
  }

  #writeLabel({ rawLabel }: NodePath): void {
    const parent = this.#written.at(-1)!;
    if (!parent.isEmpty) this.document.appendText(',');
    parent.isEmpty = false;
    if (typeof rawLabel === 'string') this.document.appendText(`"${rawLabel}":`);
  }

  #beginContainer(nodePath: NodePath, isArray: boolean): void {
    this.#hasRoot = true;
    this.#written.push({ nodePath, isArray, isEmpty: true });
    this.requoter?.enter(nodePath.depth, this.#offset);
    this.document.appendText(isArray ? '[' : '{');
  }

  /** Ends the containers at `depth` and below it. */
  #endContainers(depth: number): void {
    while (this.#written.length > depth) {
      this.document.appendText(this.#written.pop()!.isArray ? ']' : '}');
      this.requoter?.leave(this.#written.length);
    }
  }
}
