import type { Sink } from '../../../../core/output/output.js';
import type { Selection } from '../../../../core/path/path.js';
import { ByteBuilder } from '../../../../core/support/bytes.js';
import { NodePath } from '../../../../core/transducer/listener.js';
import type { Field } from '../../algebra/algebra.js';
import { jsonOf, type Value } from '../../algebra/values.js';
import type { Compiler } from '../columns/compiler.js';
import { BatchingEmitter } from './batching.js';

/** Writes one match for each document. See `Selection.scalar`. */
export class ScalarEmitter extends BatchingEmitter {
  readonly #kind: Selection['scalar'];
  readonly #sink: Sink;
  readonly #text = new ByteBuilder();
  #value: Value = 0;

  constructor(compiler: Compiler, kind: Selection['scalar'], inputs: readonly Field[], sink: Sink) {
    super(compiler, inputs);
    this.#kind = kind;
    this.#sink = sink;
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
    const [{ tape, resources }, text, value] = [this.context, this.#text, this.#value];
    this.#value = 0;
    if (resources.skips?.(tape.start(root))) return;
    text.appendText(jsonOf(value) ?? 'null');
    this.#sink.begin(0, tape.start(root), NodePath.ROOT);
    this.#sink.text(text, 0, text.length);
    this.#sink.end(tape.end(root), 1);
    text.clear();
  }
}
