import type { Slab } from '../../support/bytes.js';
import { type Backlog, Trail } from '../../transducer/listener.js';
import type { Input } from '../options.js';
import { type DocumentOutput, Rewriter } from './rewriter.js';

/**
 * Writes the matches and their ancestors: the projection of section 3.4 of Bourhis, Reutter and Vrgoč, "JSON: Data
 * Model and Query Languages". A container is written only once a match has turned up in it, except for the root.
 */
export class Keep extends Rewriter {
  /** The containers that are open in the output, by depth. */
  readonly #written: { trail: Trail; isArray: boolean; isEmpty: boolean }[] = [];
  #inMatch = false;
  #inRecord = false;
  #hasRoot = false;

  constructor(output: DocumentOutput, input: Input) {
    super(output, input);
    output.onFinish = () => this.#inRecord && this.endRecord();
  }

  override beginRecord(separated: boolean): void {
    super.beginRecord(separated);
    this.#inRecord = true;
    this.#hasRoot = false;
  }

  override enter(trail: Trail, isArray: boolean): void {
    if (trail === Trail.ROOT && !this.#inMatch) this.#beginContainer(trail, isArray);
  }

  open(_queries: readonly number[], _offset: number, trail: Trail): undefined {
    this.#inMatch = true;
    this.#hasRoot = true;
    if (!trail.parent) return;

    const unwritten = [trail];
    for (let node = trail.parent; this.#written[node.depth]?.trail !== node; node = node.parent!) unwritten.push(node);
    this.#endContainers(unwritten.at(-1)!.depth);
    for (let node = unwritten.pop(); node; node = unwritten.pop()) {
      this.#writeLabel(node);
      const child = unwritten.at(-1);
      if (child) this.#beginContainer(node, typeof child.spelling === 'number');
    }
  }

  text(source: Slab, from: number, to: number): void {
    if (this.#inMatch) this.output.bytes.copy(source, from, to);
  }

  close(): undefined {
    this.#inMatch = false;
    this.output.matchCount++;
  }

  override leave(trail: Trail): undefined {
    if (!this.#inMatch && this.#written[trail.depth]?.trail === trail) this.#endContainers(trail.depth);
  }

  override endRecord(): Backlog {
    this.#endContainers(0);
    if (!this.#hasRoot) this.output.bytes.appendText('null');
    this.#inRecord = false;
    return super.endRecord();
  }

  #writeLabel({ spelling }: Trail): void {
    const parent = this.#written.at(-1)!;
    const { bytes } = this.output;
    if (!parent.isEmpty) bytes.appendText(',');
    parent.isEmpty = false;
    if (typeof spelling === 'string') bytes.appendText(`"${spelling}":`);
  }

  #beginContainer(trail: Trail, isArray: boolean): void {
    this.#hasRoot = true;
    this.#written.push({ trail, isArray, isEmpty: true });
    this.output.bytes.appendText(isArray ? '[' : '{');
  }

  /** Ends the containers at `depth` and below it. */
  #endContainers(depth: number): void {
    while (this.#written.length > depth) this.output.bytes.appendText(this.#written.pop()!.isArray ? ']' : '}');
  }
}
