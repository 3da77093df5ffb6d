import { LimitError } from '../support/errors.js';
import type { Limits } from '../support/limits.js';
import type { Dfa, State } from './dfa.js';
import { indexClasses, type RangeEdge } from './index-classes.js';
import type { Nfa } from './nfa.js';

/** The subset construction. */
export function determinize({ positions }: Nfa, { maxStates, maxTransitions }: Limits): Dfa {
  const sets: number[][] = [];
  const numbers = new Map<string, number>();
  let spent = 0;

  function spend(transitions: number): void {
    spent += transitions;
    if (spent > maxTransitions) {
      throw new LimitError('maxTransitions', `The query's automaton needs more than ${maxTransitions} transitions`);
    }
  }

  function intern(members: readonly number[]): number {
    const reached = new Set(members);
    for (const member of reached) for (const next of positions[member]!.epsilons) reached.add(next);
    spend(reached.size);
    const set = essential(reached);
    const key = set.join();
    let number = numbers.get(key);
    if (number === undefined) {
      if (sets.length >= maxStates) {
        throw new LimitError('maxStates', `The query's automaton needs more than ${maxStates} states`);
      }
      number = sets.push(set) - 1;
      numbers.set(key, number);
    }
    return number;
  }

  /** Descending, without the positions that only lead to others, and those before their chain's furthest loop. */
  function essential(members: ReadonlySet<number>): number[] {
    const looping = new Set<number>();
    return [...members]
      .sort((a, b) => b - a)
      .filter((member) => {
        const { chain, loops, edges, accepts } = positions[member]!;
        if (chain !== undefined && looping.has(chain)) return false;
        if (chain !== undefined && loops) looping.add(chain);
        return edges.length + accepts.length > 0;
      });
  }

  /** Most labels add the same few positions to the same large set, so the union is formed once. */
  const unions = new Map<number, Map<number | string, number>>();
  function extend(base: number, more: number[]): number {
    if (more.length === 0) return base;
    const known = unions.get(base) ?? unions.set(base, new Map()).get(base)!;
    const key = more.length === 1 ? more[0]! : more.join();
    return known.get(key) ?? known.set(key, intern(sets[base]!.concat(more))).get(key)!;
  }

  function expand(set: readonly number[]): State {
    const accepts = new Set<number>();
    const anyLabel: number[] = [];
    const byName = new Map<string, number[]>();
    const byRange: RangeEdge[] = [];
    for (const member of set) {
      const position = positions[member]!;
      spend(position.edges.length + position.accepts.length);
      for (const tag of position.accepts) accepts.add(tag);
      for (const { labels, to } of position.edges) {
        if (labels === undefined) anyLabel.push(to);
        else if (typeof labels === 'string') (byName.get(labels) ?? byName.set(labels, []).get(labels)!).push(to);
        else byRange.push({ to, ...labels });
      }
    }
    const otherName = intern(anyLabel);
    const names = new Map<string, number>();
    for (const [name, more] of byName) names.set(name, extend(otherName, more));
    const indices = indexClasses(byRange, (more) => extend(otherName, more), spend);
    return { accepts: [...accepts].sort((a, b) => a - b), names, otherName, indices };
  }

  intern([]); // DEAD
  const start = intern([0]);
  const states: State[] = [];
  while (states.length < sets.length) states.push(expand(sets[states.length]!));
  return { start, states };
}
