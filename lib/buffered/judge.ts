import type { ChildStep, Path } from '../algebra/algebra.js';
import { selects } from '../algebra/slices.js';
import type { Route } from '../plan/plan.js';
import { Trail } from '../transducer/listener.js';
import type { Candidate } from './candidate.js';
import { enumerate } from './core/enumerate.js';
import { type Context, Evaluator } from './core/evaluator.js';
import { toSet } from './core/nodes.js';
import { Tape } from './core/tape.js';

const ROOT: readonly number[] = [0];

/** Finds the results in one candidate at a time. The tape is built only if a route needs to look inside. */
export class Judge {
  readonly #tape: Tape;
  readonly #context: Context;
  #candidate!: Candidate;
  #evaluator: Evaluator | undefined;
  /** The ancestors of the last result, by depth below the candidate. Results share the Trails of shared ancestors. */
  readonly #ancestors: { node: number; trail: Trail }[] = [];

  constructor(context: Context) {
    this.#tape = new Tape(context.index);
    this.#context = context;
  }

  take(candidate: Candidate): void {
    this.#candidate = candidate;
    this.#context.matcher.earn(candidate.bytes.length * candidate.accepts.length);
  }

  release(): void {
    this.#evaluator?.release();
    this.#evaluator = undefined;
    this.#tape.unload();
    if (this.#ancestors.length > 0) this.#ancestors.length = 0;
  }

  forget(): void {
    this.#candidate = undefined!;
  }

  get tape(): Tape {
    return this.#loaded().tape;
  }

  /** Whether a selector of a pivot selects the candidate. */
  picks(selector: ChildStep): boolean {
    const { trail, family, isComplete } = this.#candidate;
    if (selector.kind === 'member') return trail.label === selector.name;
    if (selector.kind === 'elements') {
      return typeof trail.label === 'number' && selects(selector.slice, trail.label, family!.length);
    }
    return selector.kind !== 'children' || !selector.test || (isComplete && this.#loaded().holds(selector.test, 0));
  }

  /** A route's results in and below the candidate, as a set. */
  set(number: number, { pivot, rest }: Route): readonly number[] {
    const isOwn = this.#candidate.accepts.includes(number);
    const own =
      isOwn && (!pivot || pivot.selectors.some((selector) => this.picks(selector))) ? this.select(rest, ROOT) : [];
    const inner = isOwn && pivot?.descendant ? ROOT : this.innerStarts(number, pivot !== undefined);
    return inner.length === 0 ? own : toSet(own.concat(this.select(pivot?.fromParent ?? rest, inner)));
  }

  /** The route's candidates inside this one, or their parents. */
  innerStarts(route: number, parents: boolean): readonly number[] {
    const offsets = this.#candidate.inner?.get(route);
    if (!offsets) return [];
    const { tape } = this;
    const nodes = offsets.map((offset) => tape.nodeAt(offset)).filter((node) => node < tape.size);
    return parents ? toSet(nodes.map((node) => tape.parent(node))) : nodes;
  }

  select(path: Path, from: readonly number[]): readonly number[] {
    return path.length === 0 ? from : this.#loaded().select(path, from);
  }

  list(path: Path, from: readonly number[]): Iterable<number> {
    return path.length === 0 ? from : enumerate(this.#loaded(), path, from);
  }

  isComplete(node: number): boolean {
    return this.#candidate.isComplete || (node > 0 && this.#tape.isComplete(node));
  }

  start(node: number): number {
    return node === 0 ? 0 : this.#tape.start(node);
  }

  end(node: number): number {
    return node === 0 ? this.#candidate.bytes.length : this.#tape.end(node);
  }

  trail(node: number): Trail {
    const tape = this.#tape;
    const ancestors = this.#ancestors;
    const contains = (ancestor: number) => ancestor <= node && node < tape.next(ancestor);
    while (ancestors.length > 0 && !contains(ancestors.at(-1)!.node)) ancestors.pop();

    const nearest = ancestors.at(-1);
    const descent: number[] = [];
    for (let step = node; step !== (nearest?.node ?? 0); step = tape.parent(step)) descent.push(step);
    let trail = nearest?.trail ?? this.#candidate.trail;
    for (const step of descent.reverse()) {
      trail = new Trail(trail, tape.spelling(step));
      ancestors.push({ node: step, trail });
    }
    return trail;
  }

  #loaded(): Evaluator {
    if (!this.#evaluator) {
      this.#tape.load(this.#candidate.bytes, this.#candidate.isComplete);
      this.#evaluator = new Evaluator(this.#tape, this.#context);
    }
    return this.#evaluator;
  }
}
