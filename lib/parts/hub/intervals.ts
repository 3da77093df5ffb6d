interface Node<K, V> {
  readonly low: K;
  readonly high: K;
  readonly value: V;
  readonly priority: number;
  /** The greatest `high` at or below it. */
  highest: K;
  left: Node<K, V> | undefined;
  right: Node<K, V> | undefined;
}

type Tree<K, V> = Node<K, V> | undefined;

/** A map from closed intervals to values, as a treap. Its priorities are random, so no order of joining can unbalance it. */
export class Intervals<K, V> {
  readonly #isLess: (a: K, b: K) => boolean;
  #root: Tree<K, V>;

  constructor(isLess: (a: K, b: K) => boolean) {
    this.#isLess = isLess;
  }

  get isEmpty(): boolean {
    return this.#root === undefined;
  }

  get(low: K, high: K): V | undefined {
    for (let node = this.#root; node; ) {
      const order = this.#compare(low, high, node);
      if (order === 0) return node.value;
      node = order < 0 ? node.left : node.right;
    }
    return undefined;
  }

  /** For an interval that it does not have. */
  add(low: K, high: K, value: V): void {
    const priority = (Math.random() * 2 ** 30) | 0;
    const added = { low, high, value, priority, highest: high, left: undefined, right: undefined };
    const [before, after] = this.#split(this.#root, low, high);
    this.#root = this.#join(this.#join(before, added), after);
  }

  delete(low: K, high: K): void {
    const [before, after] = this.#split(this.#root, low, high);
    this.#root = this.#join(before, after);
  }

  /** Visits each interval that begins at or before `greatest`, and ends at or behind `least`. */
  overlapping(least: K, greatest: K, visit: (value: V) => void, from = this.#root): void {
    const isLess = this.#isLess;
    for (let node = from; node && !isLess(node.highest, least); ) {
      if (isLess(greatest, node.low)) {
        node = node.left;
        continue;
      }
      if (node.left) this.overlapping(least, greatest, visit, node.left);
      if (!isLess(node.high, least)) visit(node.value);
      node = node.right;
    }
  }

  #compare(low: K, high: K, node: Node<K, V>): number {
    if (low !== node.low) return this.#isLess(low, node.low) ? -1 : 1;
    return high === node.high ? 0 : this.#isLess(high, node.high) ? -1 : 1;
  }

  /** The nodes before an interval and those behind it. The interval itself is in neither. */
  #split(node: Tree<K, V>, low: K, high: K): [Tree<K, V>, Tree<K, V>] {
    if (!node) return [undefined, undefined];
    const order = this.#compare(low, high, node);
    if (order === 0) return [node.left, node.right];
    const halves = this.#split(order < 0 ? node.left : node.right, low, high);
    if (order < 0) halves[1] = this.#with(node, halves[1], node.right);
    else halves[0] = this.#with(node, node.left, halves[0]);
    return halves;
  }

  #join(before: Tree<K, V>, after: Tree<K, V>): Tree<K, V> {
    if (!before || !after) return before ?? after;
    return before.priority > after.priority
      ? this.#with(before, before.left, this.#join(before.right, after))
      : this.#with(after, this.#join(before, after.left), after.right);
  }

  #with(node: Node<K, V>, left: Tree<K, V>, right: Tree<K, V>): Node<K, V> {
    node.left = left;
    node.right = right;
    node.highest = node.high;
    if (left && this.#isLess(node.highest, left.highest)) node.highest = left.highest;
    if (right && this.#isLess(node.highest, right.highest)) node.highest = right.highest;
    return node;
  }
}
