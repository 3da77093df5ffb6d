import type { IndexRange } from '../path/slices.js';
import type { IndexClass } from './dfa.js';

/** A range of indices, and the NFA position that it leads to. */
export interface RangeEdge extends IndexRange {
  readonly to: number;
}

/**
 * Cuts the indices into classes at the bounds of the ranges, so that a slice's cost does not depend on its length.
 * `stateOf` names the DFA state for the positions that an index leads to; `spend` is told of the work ahead.
 */
export function indexClasses(
  edges: readonly RangeEdge[],
  stateOf: (positions: number[]) => number,
  spend: (transitions: number) => void,
): IndexClass[] {
  if (edges.length === 0) return [{ from: 0, period: 1, phases: new Map(), otherPhase: stateOf([]) }];
  const bounds = [...new Set([0, Infinity, ...edges.flatMap(({ start, end }) => [start, end])])].sort((a, b) => a - b);
  const ahead = edges.toSorted((a, b) => b.start - a.start);
  const classes: IndexClass[] = [];
  let active: RangeEdge[] = [];

  for (let i = 0; i < bounds.length - 1; i++) {
    const from = bounds[i]!;
    active = active.filter(({ end }) => end > from);
    while (ahead.at(-1)?.start === from) active.push(ahead.pop()!);
    spend(active.length);

    const always = active.filter(({ step }) => step === 1).map(({ to }) => to);
    const strided = active.filter(({ step }) => step > 1);
    // A period as long as the class itself never comes round, so no longer one is needed.
    const length = Math.max(Math.min(bounds[i + 1]!, 2 ** 53) - from, 1);
    const period = strided.reduce((common, { step }) => Math.min((common / gcd(common, step)) * step, length), 1);

    const hits = new Map<number, number[]>();
    for (const { start, step, to } of strided) {
      spend(Math.ceil(period / step) * (1 + always.length));
      for (let phase = (step - ((from - start) % step)) % step; phase < period; phase += step) {
        hits.set(phase, [...(hits.get(phase) ?? always), to]);
      }
    }
    const phases = [...hits].sort(([a], [b]) => a - b).map(([phase, to]) => [phase, stateOf(to)] as const);
    // When the strides leave no phase over, a fallback of its own would be a state that nothing reaches.
    const otherPhase = phases.length === period ? phases[0]![1] : stateOf(always);
    classes.push({ from, period, phases: new Map(phases), otherPhase });
  }
  return classes;
}

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}
