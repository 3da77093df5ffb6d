/** First in, first out. `Array.prototype.shift` takes linear time on long arrays. */
export class Queue<T> {
  #front: T[] = [];
  #back: T[] = [];

  get isEmpty(): boolean {
    return this.#front.length === 0 && this.#back.length === 0;
  }

  get first(): T | undefined {
    return this.#front.at(-1) ?? this.#back[0];
  }

  push(item: T): void {
    this.#back.push(item);
  }

  shift(): T | undefined {
    if (this.#front.length === 0) [this.#front, this.#back] = [this.#back.reverse(), this.#front];
    return this.#front.pop();
  }
}
