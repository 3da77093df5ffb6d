import { ByteBuilder } from '../../support/bytes.js';
import type { Trail } from '../../transducer/listener.js';
import type { Brake } from '../../transducer/reader.js';

/** Output is handed on once it has about this many bytes, which is how backpressure reaches inside a large chunk. */
const BATCH_BYTES = 65536;

/** Gathers what a run produces. */
export abstract class Output<Out> implements Brake {
  /** The matches still wanted. */
  #wanted: number;

  constructor(take: number) {
    this.#wanted = take;
  }

  get done(): boolean {
    return this.#wanted === 0;
  }

  get blocked(): boolean {
    return this.#wanted === 0 || this.size >= BATCH_BYTES;
  }

  countMatch(): void {
    this.#wanted--;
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

/** Takes matches one after another, each in pieces. */
export interface MatchWriter {
  /** If set, several matches may come as one, with this byte between them. */
  readonly separator?: number | undefined;
  begin(query: number, offset: number, trail: Trail): void;
  text(bytes: Uint8Array, from: number, to: number): void;
  end(offset: number, count: number): void;
  /** The match that has begun will never end, and others may follow. */
  abandon(): void;
}

export const DISCARD: MatchWriter = { begin() {}, text() {}, end() {}, abandon() {} };
