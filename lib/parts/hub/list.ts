export interface Link<T> {
  previous: T | undefined;
  next: T | undefined;
}

/** A doubly linked list. An item that has been removed keeps its `next`, so a loop can go on from it. */
export class List<T extends Link<T>> {
  first: T | undefined;
  last: T | undefined;
  size = 0;

  add(item: T): void {
    item.previous = this.last;
    if (this.last) this.last.next = item;
    else this.first = item;
    this.last = item;
    this.size++;
  }

  remove(item: T): void {
    const { previous, next } = item;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    item.previous = undefined;
    this.size--;
  }
}
