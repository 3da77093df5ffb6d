import type { MultiProcess } from './run.js';
import { NO_BYTES } from './support/bytes.js';
import type { Place } from './support/errors.js';
import type { Chunk } from './types.js';

/** Feeds one process with what another writes. `onRestart` is called whenever the second begins to count bytes anew. */
export function chain<Out>(
  first: MultiProcess<Uint8Array>,
  second: MultiProcess<Out>,
  onRestart = () => {},
): MultiProcess<Out> {
  return new Chain(first, second, onRestart);
}

class Chain<Out> implements MultiProcess<Out> {
  readonly #first: MultiProcess<Uint8Array>;
  readonly #second: MultiProcess<Out>;
  readonly #onRestart: () => void;
  #isOver = false;

  constructor(first: MultiProcess<Uint8Array>, second: MultiProcess<Out>, onRestart: () => void) {
    this.#onRestart = onRestart;
    this.#first = first;
    this.#second = second;
  }

  get done(): boolean {
    return this.#second.done || this.#isOver;
  }

  get deadline(): number | undefined {
    return this.#first.deadline ?? this.#second.deadline;
  }

  get place(): Place {
    return this.#first.place;
  }

  get isAtRest(): boolean {
    return this.#first.isAtRest;
  }

  get matchCount(): number {
    return this.#second.matchCount;
  }

  get filled(): Uint8Array {
    return this.#second.filled;
  }

  seek(place: Place): void {
    this.#first.seek(place);
  }

  setFile(path: string | undefined): void {
    this.#first.setFile(path);
    this.#second.setFile(path);
  }

  breakOff(): Iterable<readonly Out[]> {
    return this.#second.breakOff();
  }

  reset(): void {
    this.#first.reset();
    this.#second.reset();
  }

  recover(): void {
    this.#first.recover();
    this.#second.recover();
    this.#onRestart();
  }

  *write(chunk: Chunk): Generator<readonly Out[]> {
    if (this.#second.deadline !== undefined) yield* this.#second.write(NO_BYTES);
    yield* this.#relay(this.#first.write(chunk));
  }

  *endInput(): Generator<readonly Out[]> {
    yield* this.#relay(this.#first.endInput());
    yield* this.#second.endInput();
    this.#onRestart();
  }

  *end(): Generator<readonly Out[]> {
    yield* this.#relay(this.#first.end());
    yield* this.#second.end();
  }

  *#relay(batches: Iterable<readonly Uint8Array[]>): Generator<readonly Out[]> {
    // With nothing to take from the start, the second process has yet to write its empty output.
    try {
      for (const batch of this.done ? [[NO_BYTES]] : batches) {
        if (batch.length === 0) yield [];
        for (const bytes of batch) yield* this.#second.write(bytes);
        if (this.done) return;
      }
    } catch (error) {
      yield* this.#second.breakOff();
      throw error;
    }
    if (!this.#first.done) return;
    yield* this.#second.end();
    this.#isOver = true;
  }
}
