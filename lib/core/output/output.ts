import type { Backpressure } from '../support/backpressure.js';
import { ByteBuilder, type Slab } from '../support/bytes.js';
import type { NodePath } from '../transducer/listener.js';

/** Output is handed on once it has about this many bytes, which is how backpressure reaches inside a large chunk. */
const BATCH_BYTES = 65536;

/** Takes what frames the records of the input. */
export interface Echo {
  readonly bytes: ByteBuilder;
  endLine(): void;
}

/** Takes matches one after another, each in pieces. The bytes are only lent. */
export interface Sink {
  /** If set, several matches may come as one, with this byte between them. */
  readonly separator?: number | undefined;
  /** If set, text may come outside any match that is whole matches already: lines, each with its path. */
  readonly takesEnvelopes?: boolean | undefined;
  /** A fault cannot leave half of a match in it. */
  readonly isAtomic?: boolean;
  begin(query: number, offset: number, nodePath: NodePath): void;
  text(source: Slab, from: number, to: number): void;
  /** A sink that has this takes a row as the JSON of each field that the row has, in ascending order. */
  cell?(field: number, source: Slab, from: number, to: number): void;
  end(offset: number, count: number): void;
  /** The match that has begun will never end, and others may follow. */
  abandon(): void;
  /** With `takesEnvelopes`: so many matches have come in that way. */
  count?(matches: number): void;
}

/** An empty batch, behind which a driver has to wait before it takes the next. */
export type Pause = readonly never[] & { readonly until: Promise<void> };

export function pauseIn(batch: readonly unknown[]): Promise<void> | undefined {
  return batch.length === 0 ? (batch as Partial<Pause>).until : undefined;
}

/** Gathers what a run produces into batches, and counts the matches. Most outputs are their own sink. */
export abstract class Output<Out> implements Backpressure {
  #matchCount = 0;
  /** It has enough matches, by another count than its own. */
  isStopped = false;
  /** Is called before the output ends, well or badly, if something has been held back for it. */
  onRelease: (() => void) | undefined;
  /** It is set if the output is framed as the input is. */
  readonly echo: Echo | undefined;
  /** Between matches: writes what keeps a connection open. It is set if the format has such a thing. */
  readonly heartbeat: (() => void) | undefined;
  readonly #take: number;
  /** Work that writes to the output, in order. The first `#worked` are done. */
  readonly #queued: Iterator<void>[] = [];
  #worked = 0;

  constructor(take: number) {
    this.#take = take;
  }

  get matchCount(): number {
    return this.#matchCount;
  }

  /** So many more matches are complete. */
  count(matches: number): void {
    this.#matchCount += matches;
  }

  /** The run is used again, for an input that has nothing to do with the last. */
  reset(): void {
    this.#matchCount = 0;
    this.isStopped = false;
  }

  stop(): void {
    this.isStopped = true;
  }

  get done(): boolean {
    return this.#matchCount >= this.#take || this.isStopped;
  }

  get isFull(): boolean {
    return this.#matchCount >= this.#take || this.size >= BATCH_BYTES || this.#queued.length > 0;
  }

  get hasQueuedSteps(): boolean {
    return this.#queued.length > 0;
  }

  /** For any amount of output that is ready at once. The run reads no more input until the steps are all taken. */
  enqueue(steps: Iterable<void>): void {
    this.#queued.push(steps[Symbol.iterator]());
  }

  /** Takes queued steps until there is a batch. */
  drain(): void {
    const queued = this.#queued;
    while (this.#worked < queued.length && this.size < BATCH_BYTES)
      if (queued[this.#worked]!.next().done) this.#worked++;
    if (this.#worked === queued.length) this.#worked = queued.length = 0;
  }

  /** When it wants `endBlock` if the input is idle, as by `Date.now`. */
  deadline: number | undefined;

  /** A set of rows is complete, and no more may follow for some time. */
  endBlock(): void {}

  /** The input has failed and another follows, so what has been written of an open document has to go. */
  recover(): void {}

  /** See `Run.adopt`. */
  adopt(pieces: readonly unknown[], matchCount: number): readonly Out[] | undefined {
    if (this.matchCount + matchCount >= this.#take) return undefined;
    this.count(matchCount);
    return pieces.length > 0 ? this.join(pieces) : NOTHING;
  }

  /** What the pieces of a shard come to, behind the output so far. */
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
