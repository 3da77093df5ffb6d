import { Ancestors } from '../../../../core/output/ancestors.js';
import type { Sink } from '../../../../core/output/output.js';
import { takeBackComma } from '../../../../core/output/rewriter.js';
import { COMMA } from '../../../../core/support/ascii.js';
import { ByteBuilder } from '../../../../core/support/bytes.js';
import type { Pruning } from '../../algebra/algebra.js';
import { type Move, moveOf, outermost, toSet } from '../axes/sets.js';
import type { Environment } from '../columns/operators.js';
import type { Context } from '../context.js';
import { Emitter } from './emitter.js';

/** Writes each result with only some of what is in it, or without. */
export class PruningEmitter extends Emitter {
  readonly #kind: Pruning['kind'];
  readonly #targets: Move;
  readonly #shells: Move | undefined;
  readonly #sink: Sink;
  readonly #out = new ByteBuilder();

  constructor(context: Context, environment: Environment, { kind, targets, shells }: Pruning, sink: Sink) {
    super(context);
    this.#kind = kind;
    this.#targets = moveOf(environment, targets);
    this.#shells = shells && moveOf(environment, shells);
    this.#sink = sink;
  }

  begin(): void {}

  end(node: number): void {
    const { tape, labels } = this.context;
    this.context.beginRound();
    const targets = outermost(tape, this.#targets([node]));
    if (this.#kind === 'without') this.#writeWithout(node, targets);
    else this.#writeOnly(node, tape.isContainer(node) ? targets : [node]);
    this.#sink.begin(0, tape.start(node), labels.pathOf(node));
    this.#sink.text(this.#out, 0, this.#out.length);
    this.#sink.end(tape.end(node), 1);
    this.#out.clear();
  }

  #writeWithout(root: number, targets: readonly number[]): void {
    const [{ tape }, out] = [this.context, this.#out];
    let from = tape.from(root);
    for (const target of targets) {
      out.copy(tape.text, from, tape.fromName(target));
      from = tape.to(target);
      if (!takeBackComma(out) && tape.text.bytes[from] === COMMA) from++;
    }
    out.copy(tape.text, from, tape.to(root));
  }

  #writeOnly(root: number, targets: readonly number[]): void {
    const [{ tape }, out] = [this.context, this.#out];
    const sizes = this.#remains(root, [...targets, ...(this.#shells?.([root]) ?? [])]);
    const whole = new Set(targets);
    const ancestors = new Ancestors(out);
    for (const node of toSet([...sizes.keys()])) {
      ancestors.endDownTo(ancestors.open.findLastIndex((each) => each.node === tape.parent(node)) + 1);
      if (node !== root) ancestors.label(this.context.labels.pathOf(node).rawLabel);
      if (whole.has(node)) out.copy(tape.text, tape.from(node), tape.to(node));
      else
        ancestors.begin(
          node,
          tape.isArray(node) && (this.#kind !== 'fragment' || sizes.get(node) === tape.count(node)),
        );
    }
    ancestors.endDownTo(0);
  }

  /** These nodes and their ancestors up to the root, each with the number of its children among them. */
  #remains(root: number, nodes: readonly number[]): Map<number, number> {
    const sizes = new Map([[root, 0]]);
    for (const first of nodes) {
      let [node, size] = [first, 0];
      for (; !sizes.has(node); node = this.context.tape.parent(node), size = 1) sizes.set(node, size);
      sizes.set(node, sizes.get(node)! + size);
    }
    return sizes;
  }
}
