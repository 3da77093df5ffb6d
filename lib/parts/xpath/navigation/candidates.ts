import { firstWhere } from '../../../core/support/search.js';
import type { Axis } from '../../query/algebra/navigation.js';
import type { Ids, Tree } from './tree.js';

/**
 * All nodes of a tree that pass a step's test. Those on an axis of any one node are a stretch of them, so a position is
 * found without listing the axis.
 */
export class Candidates {
  readonly #tree: Tree;
  readonly #axis: Axis;
  /** In document order. For an axis of siblings, those with the same parent stand together. */
  readonly #ids: Int32Array;

  static serve(axis: Axis): boolean {
    return /descendant|following|preceding/.test(axis);
  }

  constructor(tree: Tree, axis: Axis, ids: number[]) {
    this.#tree = tree;
    this.#axis = axis;
    this.#ids = Int32Array.from(
      axis.endsWith('sibling') ? ids.sort((a, b) => tree.parent(a) - tree.parent(b) || a - b) : ids,
    );
  }

  /** Those on the node's axis, in document order. It may leave out all but the `most` nearest. */
  on(id: number, most: number): Ids {
    const [tree, ids, axis] = [this.#tree, this.#ids, this.#axis];
    const from = (bound: number) => firstWhere(ids.length, (i) => ids[i]! >= bound);
    if (axis === 'following') return ids.subarray(from(tree.end(id)));
    if (axis.startsWith('descendant'))
      return ids.subarray(from(axis === 'descendant' ? id + 1 : id), from(tree.end(id)));
    if (axis === 'preceding') {
      const found: number[] = [];
      for (let i = from(id) - 1; i >= 0 && found.length < most; i--) if (tree.end(ids[i]!) <= id) found.push(ids[i]!);
      return found.reverse();
    }
    const parent = tree.parent(id);
    const among = (bound: number) =>
      firstWhere(ids.length, (i) => (tree.parent(ids[i]!) - parent || ids[i]! - bound) >= 0);
    return axis === 'following-sibling'
      ? ids.subarray(among(id + 1), among(Infinity))
      : ids.subarray(among(0), among(id));
  }
}
