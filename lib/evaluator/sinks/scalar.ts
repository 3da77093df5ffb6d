import type { Field, Selection } from '../../algebra/algebra.js';
import { jsonOf, type Value } from '../../algebra/values.js';
import { ByteBuilder } from '../../support/bytes.js';
import { type MatchWriter, NodePath } from '../../transducer/listener.js';
import type { Compiler } from '../columns/compiler.js';
import { BatchingSink } from './batching.js';

/** Writes one match for each document. See `Selection.scalar`. */
export class ScalarSink extends BatchingSink {
  readonly #kind: Selection['scalar'];
  readonly #writer: MatchWriter;
  readonly #text = new ByteBuilder();
  #value: Value = 0;

  constructor(compiler: Compiler, kind: Selection['scalar'], inputs: readonly Field[], writer: MatchWriter) {
    super(compiler, inputs);
    this.#kind = kind;
    this.#writer = writer;
  }

  override end(node: number): void {
    if (this.#kind === 'count') (this.#value as number)++;
    else super.end(node);
  }

  protected write(from: number, to: number): number {
    for (let row = from; row < to; row++) {
      const value = this.cells[0]!.valueAt(row);
      this.#value = this.#kind === 'sum' ? (this.#value as number) + (value as number) : value;
    }
    return to;
  }

  override endRecord(_to: number, root: number): void {
    const [{ tape }, text] = [this.context, this.#text];
    text.appendText(jsonOf(this.#value) ?? 'null');
    this.#value = 0;
    this.#writer.begin(0, tape.start(root), NodePath.ROOT);
    this.#writer.text(text, 0, text.length);
    this.#writer.end(tape.end(root), 1);
    text.clear();
  }
}
