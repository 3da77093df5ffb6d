import {
  CHILDREN,
  DESCENT,
  ELEMENTS,
  type Nodes,
  type Origin,
  type Path,
  type Pruning,
  type Term,
  type Test,
} from '../algebra/algebra.js';
import { outerNodesIn, partsOf } from '../algebra/properties.js';
import { Capture } from '../kernel/layout.js';
import { type Trait, Traits } from './roles.js';
import { type Spot, Tracks } from './tracks.js';

/** What is wanted of the nodes at the end of a path. */
export type Need = 'presence' | 'scalar' | 'length' | 'text' | 'structure';

/**
 * Adds to the automaton whatever tests and fields read, so that the kernel finds it on its one pass. Each method takes
 * the spot of the *asker*: the node for whose sake all that is read has to be kept.
 */
export class Reads {
  readonly tracks = new Tracks();
  readonly traits = new Traits();
  /** The names that paths ask for, numbered. */
  readonly names = new Map<string, number>();
  /** An origin's number is its index. */
  readonly origins: Origin[] = [];
  /** For `explain`: what has been added since this was last emptied. */
  readonly log = new Set<string>();
  /** The spots of the query at hand that are ancestors of its matches, by depth. */
  ancestors: Spot[] = [];
  /** The automaton follows no path into an asker, and finds every node there instead. */
  readonly #isCoarse: boolean;

  constructor(isCoarse: boolean) {
    this.#isCoarse = isCoarse;
  }

  mark({ position }: Spot, trait: Trait): void {
    this.tracks.nfa.accept(position, this.traits.numberOf(trait));
  }

  #numberOf(name: string): number {
    if (!this.names.has(name)) this.names.set(name, this.names.size);
    return this.names.get(name)!;
  }

  test(question: Test | Term, at: Spot, asker: Spot, need: Need = 'scalar'): void {
    if ('nodes' in question) {
      this.nodes(question.nodes, at, asker, question.kind === 'value' ? need : 'presence');
    } else if (question.kind === 'length') {
      this.test(question.term, at, asker, 'length');
    } else if (question.kind === 'label' || (question.kind === 'at' && question.step.kind !== 'elements')) {
      this.mark(at, { isSpelled: true });
    } else {
      const parts = partsOf(question);
      const mayMeet = question.kind !== 'less' && 'left' in question && parts.every(({ kind }) => kind === 'value');
      for (const part of parts) this.test(part, at, asker, mayMeet ? 'structure' : 'scalar');
    }
  }

  nodes({ origin, path }: Nodes, at: Spot, asker: Spot, need: Need): void {
    // An ancestor that lies inside the asker is kept for the asker's sake.
    const keeper = origin && origin.depth < asker.depth + asker.slack ? this.#ancestor(origin) : asker;
    const start = origin ? this.#anchor(origin, keeper) : at;
    if (!this.#isCoarse) {
      this.#want(this.path(start, path, keeper), keeper, need);
      return;
    }
    this.#want(start, keeper, 'structure');
    this.mark(start, { isSpelled: true });
    for (const outer of outerNodesIn(path)) this.nodes(outer, at, asker, need);
  }

  /** Every step's nodes are kept, since a later member of the same name may take an earlier one's place. */
  path(from: Spot, path: Path, asker: Spot): Spot {
    return this.tracks.lay(from, path, (step, _before, spot) => {
      if (step.kind === 'test') this.test(step.test, spot, asker);
      else if ('name' in step) this.#pin(spot, asker, { name: this.#numberOf(step.name) });
      else if (step.kind === 'elements' || step.kind === 'children') this.#pin(spot, asker, {});
    });
  }

  pruning({ kind, targets, shells }: Pruning, at: Spot, asker: Spot): void {
    this.nodes({ path: [] }, at, asker, kind === 'without' ? 'text' : 'scalar');
    this.nodes({ path: targets }, at, asker, kind === 'without' ? 'presence' : 'text');
    if (shells) this.nodes({ path: shells }, at, asker, 'presence');
    if (kind !== 'fragment' || this.#isCoarse) return;
    // Whether an array has lost an element shows only if all are counted.
    this.tracks.lay(at, targets, (step, before, spot) => {
      if (step.kind !== 'test') this.mark(this.tracks.lay(step.kind === 'closure' ? spot : before, [ELEMENTS]), {});
    });
  }

  #ancestor({ depth }: Origin): Spot {
    return this.ancestors[depth] ?? this.ancestors.at(-1)!;
  }

  #anchor(origin: Origin, keeper: Spot): Spot {
    const ancestor = this.#ancestor(origin);
    // Only a coarse plan stops short of an ancestor, and it keeps all that lies below.
    if (ancestor.depth < origin.depth) return ancestor;
    if (!this.origins.includes(origin)) this.origins.push(origin);
    this.mark(ancestor, { isAwaited: true });
    return origin.anchor.reduce((from, step) => {
      const spot = this.path(from, [step], keeper);
      this.mark(spot, { origins: [this.origins.indexOf(origin)] });
      return spot;
    }, ancestor);
  }

  #want(spot: Spot, asker: Spot, need: Need): void {
    const isWhole = need === 'text' || need === 'structure';
    this.log.add(need === 'presence' ? `${spot.text} (whether it is there)` : spot.text);
    this.#pin(spot, asker, {
      pinnedText: isWhole ? Capture.Everything : need === 'presence' ? Capture.Nothing : Capture.Scalars,
    });
    if (need === 'length') this.mark(this.tracks.lay(spot, [CHILDREN]), { isCounted: true });
    if (need === 'structure') this.#pin(this.tracks.lay(spot, [DESCENT, CHILDREN]), asker, { isSpelled: true });
  }

  #pin(spot: Spot, asker: Spot, trait: Trait): void {
    const isAtDistance = asker.slack > 0 && spot.slack === asker.slack;
    this.mark(spot, { ...trait, ...(isAtDistance ? { reach: spot.depth - asker.depth } : { floor: asker.depth }) });
  }
}
