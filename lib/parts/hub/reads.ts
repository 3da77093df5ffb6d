// What subscriptions read of a record, and the one plan that finds all of it. Constants have no bearing on a read, so
// tests that differ only in those need no new plan.

import { machineFor } from '../../core/path/compiler.js';
import type { Path, Selection, Step } from '../../core/path/path.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { type Expression, type Leaf, VALUE } from '../query/algebra/algebra.js';
import type { Need } from '../query/algebra/functions.js';
import { expressionIn, leavesOf } from '../query/algebra/properties.js';
import type { EvaluatedPlan } from '../query/plan/plan.js';
import { EvaluatorPlanner } from '../query/plan/planner.js';
import { Probe } from './probe.js';

/** A leaf of an expression, at the nodes that a path leads to from the root. */
export interface Wanted {
  readonly key: string;
  readonly path: Path;
  readonly leaf: Leaf;
  readonly need: Need;
  /** Tests are filed under the values of these nodes. */
  readonly isProbed: boolean;
}

export interface Read<T> extends Wanted {
  readonly probe: Probe<T> | undefined;
  users: number;
}

export interface SharedPlan<T> extends EvaluatedPlan {
  /** By state. */
  readonly probes: readonly (readonly Probe<T>[])[];
}

/** A path of so few names adds so few states to any DFA, so it need not be tried out. */
const MAX_PLAIN_STEPS = 8;
/** Trying a DFA out may take this much work, which is about a tenth of a second. */
const MAX_TRIED_TRANSITIONS = 2 ** 17;
/** A fine plan that has been too large is not tried again for so long, so that no client can make that happen often. */
const RETRY_MS = 10_000;
/** So many reads stay in the plan when nobody uses them, since a client that has left tends to come back. */
const SPARE_READS = 64;

export class SharedReads<T> {
  /** Changes whenever a run needs a new plan. */
  version = 0;
  readonly #limits: Limits;
  readonly #reads = new Map<string, Read<T>>();
  #used = 0;
  #plan: SharedPlan<T> | undefined;
  #retryAt = 0;

  constructor(limits: Limits) {
    this.#limits = { ...limits, maxTransitions: Math.min(limits.maxTransitions, MAX_TRIED_TRANSITIONS) };
  }

  /** If one DFA for all reads would be too large, it finds only the probed nodes, and every node goes on the tape. */
  get plan(): SharedPlan<T> {
    if (this.#plan) return this.#plan;
    const reads = [...this.#reads.values()];
    const mayBeFine = Date.now() >= this.#retryAt;
    const fine = mayBeFine ? unlessTooLarge(() => planOf(reads, this.#limits, false)) : undefined;
    if (mayBeFine && !fine) this.#retryAt = Date.now() + RETRY_MS;
    this.#plan = fine ?? planOf(reads, { ...this.#limits, maxStates: Infinity, maxTransitions: Infinity }, true);
    return this.#plan;
  }

  /** Whether the DFA has room for these probes. */
  canProbe(wanted: readonly Wanted[]): boolean {
    if (wanted.every(({ key, path }) => this.#reads.has(key) || isPlain(path))) return true;
    const all = [...[...this.#reads.values()].filter(({ isProbed }) => isProbed), ...wanted];
    return unlessTooLarge(() => machineFor(all, false, this.#limits)) !== undefined;
  }

  probeAt(pathKey: string): Probe<T> | undefined {
    return this.#reads.get(pathKey)?.probe;
  }

  /** Takes all of them, or throws a `LimitError` and takes none. */
  acquire(given: readonly Wanted[]): Read<T>[] {
    const { maxSharedPaths } = this.#limits;
    const wanted = given.length > 1 ? [...new Map(given.map((each) => [each.key, each])).values()] : given;
    const reads = wanted.map(
      (each): Read<T> =>
        this.#reads.get(each.key) ?? { ...each, probe: each.isProbed ? new Probe() : undefined, users: 0 },
    );
    const idle = reads.filter(({ users }) => users === 0);
    if (this.#used + idle.length > maxSharedPaths)
      throw new LimitError('maxSharedPaths', `The subscriptions would read more than ${maxSharedPaths} paths`);
    if (idle.some(({ key }) => !this.#reads.has(key))) this.#replan(idle);
    this.#used += idle.length;
    for (const read of reads) read.users++;
    return reads;
  }

  release(reads: readonly Read<T>[]): void {
    for (const read of reads) if (--read.users === 0) this.#used--;
    const mayBeFine = this.#plan?.evaluator.isCoarse && this.#reads.size > this.#used && Date.now() >= this.#retryAt;
    if (mayBeFine || this.#reads.size > this.#used * 2 + SPARE_READS) this.#replan([]);
  }

  /** The plan is made when a record needs it, so many may join at the cost of one. */
  #replan(added: readonly Read<T>[]): void {
    for (const [key, { users }] of this.#reads.size > this.#used ? this.#reads : [])
      if (users === 0) this.#reads.delete(key);
    for (const read of added) this.#reads.set(read.key, read);
    this.#plan = undefined;
    this.version++;
  }
}

/** What it takes to find a selection's matches, and to test them. */
export function wantedByTest({ path, where }: Selection): Wanted[] {
  return [...(path.length > 0 ? wantedBy(path, VALUE, 'text') : []), ...(where ? wantedBy(path, where) : [])];
}

/** What it takes to build its results. */
export function wantedByView({ path, fields = [], pruning }: Selection): Wanted[] {
  const targets = pruning ? wantedBy(path, { kind: 'count', nodes: { path: pruning.targets } }) : [];
  return [...targets, ...fields.flatMap(({ expression, need = 'text' }) => wantedBy(path, expression, need))];
}

export function wantedByProbe({ path, key }: { path: Path; key: string }): Wanted {
  return { key, path, leaf: VALUE as Leaf, need: 'scalar', isProbed: true };
}

/** The same expression, with the leaves that the reads have already. Most of a test's memory is in its paths. */
export function withLeavesOf(reads: readonly Wanted[], expression: Expression): Expression {
  if ('operands' in expression && expression.kind !== 'navigation')
    return Object.assign({}, expression, { operands: expression.operands.map((each) => withLeavesOf(reads, each)) });
  if (expression.kind !== 'value' || expression.nodes.from) return expression;
  const { path } = expression.nodes;
  const isSame = (step: Step, i: number) =>
    'name' in step && step.kind === path[i]!.kind && step.name === Object(path[i]).name;
  const isSameLeaf = ({ leaf }: Wanted) =>
    leaf.kind === 'value' &&
    !leaf.nodes.from &&
    leaf.nodes.path.length === path.length &&
    leaf.nodes.path.every(isSame);
  return reads.find(isSameLeaf)?.leaf ?? expression;
}

function wantedBy(path: Path, expression: Expression, wanted?: Need): Wanted[] {
  const prefix = keyOfPath(path);
  return readingLeavesOf(expression, wanted).map(([leaf, need]) => ({
    key: `${prefix} ${keyOfLeaf(leaf, need)}`,
    path,
    leaf,
    need,
    isProbed: false,
  }));
}

function readingLeavesOf(expression: Expression, need?: Need): [Leaf, Need][] {
  return leavesOf(expression, need).filter(([{ kind }]) => kind !== 'constant' && kind !== 'event' && kind !== 'file');
}

function keyOfLeaf(leaf: Leaf, need: Need): string {
  if (!('nodes' in leaf)) return `${leaf.kind}${leaf.kind === 'label' ? leaf.depth : ''}`;
  const { from, path } = leaf.nodes;
  const start = from ? `^${from.depth}${keyOfPath(from.anchor)}:` : '';
  return `${leaf.kind === 'key' ? 'key' : need}${start}${keyOfPath(path)}`;
}

export function keyOfPath(path: Path): string {
  let key = '';
  for (const step of path) {
    const test = expressionIn(step);
    if (test) key += `?(${[...new Set(readingLeavesOf(test).map((each) => keyOfLeaf(...each)))]})`;
    if ('name' in step) key += `.${step.name.length}:${step.name}`;
    else if ('paths' in step) key += `(${step.paths.map(keyOfPath).join('|')})`;
    else if (step.kind === 'closure') key += `{${keyOfPath(step.body)}}`;
    else if (step.kind === 'elements') key += `[${step.slice.start}:${step.slice.end}:${step.slice.step}]`;
    else if (step.kind === 'children') key += '*';
  }
  return key;
}

export function isPlain(path: Path): boolean {
  return path.length <= MAX_PLAIN_STEPS && path.every((step) => 'name' in step);
}

function unlessTooLarge<T>(build: () => T): T | undefined {
  try {
    return build();
  } catch (error) {
    if (error instanceof LimitError) return undefined;
    throw error;
  }
}

/** Each record is the one result, and is held whole. */
function planOf<T>(reads: readonly Read<T>[], limits: Limits, isCoarse: boolean): SharedPlan<T> {
  const planner = new EvaluatorPlanner(isCoarse);
  planner.add(0, 0, { path: [], fields: [{ name: '', expression: VALUE }] }, true);
  for (const [i, { path, leaf, need, probe }] of reads.entries()) planner.keepFor(path, leaf, need, probe && i);
  const plan = planner.finish(limits, undefined);
  return { ...plan, probes: plan.evaluator.roles.map(({ atoms }) => atoms.map((i) => reads[i]!.probe!)) };
}
