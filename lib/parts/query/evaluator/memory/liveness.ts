import { Filter } from '../columns/filter.js';
import type { Components } from '../components.js';
import { EntryState } from '../order/queue.js';
import { MAX_CONFIRMING_BYTES } from '../tape/repeats.js';
import { type Compaction, Keep } from './compaction.js';

/** Marks the nodes and the text that a result may still need. */
export class Liveness {
  readonly #components: Components;
  readonly #compaction: Compaction;
  /** By witness test: its filter, and the last parent that has a child which passes it. */
  readonly #filters: Filter[] = [];
  readonly #witnessed: number[] = [];

  constructor(components: Components, compaction: Compaction) {
    this.#components = components;
    this.#compaction = compaction;
  }

  /** `root` is that of the open document. `isFlowing` if the emitter sees to the first entry's text. */
  mark(root: number, isFlowing: boolean): void {
    const { context, queue } = this.#components;
    const compaction = this.#compaction;
    compaction.begin();
    compaction.mark(context.tape.current, 0);
    let entries = 0;
    queue.forEach((node, number, state) => {
      const { isBuilt, residual } = context.plan.branches[number]!;
      const reads = isBuilt || (residual.length > 0 && state < EntryState.Result);
      compaction.mark(node, entries++ === 0 && isFlowing ? 0 : reads ? Keep.Reads : Keep.Text);
    });
    this.#witnessed.length = 0;
    this.#markReads(root);
  }

  /** Keeps a node while an undecided ancestor may need it. */
  #markReads(root: number): void {
    const { context, predicates } = this.#components;
    const [{ tape }, compaction] = [context, this.#compaction];
    const { marks } = compaction;
    // By depth, along the way to the node at hand: the depth of the innermost node that is undecided, and of the
    // innermost that awaits confirmation; and whether only names lead from the latter.
    const [undecided, assumed, isNamed] = [[-1], [-1], [false]];
    for (let node = root; node < tape.size; ) {
      const depth = tape.depth(node);
      const isLive = marks[node] !== 0;
      if (!isLive && ((undecided[depth]! < 0 && assumed[depth]! < 0) || this.#isNeedlessWitness(node))) {
        node = tape.next(node);
        continue;
      }
      const role = tape.role(node);
      const isOwner = marks[node]! & Keep.Reads || (isLive && (role.isReferenced || predicates.isUndecided(node)));
      const isAssumed = isLive && predicates.awaitsConfirmation(node);
      undecided[depth + 1] = isOwner ? depth : undecided[depth]!;
      assumed[depth + 1] = isAssumed ? depth : assumed[depth]!;
      isNamed[depth + 1] = isAssumed || (isNamed[depth]! && role.name > 0);

      const owner = Math.max(Math.min(role.ownerDepth, depth - role.ownerDistance), 0);
      const text = context.keepsText(node) ? Keep.Text : 0;
      if (undecided[depth + 1]! >= owner) {
        compaction.mark(node, text);
      } else if (assumed[depth + 1]! >= owner && isNamed[depth + 1]) {
        compaction.mark(node, tape.to(node) - tape.from(node) <= MAX_CONFIRMING_BYTES ? text : 0);
      }
      node++;
    }
  }

  /** See `Role.witnesses`. Redaction keeps them all, since it looks at each for repeated names. */
  #isNeedlessWitness(node: number): boolean {
    const { context, compiler } = this.#components;
    const { tape, plan } = context;
    const { witnesses } = tape.role(node);
    let isNeedless = witnesses.length > 0 && !context.redacts;
    for (let i = 0; i < witnesses.length && !context.redacts; i++) {
      const test = witnesses[i]!;
      if (this.#witnessed[test] === tape.parent(node)) continue;
      this.#filters[test] ??= new Filter(compiler.environment, plan.witnessTests[test]!);
      const truth = this.#filters[test].decide(node);
      if (truth) this.#witnessed[test] = tape.parent(node);
      if (truth !== false) isNeedless = false;
    }
    return isNeedless;
  }
}
