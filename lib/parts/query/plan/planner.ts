import { buildDfa } from '../../../core/automaton/build.js';
import { Capture } from '../../../core/kernel/layout.js';
import type { NfaState } from '../../../core/path/compiler.js';
import { isDescent, type Path, type Selection, type Step, spanOf } from '../../../core/path/path.js';
import { lookaheadOf } from '../../../core/path/slices.js';
import type { Limits } from '../../../core/support/limits.js';
import type { Expression } from '../algebra/algebra.js';
import type { Need } from '../algebra/functions.js';
import { necessaryFor } from '../algebra/necessary.js';
import { leavesOf, readsChildren } from '../algebra/properties.js';
import type { Branch, EvaluatedPlan, Predicate } from './plan.js';
import { literalOf } from './prefilter.js';
import { pushDown } from './pushdown.js';
import { Reads } from './reads.js';
import { predicateOf, splitCoarsely, splitList, splitSet } from './split.js';
import { visitsOf } from './traversal.js';

/** The states that steps have led to from each state, so that branches can share their beginning. */
type Compiled = Map<NfaState, Map<Step, NfaState>>;

/** Builds the plan for queries that need the evaluator. */
export class EvaluatorPlanner {
  readonly #reads: Reads;
  readonly #isCoarse: boolean;
  readonly #branches: Branch[] = [];
  readonly #predicates: Predicate[] = [];
  /** The predicates of prefixes that lie at one depth, by number, with the states of their nodes. */
  readonly #tested = new Map<number, NfaState>();

  constructor(isCoarse: boolean) {
    this.#isCoarse = isCoarse;
    this.#reads = new Reads(isCoarse);
  }

  add(
    query: number,
    source: number,
    { path, where, fields, pruning, inputs, scalar }: Selection,
    isList: boolean,
  ): void {
    const reads = this.#reads;
    // Where no match can lie inside another, it makes no difference whether `nested` or `where` comes first.
    const mayNest = spanOf(path) === undefined;
    const whole: Path = where && !mayNest ? [...path, { kind: 'test', test: where }] : path;
    const isBuilt = (fields ?? pruning ?? inputs) !== undefined;
    const common = { query, source, isList, mayNest, fields, pruning, inputs, scalar, isBuilt };
    const compiled: Compiled = new Map();
    for (const split of this.#isCoarse ? [splitCoarsely(whole, isList)] : isList ? splitList(whole) : splitSet(whole)) {
      reads.log.clear();
      reads.ancestors = [reads.paths.root];
      const { candidate, predicates } = this.#compilePrefix(split.prefix, isList ? compiled : new Map());
      const result = this.#compileResidual(candidate, split.residual, isBuilt);
      for (const { expression, need = 'text' } of [...(fields ?? []), ...(inputs ?? [])]) {
        reads.expression(expression, result, candidate, need);
      }
      if (pruning) reads.pruning(pruning, result, candidate);
      const last = where && mayNest ? this.#addPredicate(where, result, candidate, undefined, 0) : undefined;
      reads.assign(candidate, {
        branches: [this.#branches.length],
        capture: split.residual.length > 0 || isBuilt ? Capture.Nothing : Capture.Everything,
      });
      // An object that begins with a spread gets a hidden class of its own, which would slow every reader of branches.
      this.#branches.push({
        predicates,
        where: last,
        text: candidate.text,
        reads: [...reads.log],
        ...common,
        ...split,
      });
    }
  }

  /**
   * Keeps what an expression would read at the nodes that a path leads to, for a caller who evaluates it once the document
   * has ended. With `atom`, the role of those nodes has that number.
   */
  keepFor(path: Path, expression: Expression, need: Need, atom?: number): void {
    const reads = this.#reads;
    const { root } = reads.paths;
    reads.ancestors = [root];
    const result = this.#compileResidual(root, path, true);
    reads.expression(expression, result, root, need);
    if (atom !== undefined) reads.assign(this.#isCoarse ? reads.paths.compile(root, path) : result, { atoms: [atom] });
    // The caller may test the same nodes against other constants.
    reads.hasWitnesses = false;
  }

  /** `sole` is the query, if records without a result are of no interest. */
  finish(limits: Limits, sole: Selection | undefined): EvaluatedPlan {
    const reads = this.#reads;
    reads.assign(reads.paths.root, {});
    const pushed = sole && this.#branches.length === 1 && !this.#isCoarse ? this.#pushDown() : undefined;
    const dfa = buildDfa(reads.paths.nfa, limits);
    const roles = reads.roles.rolesIn(dfa).map((role) => (reads.hasWitnesses ? role : { ...role, witnesses: [] }));
    const { names, references, witnessTests, hasOrdinals } = reads;
    const [branches, predicates, isCoarse] = [this.#branches, this.#predicates, this.#isCoarse];
    const visits = visitsOf(dfa, roles, branches, predicates);
    return {
      machine: { ...dfa, roles, pushdown: pushed?.(dfa, roles), literal: sole && literalOf(necessaryFor(sole)) },
      evaluator: { roles, visits, branches, predicates, references, witnessTests, names, hasOrdinals, isCoarse },
    };
  }

  /** Takes the outermost predicate that has a necessary condition. */
  #pushDown(): ReturnType<typeof pushDown> {
    for (const [number, state] of this.#tested) {
      const pushed = pushDown(this.#reads, this.#predicates[number]!.test, number, state);
      if (pushed) return pushed;
    }
    return undefined;
  }

  #compilePrefix(prefix: Path, compiled: Compiled) {
    const reads = this.#reads;
    const predicates: number[] = [];
    let state = reads.paths.root;
    let chain: number | undefined;
    for (const [i, step] of prefix.entries()) {
      const test = predicateOf(step);
      chain = test || predicates.length > 0 ? undefined : isDescent(step) ? this.#branches.length : chain;
      const known = compiled.get(state) ?? compiled.set(state, new Map()).get(state)!;
      state = known.get(step) ?? known.set(step, reads.paths.compile(state, [step], { chain })).get(step)!;
      const depth = state.varying === 0 ? state.depth : undefined;
      if (depth !== undefined) reads.ancestors[depth] = state;
      if (test) predicates.unshift(this.#addPredicate(test, state, state, depth, spanOf(prefix.slice(i + 1)) ?? 0));
      if (test && depth !== undefined) this.#tested.set(predicates[0]!, state);
    }
    return { candidate: state, predicates };
  }

  #compileResidual(candidate: NfaState, residual: Path, isBuilt: boolean): NfaState {
    const reads = this.#reads;
    if (residual.length === 0) return candidate;
    if (this.#isCoarse) return reads.nodes({ path: residual }, candidate, candidate, 'text');
    const result = residual.reduce((from, step) => {
      const state = reads.path(from, [step], candidate);
      if (state.varying === 0) reads.ancestors[state.depth] = state;
      return state;
    }, candidate);
    return reads.nodes({ path: [] }, result, candidate, isBuilt ? 'presence' : 'text');
  }

  #addPredicate(
    test: Expression,
    state: NfaState,
    owner: NfaState,
    depth: number | undefined,
    distance: number,
  ): number {
    const number = this.#predicates.length;
    const lookahead = Math.max(
      0,
      ...leavesOf(test).map(([leaf]) => (leaf.kind === 'at' ? lookaheadOf(leaf.slice) : 0)),
    );
    this.#predicates.push({ test, depth, distance, readsChildren: readsChildren(test), lookahead, text: state.text });
    this.#reads.expression(test, state, owner);
    this.#reads.assign(state, { predicates: [number] });
    return number;
  }
}
