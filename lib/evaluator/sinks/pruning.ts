import type { Pruning } from '../../algebra/algebra.js';
import { CLOSE_BRACE, CLOSE_BRACKET, COMMA, OPEN_BRACE, OPEN_BRACKET } from '../../support/ascii.js';
import { ByteBuilder } from '../../support/bytes.js';
import type { MatchWriter } from '../../transducer/listener.js';
import { type Move, moveOf, outermost, toSet } from '../axes/sets.js';
import type { Scope } from '../columns/operators.js';
import type { Context } from '../context.js';
import { Sink } from './sink.js';

/** Writes each result with only some of what is in it, or without. */
export class PruningSink extends Sink {
  readonly #kind: Pruning['kind'];
  readonly #targets: Move;
  readonly #shells: Move | undefined;
  readonly #writer: MatchWriter;
  readonly #out = new ByteBuilder();

  constructor(context: Context, scope: Scope, { kind, targets, shells }: Pruning, writer: MatchWriter) {
    super(context);
    this.#kind = kind;
    this.#targets = moveOf(scope, targets);
    this.#shells = shells && moveOf(scope, shells);
    this.#writer = writer;
  }

  begin(): void {}

  end(node: number): void {
    const { tape, labels } = this.context;
    this.context.beginRound();
    const targets = outermost(tape, this.#targets([node]));
    if (this.#kind === 'without') this.#writeWithout(node, targets);
    else this.#writeOnly(node, tape.isContainer(node) ? targets : [node]);
    this.#writer.begin(0, tape.start(node), labels.pathOf(node));
    this.#writer.text(this.#out, 0, this.#out.length);
    this.#writer.end(tape.end(node), 1);
    this.#out.clear();
  }

  #writeWithout(root: number, targets: readonly number[]): void {
    const [{ tape }, out] = [this.context, this.#out];
    let from = tape.from(root);
    for (const target of targets) {
      out.copy(tape.text, from, tape.fromName(target));
      from = tape.to(target);
      if (out.bytes[out.length - 1] === COMMA) out.length--;
      else if (tape.text.bytes[from] === COMMA) from++;
    }
    out.copy(tape.text, from, tape.to(root));
  }

  #writeOnly(root: number, targets: readonly number[]): void {
    const [{ tape }, out] = [this.context, this.#out];
    const sizes = this.#remains(root, [...targets, ...(this.#shells?.([root]) ?? [])]);
    const whole = new Set(targets);
    const open: { node: number; isArray: boolean; isEmpty: boolean }[] = [];
    const closeUpTo = (parent: number) => {
      while (open.length > 0 && open.at(-1)!.node !== parent)
        out.push(open.pop()!.isArray ? CLOSE_BRACKET : CLOSE_BRACE);
    };
    for (const node of toSet([...sizes.keys()])) {
      closeUpTo(tape.parent(node));
      const parent = open.at(-1);
      if (parent && !parent.isEmpty) out.push(COMMA);
      if (parent && !parent.isArray) out.appendText(`"${this.context.labels.pathOf(node).rawLabel}":`);
      if (parent) parent.isEmpty = false;
      if (whole.has(node)) {
        out.copy(tape.text, tape.from(node), tape.to(node));
        continue;
      }
      const isArray = tape.isArray(node) && (this.#kind !== 'fragment' || sizes.get(node) === tape.count(node));
      out.push(isArray ? OPEN_BRACKET : OPEN_BRACE);
      open.push({ node, isArray, isEmpty: true });
    }
    closeUpTo(-1);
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
