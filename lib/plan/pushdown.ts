// Predicate pushdown. The kernel takes back the rows of a tested node that fails a necessary condition of its test, so
// the evaluator never sees that node. Every node that stays is tested in full, as any other.

import type { Expression } from '../algebra/algebra.js';
import { type Atom, clausesOf, necessaryForTest } from '../algebra/necessary.js';
import { type Dfa, statesAbove } from '../automaton/dfa.js';
import type { Pushdown, PushedAtom } from '../transducer/program.js';
import type { NfaState } from './path-compiler.js';
import { literalsIn } from './prefilter.js';
import type { Reads } from './reads.js';
import type { Role } from './roles.js';

/** The kernel has a bit for each clause, and tries a state's atoms in turn. */
const MAX_CLAUSES = 16;
const MAX_ATOMS = 64;

/**
 * Adds the atoms of a predicate to the NFA, if it has any, and returns what makes the kernel's tables once there is a
 * DFA. `tested` has to lie at one depth, so that no two of its nodes are open at once.
 */
export function pushDown(reads: Reads, test: Expression, predicate: number, tested: NfaState) {
  const atoms: (Atom & PushedAtom)[] = clausesOf(necessaryForTest(test, []))
    .filter(({ length }) => length > 0 && length <= MAX_ATOMS)
    .slice(0, MAX_CLAUSES)
    .flatMap((clause, i) => clause.map((atom) => ({ ...atom, clause: 1 << i, substrings: substringsOf(atom) })));
  if (atoms.length === 0) return undefined;
  for (const [i, { path }] of atoms.entries()) reads.assign(reads.paths.compile(tested, path), { atoms: [i] });
  const clauses = atoms.reduce((bits, { clause }) => bits | clause, 0);

  return (dfa: Dfa, roles: readonly Role[]): Pushdown => {
    // A node must stay if anything in it is read for the sake of one outside.
    const isKept = (state: number) => roles[state]!.ownerDepth < tested.depth;
    const above = statesAbove(dfa, isKept);
    const mayGo = (role: Role, state: number) => !role.isCounted && !isKept(state) && !above.has(state);
    return {
      clauses: roles.map((role, state) => (role.predicates.includes(predicate) && mayGo(role, state) ? clauses : 0)),
      atoms: roles.map((role) => role.atoms.map((number) => atoms[number]!)),
    };
  };
}

function substringsOf({ bounds }: Atom): string[] {
  return literalsIn((bounds?.type === 'string' && bounds.infixes?.caseless) || []);
}
