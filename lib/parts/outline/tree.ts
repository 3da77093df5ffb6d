// The index tree of Budiu, Plotkin, Yu and Zhang, "Unified Query Processing for JSON Documents and Indexes": one tree
// that stands for many documents, with a node for each path in them. Elements share a node, and so do the members of
// objects that have too many different names.

import type { RawName } from './raw-name.js';

/** What a tree knows of the values at one path. */
export interface Summary {
  /** Takes on those of a path that has become the same. */
  absorb(other: this): void;
}

export class PathNode<S extends Summary> {
  readonly summary: S;
  readonly depth: number;
  /** Counts up as nodes are made. */
  readonly age: number;
  /** Empty once there is a wildcard. */
  members = new Map<string, PathNode<S>>();
  wildcard: PathNode<S> | undefined;
  elements: PathNode<S> | undefined;

  // Records tend to have their members in one order, so a name is first compared with the one that came next before.
  /** How its name was written, if that is short enough to compare. */
  rawName: RawName | undefined;
  firstMember: PathNode<S> | undefined;
  nextMember: PathNode<S> | undefined;

  constructor(summary: S, depth: number, age: number) {
    this.summary = summary;
    this.depth = depth;
    this.age = age;
  }
}

export interface Growth<S extends Summary> {
  /** More names than this under one path become a wildcard. */
  readonly maxNames: number;
  /** For a new path whose last name has so many characters. A path that gets nothing has no node, nor any below it. */
  summarize(parent: PathNode<S> | undefined, nameLength: number): S | undefined;
}

export class Tree<S extends Summary> {
  readonly root: PathNode<S>;
  readonly #growth: Growth<S>;
  #age = 0;

  constructor(growth: Growth<S>) {
    this.#growth = growth;
    this.root = new PathNode(growth.summarize(undefined, 0)!, 0, 0);
  }

  elementsOf(parent: PathNode<S>): PathNode<S> | undefined {
    parent.elements ??= this.#childOf(parent, 0);
    return parent.elements;
  }

  memberOf(parent: PathNode<S>, name: string): PathNode<S> | undefined {
    const known = parent.wildcard ?? parent.members.get(name);
    if (known) return known;
    const member = this.#childOf(parent, name.length);
    if (!member) return undefined;
    parent.members.set(name, member);
    if (parent.members.size <= this.#growth.maxNames) return member;
    this.#merge(collapse(parent));
    return parent.wildcard;
  }

  #childOf(parent: PathNode<S>, nameLength: number): PathNode<S> | undefined {
    const summary = this.#growth.summarize(parent, nameLength);
    return summary && new PathNode(summary, parent.depth + 1, ++this.#age);
  }

  /** Merges the second of each pair into the first, with all below it. Pairs are taken in order, as they came. */
  #merge(pairs: Pair<S>[]): void {
    // A node may itself have been merged by the time that its turn comes.
    const heirs = new Map<PathNode<S>, PathNode<S>>();
    for (let [into, from] of pairs) {
      while (heirs.has(into)) into = heirs.get(into)!;
      heirs.set(from, into);
      into.summary.absorb(from.summary);
      // A guess must not lead to a member of what has been merged.
      for (const member of from.members.values()) member.nextMember = undefined;
      if (into.elements && from.elements) pairs.push([into.elements, from.elements]);
      into.elements ??= from.elements;
      if (into.wildcard && from.wildcard) pairs.push([into.wildcard, from.wildcard]);
      into.wildcard ??= from.wildcard;
      for (const [name, member] of from.members) {
        if (into.members.has(name)) pairs.push([into.members.get(name)!, member]);
        else into.members.set(name, member);
      }
      if (into.members.size > (into.wildcard ? 0 : this.#growth.maxNames)) pairs.push(...collapse(into));
    }
  }
}

type Pair<S extends Summary> = [into: PathNode<S>, from: PathNode<S>];

/** Leaves only a wildcard, and returns what has to be merged into it. */
function collapse<S extends Summary>(parent: PathNode<S>): Pair<S>[] {
  const members = [...parent.members.values()];
  const wildcard = parent.wildcard ?? members.shift()!;
  parent.wildcard = wildcard;
  parent.members = new Map();
  parent.firstMember = undefined;
  return members.map((member) => [wildcard, member]);
}

export type Label = string | typeof ELEMENTS | typeof WILDCARD;
export const ELEMENTS = 0;
export const WILDCARD = 1;

/** In order of first appearance. */
export function childrenOf<S extends Summary>({ members, wildcard, elements }: PathNode<S>): [Label, PathNode<S>][] {
  const children: [Label, PathNode<S>][] = [...members];
  if (wildcard) children.push([WILDCARD, wildcard]);
  if (elements) children.push([ELEMENTS, elements]);
  return children.sort(([, a], [, b]) => a.age - b.age);
}
