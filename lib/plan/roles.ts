import type { Dfa } from '../automaton/dfa.js';
import { Capture } from '../kernel/layout.js';

/** What a node is to a plan. It follows from the node's DFA state, so it costs nothing to find out. */
export interface Role {
  /** The routes that it is a candidate of. */
  readonly routes: readonly number[];
  /** The conditions that are asked of it. */
  readonly conditions: readonly number[];
  /** The pivots whose container it is. */
  readonly pivots: readonly number[];
  /** The guard's atoms that it may be. */
  readonly atoms: readonly number[];
  /** What the kernel captures of it. */
  readonly capture: Capture;

  // If something reads it, that is asked of an ancestor or of the node itself, and *pins* it for as long.
  /** The least depth of such a node, or FAR. */
  readonly floor: number;
  /** How far above this one such a node may lie, or -FAR. */
  readonly reach: number;
  /** What of its text is pinned with it. */
  readonly pinnedText: Capture;

  /** The number of its name, if a path asks for that name here, or -1. */
  readonly name: number;
  /** Its name is needed whatever it is. */
  readonly isSpelled: boolean;
  /** The origins that it is, or lies on the way to. */
  readonly origins: readonly number[];
  /** It is the ancestor of an origin. Its end may be what candidates are waiting for. */
  readonly isAwaited: boolean;
  /** It is an array whose length matters, or an element of one. */
  readonly isCounted: boolean;
  /** Its end may let results out. */
  readonly stirs: boolean;
}

export type Trait = Partial<Omit<Role, 'stirs'>>;

/** Beyond every depth. */
const FAR = 2 ** 28;

const NO_ROLE: Role = {
  routes: [],
  conditions: [],
  pivots: [],
  atoms: [],
  capture: Capture.Nothing,
  floor: FAR,
  reach: -FAR,
  pinnedText: Capture.Nothing,
  name: -1,
  isSpelled: false,
  origins: [],
  isAwaited: false,
  isCounted: false,
  stirs: false,
};

/** Numbers traits, for an automaton to accept for. Equal ones share a number, so that their states can merge. */
export class Traits {
  readonly #numbers = new Map<string, number>();
  readonly #traits: Trait[] = [];

  numberOf(trait: Trait): number {
    const key = JSON.stringify(trait);
    if (!this.#numbers.has(key)) this.#numbers.set(key, this.#traits.push(trait) - 1);
    return this.#numbers.get(key)!;
  }

  /** By state. */
  rolesIn({ states }: Dfa): Role[] {
    return states.map(({ accepts }) => roleOf(accepts.map((number) => ({ ...NO_ROLE, ...this.#traits[number] }))));
  }
}

function roleOf(parts: readonly Role[]): Role {
  const most = (key: 'capture' | 'reach' | 'pinnedText' | 'name') =>
    parts.reduce((max, part) => Math.max(max, part[key]), NO_ROLE[key]);
  const all = (key: 'routes' | 'conditions' | 'pivots' | 'origins' | 'atoms') =>
    parts.flatMap((part) => part[key]).sort((a, b) => a - b);
  const any = (key: 'isSpelled' | 'isAwaited' | 'isCounted') => parts.some((part) => part[key]);
  const [routes, conditions, pivots, origins] = [all('routes'), all('conditions'), all('pivots'), all('origins')];
  return {
    routes,
    conditions,
    pivots,
    atoms: all('atoms'),
    capture: Math.max(most('capture'), most('pinnedText')),
    floor: parts.reduce((min, { floor }) => Math.min(min, floor), FAR),
    reach: most('reach'),
    pinnedText: most('pinnedText'),
    name: most('name'),
    isSpelled: any('isSpelled'),
    origins,
    isAwaited: any('isAwaited'),
    isCounted: any('isCounted'),
    stirs:
      routes.length + conditions.length + pivots.length + origins.length > 0 || any('isAwaited') || any('isCounted'),
  };
}
