/** A binary heap. Its top is the item that no other comes before. */
export class Heap<T> {
  /** In no useful order. */
  readonly items: T[] = [];
  readonly #isBefore: (a: T, b: T) => boolean;

  constructor(isBefore: (a: T, b: T) => boolean) {
    this.#isBefore = isBefore;
  }

  get top(): T | undefined {
    return this.items[0];
  }

  push(item: T): void {
    const { items } = this;
    let at = items.length;
    for (; at > 0 && this.#isBefore(item, items[(at - 1) >> 1]!); at = (at - 1) >> 1) items[at] = items[(at - 1) >> 1]!;
    items[at] = item;
  }

  pop(): T | undefined {
    const { items, top } = this;
    const last = items.pop()!;
    let at = 0;
    for (let child = 1; child < items.length; at = child, child = child * 2 + 1) {
      if (child + 1 < items.length && this.#isBefore(items[child + 1]!, items[child]!)) child++;
      if (!this.#isBefore(items[child]!, last)) break;
      items[at] = items[child]!;
    }
    if (items.length > 0) items[at] = last;
    return top;
  }
}
