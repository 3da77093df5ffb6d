import { ByteBuilder } from '../../support/bytes.js';
import type { MatchWriter } from '../../transducer/listener.js';
import type { Backpressure } from '../../transducer/reader.js';

/** Output is handed on once it has about this many bytes, which is how backpressure reaches inside a large chunk. */
const BATCH_BYTES = 65536;

/** Takes what frames the records of the input. */
export interface Echo {
  readonly bytes: ByteBuilder;
  endLine(): void;
}

/** Gathers what a run produces. */
export abstract class Output<Out> implements Backpressure {
  matchCount = 0;
  /** Is called before the output ends, well or badly, if something has been held back for it. */
  onRelease: (() => void) | undefined;
  /** It writes nothing of a match, so a fault cannot leave half of one. */
  readonly isCount: boolean = false;
  /** It is set if the output is framed as the input is. */
  readonly echo: Echo | undefined;
  /** Between matches: writes what keeps a connection open. It is set if the format has such a thing. */
  readonly heartbeat: (() => void) | undefined;
  readonly #take: number;
  /** Work that writes to the output, in order. The first `#worked` are done. */
  readonly #backlog: Iterator<void>[] = [];
  #worked = 0;

  constructor(take: number) {
    this.#take = take;
  }

  get done(): boolean {
    return this.matchCount >= this.#take;
  }

  get blocked(): boolean {
    return this.matchCount >= this.#take || this.size >= BATCH_BYTES || this.#backlog.length > 0;
  }

  get hasBacklog(): boolean {
    return this.#backlog.length > 0;
  }

  /** For any amount of output that is ready at once. The run reads no more input until the steps are all taken. */
  defer(steps: Iterable<void>): void {
    this.#backlog.push(steps[Symbol.iterator]());
  }

  /** Takes deferred steps until there is a batch. */
  work(): void {
    const backlog = this.#backlog;
    while (this.#worked < backlog.length && this.size < BATCH_BYTES)
      if (backlog[this.#worked]!.next().done) this.#worked++;
    if (this.#worked === backlog.length) this.#worked = backlog.length = 0;
  }

  /** A set of rows is complete, and no more may follow for some time. */
  endBlock(): void {}

  /** The input has failed and another follows, so what has been written of an open document has to go. */
  recover(): void {}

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
