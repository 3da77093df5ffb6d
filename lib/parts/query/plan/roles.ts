import type { Dfa } from '../../../core/automaton/dfa.js';
import { Capture } from '../../../core/kernel/layout.js';

/** What a node is to a plan. It follows from the node's DFA state, so it costs nothing to find out. */
export interface Role {
  /** The branches that it is a candidate of. */
  readonly branches: readonly number[];
  /** The predicates that it is tested by. */
  readonly predicates: readonly number[];
  /** The outer references that it is, or lies on the way to. */
  readonly references: readonly number[];
  /** Outer references start from it, so what they read stays until it ends. */
  readonly isReferenced: boolean;
  /** The atoms of necessary conditions that it may be. */
  readonly atoms: readonly number[];
  /** The number of its parent's children matters. */
  readonly isCounted: boolean;
  /** What the kernel captures of its text. */
  readonly capture: Capture;
  /** The number of its name, if a path asks for that name here, or 0. */
  readonly name: number;
  /** Its name is needed, whatever it is. */
  readonly needsLabel: boolean;

  // A node that an expression reads stays on the tape while its *owner* is undecided. That is the node which the
  // expression is about.
  /** The least depth of an owner, or FAR. */
  readonly ownerDepth: number;
  /** How far above this node an owner may lie, or -FAR. */
  readonly ownerDistance: number;
  /** What of its text stays with it. */
  readonly keptText: Capture;
  /**
   * If it is read only by tests for whether some child of its parent passes, these are their numbers. Of such children,
   * only the first that passes has to stay, however many there are.
   */
  readonly witnesses: readonly number[];
}

/** Beyond every depth. */
const FAR = 2 ** 28;

const NO_ROLE: Role = {
  branches: [],
  predicates: [],
  references: [],
  isReferenced: false,
  atoms: [],
  isCounted: false,
  capture: Capture.Nothing,
  name: 0,
  needsLabel: false,
  ownerDepth: FAR,
  ownerDistance: -FAR,
  keptText: Capture.Nothing,
  witnesses: [],
};

/** Numbers the parts of roles, for an automaton to accept for. Equal ones share a number, so that states can merge. */
export class RoleParts {
  readonly #numbers = new Map<string, number>();
  readonly #parts: Role[] = [];

  numberOf(part: Partial<Role>): number {
    const key = JSON.stringify(part);
    if (!this.#numbers.has(key)) this.#numbers.set(key, this.#parts.push({ ...NO_ROLE, ...part }) - 1);
    return this.#numbers.get(key)!;
  }

  /** By state. */
  rolesIn({ states }: Dfa): Role[] {
    return states.map(({ accepts }) => roleOf(accepts.map((number) => this.#parts[number]!)));
  }
}

function roleOf(parts: readonly Role[]): Role {
  const most = (key: 'capture' | 'ownerDistance' | 'keptText' | 'name') =>
    parts.reduce((max, part) => Math.max(max, part[key]), NO_ROLE[key]);
  const all = (key: 'branches' | 'predicates' | 'references' | 'atoms' | 'witnesses') =>
    parts.flatMap((part) => part[key]).sort((a, b) => a - b);
  return {
    branches: all('branches'),
    predicates: all('predicates'),
    references: all('references'),
    isReferenced: parts.some((part) => part.isReferenced),
    atoms: all('atoms'),
    isCounted: parts.some((part) => part.isCounted),
    capture: Math.max(most('capture'), most('keptText')),
    name: most('name'),
    needsLabel: parts.some((part) => part.needsLabel),
    ownerDepth: parts.reduce((min, { ownerDepth }) => Math.min(min, ownerDepth), FAR),
    ownerDistance: most('ownerDistance'),
    keptText: most('keptText'),
    witnesses: parts.every(({ witnesses, atoms }) => witnesses.length + atoms.length > 0)
      ? [...new Set(all('witnesses'))]
      : [],
  };
}
