import { LimitError } from '../support/errors.js';
import type { Limits } from '../support/limits.js';
import type { Dfa, State } from './dfa.js';
import { indexClasses, type RangeEdge } from './index-classes.js';
import type { Nfa } from './nfa.js';

/** The subset construction. Given several patterns, it yields their product. */
export function determinize({ starts, positions }: Nfa, { maxStates, maxTransitions }: Limits): Dfa {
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
    spend(members.length);
    const set = essential(members);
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

  /** Descending, without the positions before a pattern's furthest loop: whatever they reach, the loop reaches too. */
  function essential(members: readonly number[]): number[] {
    let looping = -1;
    return [...new Set(members)]
      .sort((a, b) => b - a)
      .filter((member) => {
        const { pattern, loops } = positions[member]!;
        if (pattern === looping) return false;
        if (loops) looping = pattern;
        return true;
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
      const to = member + 1;
      spend(position.names.length + position.ranges.length);
      if (position.accepts !== undefined) accepts.add(position.accepts);
      if (position.loops) anyLabel.push(member);
      if (position.wildcard) anyLabel.push(to);
      for (const name of position.names) (byName.get(name) ?? byName.set(name, []).get(name)!).push(to);
      for (const range of position.ranges) byRange.push({ ...range, to });
    }
    const otherName = intern(anyLabel);
    const names = new Map<string, number>();
    for (const [name, more] of byName) names.set(name, extend(otherName, more));
    const indices = indexClasses(byRange, (more) => extend(otherName, more), spend);
    return { accepts: [...accepts].sort((a, b) => a - b), names, otherName, indices };
  }

  intern([]); // DEAD
  const start = intern(starts);
  const states: State[] = [];
  while (states.length < sets.length) states.push(expand(sets[states.length]!));
  return { start, states };
}
