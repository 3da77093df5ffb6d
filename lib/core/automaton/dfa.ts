// The automaton that a query compiles to. It reads the labels on the way from the root to a node, names and indices,
// and accepts where the node is a match.

import { firstWhere } from '../support/search.js';

/** The state from which nothing can match. Every DFA has it, under this number. */
export const DEAD = 0;

export interface Dfa {
  /** The root's state. */
  readonly start: number;
  readonly states: readonly State[];
}

export interface State {
  /** The numbers that it accepts for, ascending. */
  readonly accepts: readonly number[];
  /** The names that lead somewhere else than `otherName`. */
  readonly names: ReadonlyMap<string, number>;
  /** Where every other name leads: the paper's placeholder label. */
  readonly otherName: number;
  /** Ascending, and the first is from 0. Each lasts until the next begins. */
  readonly indices: readonly IndexClass[];
}

/** A stretch of array indices over which the transitions repeat with a period. */
export interface IndexClass {
  readonly from: number;
  readonly period: number;
  /** Where an index leads, by `(index - from) % period`, in ascending order. Only slices with a step add any. */
  readonly phases: ReadonlyMap<number, number>;
  readonly otherPhase: number;
}

/** The transition function. */
export function step(state: State, label: string | number): number {
  if (typeof label === 'string') return state.names.get(label) ?? state.otherName;
  const { indices } = state;
  const { from, period, phases, otherPhase } =
    indices[firstWhere(indices.length, (i) => indices[i]!.from > label) - 1]!;
  return phases.get((label - from) % period) ?? otherPhase;
}

export function nameTargets(state: State): number[] {
  return [state.otherName, ...state.names.values()];
}

export function indexTargets(state: State): number[] {
  return state.indices.flatMap(({ phases, otherPhase }) => [otherPhase, ...phases.values()]);
}

/** Every state that one label leads to. */
export function successors(state: State): Set<number> {
  return new Set(nameTargets(state).concat(indexTargets(state)));
}

/** The same state with its targets renamed, less the transitions that this makes redundant. */
export function retarget(state: State, rename: (target: number) => number): State {
  const exceptions = <Label>(targets: ReadonlyMap<Label, number>, fallback: number) => {
    const kept = new Map<Label, number>();
    for (const [label, target] of targets) if (rename(target) !== fallback) kept.set(label, rename(target));
    return kept;
  };
  const indices: IndexClass[] = [];
  for (const { from, period, phases: all, otherPhase: other } of state.indices) {
    const otherPhase = rename(other);
    const phases = exceptions(all, otherPhase);
    const previous = indices.at(-1);
    if (phases.size === 0 && previous?.phases.size === 0 && previous.otherPhase === otherPhase) continue;
    indices.push({ from, period: phases.size === 0 ? 1 : period, phases, otherPhase });
  }
  const otherName = rename(state.otherName);
  return { accepts: state.accepts, names: exceptions(state.names, otherName), otherName, indices };
}

/** The states from which one or more labels lead to a state that passes. */
export function statesAbove({ states }: Dfa, passes: (state: number) => boolean): Set<number> {
  const predecessors = states.map((): number[] => []);
  for (const [from, state] of states.entries()) for (const to of successors(state)) predecessors[to]!.push(from);
  const found = new Set(predecessors.filter((_, state) => passes(state)).flat());
  for (const state of found) for (const earlier of predecessors[state]!) found.add(earlier);
  return found;
}
