// Predicate pushdown. The kernel takes back the rows of a tested node that fails a necessary condition of its test, so
// the evaluator never sees that node. Every node that stays is tested in full, as any other.

import { type Dfa, statesAbove } from '../../../core/automaton/dfa.js';
import { NEGATED_SHIFT } from '../../../core/kernel/layout.js';
import type { NfaState } from '../../../core/path/compiler.js';
import type { Pushdown, PushedAtom } from '../../../core/transducer/program.js';
import type { Expression, Nodes } from '../algebra/algebra.js';
import { type Atom, clausesOf, type Necessary, necessaryForTest } from '../algebra/necessary.js';
import { literalsIn } from './prefilter.js';
import type { Reads } from './reads.js';
import type { Role } from './roles.js';

/** The kernel has two bits for each clause, and tries a state's atoms in turn. */
const MAX_CLAUSES = 15;
const MAX_ATOMS = 64;

/** With `negates`, it holds unless the last member of its name is written as that text. The empty text stands for any. */
type SignedAtom = Atom & Pick<PushedAtom, 'negates'>;

/**
 * Adds the atoms of a predicate to the NFA, if it has any, and returns what makes the kernel's tables once there is a
 * DFA. `tested` has to lie at one depth, so that no two of its nodes are open at once.
 */
export function pushDown(reads: Reads, test: Expression, predicate: number, tested: NfaState) {
  const isNegated = ({ negates }: SignedAtom) => negates !== undefined;
  const atoms: (Atom & PushedAtom)[] = clausesOf(conditionOf(test))
    .filter((clause) => clause.length > 0 && clause.length <= MAX_ATOMS && clause.filter(isNegated).length <= 1)
    .slice(0, MAX_CLAUSES)
    .flatMap((clause, i) =>
      clause.map((atom) => ({
        clause: 1 << (isNegated(atom) ? i + NEGATED_SHIFT : i),
        substrings: substringsOf(atom),
        ...atom,
      })),
    );
  if (atoms.length === 0) return undefined;
  for (const [i, { path }] of atoms.entries()) reads.assign(reads.paths.compile(tested, path), { atoms: [i] });
  const clauses = atoms.reduce((bits, { clause }) => bits | clause | (clause >> NEGATED_SHIFT), 0);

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

/** Only the kernel sees every member of a node, so only it can use a negation. */
function conditionOf(test: Expression): Necessary {
  if (test.kind === 'all' || test.kind === 'any') return { kind: test.kind, parts: test.operands.map(conditionOf) };
  return (test.kind === 'not' && negationOf(test.operands[0]!)) || necessaryForTest(test, []);
}

/** For `!@.name` and `@.name != constant`. Deeper down, a repeated parent could hide the member that was seen last. */
function negationOf(test: Expression): SignedAtom | undefined {
  const [subject, other] = test.kind === 'equal' ? test.operands : [test];
  if (subject?.kind !== (other ? 'value' : 'exists')) return undefined;
  const { from, path } = (subject as { nodes: Nodes }).nodes;
  if (from || path.length !== 1 || !('name' in path[0]!)) return undefined;
  if (!other) return { kind: 'atom', path, negates: '' };
  const value = other.kind === 'constant' && path[0].kind === 'last' ? other.value : undefined;
  const isPlain =
    typeof value === 'string' || typeof value === 'boolean' || value === null || Number.isSafeInteger(value);
  return isPlain ? { kind: 'atom', path, negates: JSON.stringify(value) } : undefined;
}

function substringsOf({ bounds }: Atom): string[] {
  return literalsIn((bounds?.type === 'string' && bounds.infixes?.caseless) || []);
}
