// A *guard* lets the kernel turn a tested node away by itself, where that lacks an atom which its condition demands. The
// evaluator then never hears of the node. For the simplest tests, the kernel can also tell that a node passes.
// Benchmark: "failed requests".

import type { Test } from '../algebra/algebra.js';
import { type Atom, clausesOf, isProvedByClues, necessaryForTest } from '../algebra/necessary.js';
import { type Dfa, successors } from '../automaton/dfa.js';
import type { Guard, GuardClue } from '../transducer/program.js';
import { literalsIn } from './prefilter.js';
import type { Reads } from './reads.js';
import type { Role } from './roles.js';
import type { Spot } from './tracks.js';

/** The kernel has a bit for each clause, and tries a state's atoms in turn. */
const MAX_CLAUSES = 16;
const MAX_CLUES = 64;

/** A guard whose atoms are in the NFA. */
export interface LaidGuard {
  readonly condition: number;
  readonly depth: number;
  readonly atoms: readonly GuardClue[];
  /** The condition holds for a `EventKind.SureNode`. */
  readonly isProof: boolean;
}

/** `spot` has to lie at one depth, so that no two of its nodes are open at once. */
export function layGuard(reads: Reads, test: Test, condition: number, spot: Spot): LaidGuard | undefined {
  const clauses = clausesOf(necessaryForTest(test)).filter(({ length }) => length > 0 && length <= MAX_CLUES);
  const atoms = clauses
    .slice(0, MAX_CLAUSES)
    .flatMap((clause, i) => clause.map((atom) => ({ ...atom, bit: 1 << i, needles: needlesFor(atom) })));
  for (const [number, { path }] of atoms.entries()) reads.mark(reads.tracks.lay(spot, path), { atoms: [number] });
  const isProof = isProvedByClues(test) && clauses.length <= MAX_CLAUSES;
  return atoms.length > 0 ? { condition, depth: spot.depth, atoms, isProof } : undefined;
}

/** Benchmark: "a pattern". */
function needlesFor({ bounds }: Atom): string[] {
  return literalsIn((bounds?.type === 'string' && bounds.infixes?.caseless) || []);
}

export function guardIn({ states }: Dfa, roles: readonly Role[], { condition, depth, atoms }: LaidGuard): Guard {
  // A node must stay if anything in it is read or counted for the sake of one outside.
  const predecessors = states.map((): number[] => []);
  for (const [number, state] of states.entries()) for (const to of successors(state)) predecessors[to]!.push(number);
  const staying = new Set([...roles.keys()].filter((number) => roles[number]!.floor < depth));
  for (const number of staying) for (const earlier of predecessors[number]!) staying.add(earlier);

  const bits = atoms.reduce((sum, { bit }) => sum | bit, 0);
  return {
    demands: roles.map((role, i) =>
      role.conditions.includes(condition) && !role.isCounted && !staying.has(i) ? bits : 0,
    ),
    clues: roles.map((role) => role.atoms.map((number) => atoms[number]!)),
  };
}
