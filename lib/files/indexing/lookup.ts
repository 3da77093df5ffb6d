// Runs a query on a segment's tree, as sections 4.3 and 5 of the paper do: a path leads to nodes of the tree as it would
// to those of a document, and what a test demands of them is a set of blocks. Whatever cannot be ruled out is kept.

import type { Path, Step } from '../../core/path/path.js';
import { ELEMENTS, WILDCARD } from '../../parts/outline/tree.js';
import type { Atom, Necessary } from '../../parts/query/algebra/necessary.js';
import { Has } from './format.js';
import type { Blocks, Segment } from './segment.js';

const ANYTHING = 0xff;

export class Lookup {
  readonly #segment: Segment;
  readonly #onAtom: ((atom: Atom, blocks: Blocks) => void) | undefined;

  /** With `onAtom`, every atom is looked up, even where the answer is known without it. */
  constructor(segment: Segment, onAtom?: (atom: Atom, blocks: Blocks) => void) {
    this.#segment = segment;
    this.#onAtom = onAtom;
  }

  blocksFor(necessary: Necessary): Blocks {
    if (necessary.kind === 'atom') return this.#find(necessary);
    const isAll = necessary.kind === 'all';
    const blocks = new Uint8Array(this.#segment.header.blockCount).fill(Number(isAll));
    for (const part of necessary.parts) {
      if (!this.#onAtom && !blocks.includes(Number(isAll))) break;
      const others = this.blocksFor(part);
      for (let block = 0; block < blocks.length; block++) {
        blocks[block] = isAll ? blocks[block]! & others[block]! : blocks[block]! | others[block]!;
      }
    }
    return blocks;
  }

  #find(atom: Atom): Blocks {
    const segment = this.#segment;
    const { nodes, blockCount } = segment.header;
    const blocks = new Uint8Array(blockCount);
    const left = new Set<number>();
    for (const node of this.#follow(atom.path, [0], left, new Map())) {
      if (atom.bounds) segment.addWithin(blocks, nodes[node]!, atom.bounds);
      else segment.addHaving(blocks, nodes[node]!, ANYTHING);
    }
    for (const node of left) segment.addHaving(blocks, nodes[node]!, Has.Hidden);
    this.#onAtom?.(atom, blocks);
    return blocks;
  }

  /**
   * `left` gathers the nodes that a step has gone down from. `passed` has, for each closure, the nodes that have gone
   * through it, so that none does twice.
   */
  #follow(path: Path, from: readonly number[], left: Set<number>, passed: Passed): readonly number[] {
    return path.reduce((nodes, step, i): readonly number[] => {
      if (step.kind === 'test' || nodes.length === 0) return nodes;
      if (step.kind !== 'closure' && !('paths' in step)) {
        for (const node of nodes) left.add(node);
        return nodes.flatMap((node) => this.#segment.children[node]!.filter((child) => this.#leadsTo(step, child)));
      }
      const { seen, inner } = passed.get(i) ?? passed.set(i, { seen: new Set(), inner: [] }).get(i)!;
      const along = (each: Path, j: number, starts: readonly number[]) => {
        inner[j] ??= new Map();
        return this.#follow(each, starts, left, inner[j]);
      };
      if ('paths' in step) return [...new Set(step.paths.flatMap((each, j) => along(each, j, nodes)))];
      const reached: number[] = [];
      for (let next = nodes; next.length > 0; next = along(step.body, 0, next)) {
        next = next.filter((node) => !seen.has(node) && seen.add(node) && reached.push(node));
      }
      return reached;
    }, from);
  }

  #leadsTo(step: Step, child: number): boolean {
    const { label } = this.#segment.header.nodes[child]!;
    return 'name' in step ? label === step.name || label === WILDCARD : step.kind === 'children' || label === ELEMENTS;
  }
}

/** By a step's place in its path. */
type Passed = Map<number, { seen: Set<number>; inner: Passed[] }>;
