import { Capture } from '../../../core/kernel/layout.js';
import { type NfaState, type Observer, PathCompiler } from '../../../core/path/compiler.js';
import { CHILDREN, DESCENT, isDescent, type Path, type Step } from '../../../core/path/path.js';
import { selectsAll } from '../../../core/path/slices.js';
import {
  ELEMENTS,
  type Expression,
  exists,
  type Nodes,
  type OuterReference,
  type Pruning,
} from '../algebra/algebra.js';
import type { Need } from '../algebra/functions.js';
import { leavesOf, nodesIn, stepsIn } from '../algebra/properties.js';
import { type Role, RoleParts } from './roles.js';

/**
 * Adds to the automaton whatever tests and fields read, so that the kernel finds it on its one pass. Each method takes
 * the state of the *owner*: the node for whose sake all that is read has to be kept.
 */
export class Reads {
  readonly paths = new PathCompiler();
  readonly roles = new RoleParts();
  // See `EvaluatorPlan`.
  readonly names = new Map<string, number>();
  readonly references: OuterReference[] = [];
  readonly witnessTests: Expression[] = [];
  hasOrdinals = false;
  /** A descent reads through nodes whose roles do not show it, so behind one no node is known to be only a witness. */
  hasWitnesses = true;
  /** For `explain`: what has been added since this was last emptied. */
  readonly log = new Set<string>();
  /** The states of the query at hand that are ancestors of its matches, by depth. */
  ancestors: NfaState[] = [];
  /** The automaton follows no path into an owner, and finds every node there instead. */
  readonly #isCoarse: boolean;
  /** The witness test of each NFA position that has one. */
  readonly #witnesses = new Map<number, number[]>();

  constructor(isCoarse: boolean) {
    this.#isCoarse = isCoarse;
  }

  assign({ position }: NfaState, part: Partial<Role>): void {
    this.paths.nfa.accept(position, this.roles.numberOf({ ...part, witnesses: this.#witnesses.get(position) ?? [] }));
  }

  expression(expression: Expression, at: NfaState, owner: NfaState, wanted?: Need): void {
    for (const [leaf, need] of leavesOf(expression, wanted)) {
      if ('nodes' in leaf) {
        const end = this.nodes(leaf.nodes, at, owner, need, leaf.kind === 'exists');
        if (leaf.kind === 'key') this.assign(end, { needsLabel: true });
      } else if (leaf.kind === 'label') {
        this.assign(leaf.depth === undefined ? at : this.#ancestor(leaf.depth), { needsLabel: true });
      } else if (leaf.kind === 'is' || leaf.kind === 'at' || leaf.kind === 'ordinal') {
        this.hasOrdinals ||= leaf.kind === 'ordinal';
        this.#retain(at, owner, { isCounted: leaf.kind !== 'is' });
      }
    }
  }

  /** Returns the state at the path's end. `isExistence` if it only matters whether the path leads anywhere. */
  nodes({ from, path }: Nodes, at: NfaState, owner: NfaState, need: Need, isExistence = false): NfaState {
    // An ancestor that lies inside the owner is kept for the owner's sake.
    const keeper = from && from.depth < owner.depth + owner.varying ? this.#ancestor(from.depth) : owner;
    const start = from ? this.#anchor(from, keeper) : at;
    if (!this.#isCoarse) return this.#want(this.path(start, path, keeper, isExistence), keeper, need);
    for (const inner of [{ path }, ...nodesIn(path)] as Nodes[]) {
      for (const step of stepsIn(inner.path)) if ('name' in step) this.#numberOf(step.name);
      if (inner.from) this.nodes({ from: inner.from, path: [] }, at, owner, need);
    }
    this.assign(start, { needsLabel: true });
    return this.#want(start, keeper, 'structure');
  }

  /** Every step's nodes are kept, since a later member of the same name may take an earlier one's place. */
  path(from: NfaState, path: Path, owner: NfaState, isExistence = false): NfaState {
    const observe: Observer = (step, before, state, after) => {
      if (step.kind === 'intersection' && step.navigation) this.expression(step.navigation, before, owner);
      this.hasWitnesses &&= !isDescent(step);
      if (isExistence && after && takesEveryChild(step)) {
        this.#witnesses.set(state.position, [this.witnessTests.push(exists(after())) - 1]);
      }
      if (step.kind === 'test') this.expression(step.test, state, owner);
      else if ('name' in step) this.#retain(state, owner, { name: this.#numberOf(step.name) });
      else if (step.kind === 'elements' || step.kind === 'children') this.#retain(state, owner, {});
    };
    return this.paths.compile(from, path, { observe });
  }

  pruning({ kind, targets, shells }: Pruning, at: NfaState, owner: NfaState): void {
    this.nodes({ path: [] }, at, owner, kind === 'without' ? 'text' : 'scalar');
    this.nodes({ path: targets }, at, owner, kind === 'without' ? 'presence' : 'text');
    if (shells) this.nodes({ path: shells }, at, owner, 'presence');
    if (kind !== 'fragment' || this.#isCoarse) return;
    // Whether an array has lost an element shows only if all are counted.
    const observe: Observer = (step, before, state) => {
      if (step.kind !== 'test')
        this.assign(this.paths.compile(step.kind === 'closure' ? state : before, [ELEMENTS]), { isCounted: true });
    };
    this.paths.compile(at, targets, { observe });
  }

  #numberOf(name: string): number {
    if (!this.names.has(name)) this.names.set(name, this.names.size + 1);
    return this.names.get(name)!;
  }

  #ancestor(depth: number): NfaState {
    return this.ancestors[depth] ?? this.ancestors.at(-1)!;
  }

  #anchor(reference: OuterReference, keeper: NfaState): NfaState {
    const ancestor = this.#ancestor(reference.depth);
    for (const step of reference.anchor) if ('name' in step) this.#numberOf(step.name);
    // Only a coarse plan stops short of an ancestor, and it keeps all that lies below.
    if (ancestor.depth < reference.depth) return ancestor;
    if (!this.references.includes(reference)) this.references.push(reference);
    this.assign(ancestor, { isReferenced: true });
    return reference.anchor.reduce((from, step) => {
      const state = this.path(from, [step], keeper);
      this.assign(state, { references: [this.references.indexOf(reference)] });
      return state;
    }, ancestor);
  }

  #want(state: NfaState, owner: NfaState, need: Need): NfaState {
    const isWhole = need === 'text' || need === 'structure';
    this.log.add(need === 'presence' ? `${state.text} (whether it is there)` : state.text);
    this.#retain(state, owner, {
      keptText: isWhole ? Capture.Everything : need === 'presence' ? Capture.Nothing : Capture.Scalars,
    });
    if (need === 'length') this.assign(this.paths.compile(state, [CHILDREN]), { isCounted: true });
    if (need === 'structure') this.#retain(this.paths.compile(state, [DESCENT, CHILDREN]), owner, { needsLabel: true });
    return state;
  }

  #retain(state: NfaState, owner: NfaState, part: Partial<Role>): void {
    const isAtDistance = owner.varying > 0 && state.varying === owner.varying;
    const place = isAtDistance ? { ownerDistance: state.depth - owner.depth } : { ownerDepth: owner.depth };
    this.assign(state, { ...part, ...place });
  }
}

function takesEveryChild(step: Step): boolean {
  return step.kind === 'children' || (step.kind === 'elements' && selectsAll(step.slice));
}
