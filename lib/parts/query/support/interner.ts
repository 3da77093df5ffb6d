/** Gives each different text a number. */
export class Interner {
  /** V8 hashes a string of 16,384 characters or more by its length alone, so such keys would all collide. */
  static readonly LONGEST_KEY = 8192;

  readonly #numbers = new Map<string, number>();
  readonly #onGrowth: ((key: string) => void) | undefined;

  constructor(onGrowth?: (key: string) => void) {
    this.#onGrowth = onGrowth;
  }

  add(text: string): number {
    const key = keyOf(text, (piece) => this.add(piece));
    if (!this.#numbers.has(key)) {
      this.#onGrowth?.(key);
      this.#numbers.set(key, this.#numbers.size);
    }
    return this.#numbers.get(key)!;
  }

  /** Returns -1 for a text that has not been added. */
  find(text: string): number {
    return this.#numbers.get(keyOf(text, (piece) => this.find(piece))) ?? -1;
  }

  clear(): void {
    this.#numbers.clear();
  }
}

/** A long text is known by the numbers of its pieces. The first character keeps the two kinds of key apart. */
function keyOf(text: string, numberOf: (piece: string) => number): string {
  if (text.length <= Interner.LONGEST_KEY) return `=${text}`;
  const numbers: number[] = [];
  for (let at = 0; at < text.length; at += Interner.LONGEST_KEY) {
    numbers.push(numberOf(text.slice(at, at + Interner.LONGEST_KEY)));
  }
  return `+${keyOf(numbers.join(), numberOf)}`;
}
