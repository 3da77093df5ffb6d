import { type Dfa, retarget, type State, successors } from './dfa.js';

/**
 * Merges equivalent states by partition refinement. Only the predecessors of states that have moved are looked at
 * again, so a query of thousands of segments does not take quadratic time.
 */
export function minimize({ start, states }: Dfa): Dfa {
  const predecessors = states.map((): number[] => []);
  for (const [number, state] of states.entries()) {
    for (const target of successors(state)) predecessors[target]!.push(number);
  }

  const blockOf = states.map(() => 0);
  const sizes = [states.length];
  /** A state that is alone in its block needs no further look. */
  const undecided = (number: number) => sizes[blockOf[number]!]! > 1;

  /** Splits blocks by `describe`. A suspect always differs from the members of its block that are not suspects. */
  function refine(suspects: Iterable<number>, describe: (state: State) => string): number[] {
    const splits = new Map<number, Map<string, number[]>>();
    for (const number of suspects) {
      const block = blockOf[number]!;
      const groups = splits.get(block) ?? splits.set(block, new Map()).get(block)!;
      const key = describe(states[number]!);
      (groups.get(key) ?? groups.set(key, []).get(key)!).push(number);
    }
    const moved: number[] = [];
    for (const [block, groups] of splits) {
      const leaving = [...groups.values()].sort((a, b) => a.length - b.length);
      if (leaving.reduce((sum, group) => sum + group.length, 0) === sizes[block]) leaving.pop();
      for (const group of leaving) {
        sizes[block]! -= group.length;
        for (const number of group) {
          blockOf[number] = sizes.length;
          moved.push(number);
        }
        sizes.push(group.length);
      }
    }
    return moved;
  }

  let moved = refine(states.keys(), ({ accepts }) => accepts.join());
  while (moved.length > 0) {
    const suspects = new Set<number>();
    for (const target of moved) for (const number of predecessors[target]!) if (undecided(number)) suspects.add(number);
    moved = refine(suspects, (state) => signature(retarget(state, (target) => blockOf[target]!)));
  }

  // Numbering the blocks by their first member leaves DEAD where it is.
  const numberOf = new Map<number, number>();
  const kept = states.filter((_, number) => {
    if (numberOf.has(blockOf[number]!)) return false;
    numberOf.set(blockOf[number]!, numberOf.size);
    return true;
  });
  const rename = (target: number) => numberOf.get(blockOf[target]!)!;
  return { start: rename(start), states: kept.map((state) => retarget(state, rename)) };
}

function signature({ names, otherName, indices }: State): string {
  return JSON.stringify([
    otherName,
    [...names].sort(([a], [b]) => (a < b ? -1 : 1)),
    indices.map(({ from, period, phases, otherPhase }) => [from, period, otherPhase, [...phases]]),
  ]);
}
