/** A map of bounded size, which forgets the entry that was used longest ago. */
export class Cache<Key, Value> {
  readonly #entries = new Map<Key, Value>();
  readonly #capacity: number;
  #newest: Key | undefined;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: Key): Value | undefined {
    const value = this.#entries.get(key);
    if (value !== undefined && key !== this.#newest) this.set(key, value);
    return value;
  }

  set(key: Key, value: Value): void {
    const entries = this.#entries;
    entries.delete(key);
    entries.set(key, value);
    this.#newest = key;
    if (entries.size > this.#capacity) entries.delete(entries.keys().next().value!);
  }
}
