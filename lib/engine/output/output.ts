import { ByteBuilder } from '../../support/bytes.js';
import type { MatchWriter } from '../../transducer/listener.js';
import type { Backpressure } from '../../transducer/reader.js';

/** Output is handed on once it has about this many bytes, which is how backpressure reaches inside a large chunk. */
const BATCH_BYTES = 65536;

/** Gathers what a run produces. */
export abstract class Output<Out> implements Backpressure {
  matchCount = 0;
  readonly #take: number;

  constructor(take: number) {
    this.#take = take;
  }

  get done(): boolean {
    return this.matchCount >= this.#take;
  }

  get blocked(): boolean {
    return this.matchCount >= this.#take || this.size >= BATCH_BYTES;
  }

  /** See `Run.adopt`. */
  adopt(pieces: readonly unknown[], matchCount: number): readonly Out[] | undefined {
    if (this.matchCount + matchCount >= this.#take) return undefined;
    this.matchCount += matchCount;
    return pieces.length > 0 ? this.join(pieces) : NOTHING;
  }

  /** What the pieces of a part come to, behind the output so far. */
  protected join(pieces: readonly unknown[]): readonly Out[] {
    return pieces as readonly Out[];
  }

  /** Roughly the bytes that `flush` would hand over. */
  protected abstract get size(): number;
  abstract flush(): readonly Out[];
  /** Ends the output cleanly. */
  finish(): void {}
}

export const NOTHING: readonly never[] = [];

export class ByteOutput extends Output<Uint8Array> {
  readonly bytes = new ByteBuilder();

  protected get size(): number {
    return this.bytes.length;
  }

  flush(): readonly Uint8Array[] {
    return this.bytes.length > 0 ? [this.bytes.take()] : NOTHING;
  }
}

export const DISCARD: MatchWriter = { begin() {}, text() {}, end() {}, abandon() {} };
