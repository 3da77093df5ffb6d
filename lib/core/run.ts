import { STRETCH } from './input/decoder.js';
import type { InputStages } from './input/framing.js';
import type { Resources } from './job.js';
import { NOTHING, type Output } from './output/output.js';
import { NO_STEPS, type Steps } from './support/backpressure.js';
import { NO_BYTES } from './support/bytes.js';
import { type Place, Unplaced } from './support/errors.js';
import type { Chunk } from './types.js';

/** A point between two chunks of a feed. */
export interface Checkpoint {
  readonly cursor: string | undefined;
}

/**
 * What the stream wrappers drive. Each call returns its output lazily, in batches of bounded size and work, and must be
 * iterated to its end before the next. A fault is thrown behind all the output that came before it.
 */
export interface Process<In, Out> {
  write(chunk: In): Iterable<readonly Out[]>;
  end(): Iterable<readonly Out[]>;
  /** The output is complete, and no more input is wanted. */
  readonly done: boolean;
  /** When it has to be given a chunk, even an empty one, as by `Date.now`. */
  readonly deadline?: number | undefined;
  /** The next chunk begins at `reached`. Gives the last checkpoint before which no match is held back. */
  checkpoint?(reached: Checkpoint): Checkpoint;
  readonly matchCount?: number;
}

/** A process over one input, or over several whose results make one output. */
export interface MultiProcess<Out> extends Process<Chunk, Out> {
  /** If more input is at hand, the last batch may wait for what that gives. */
  write(chunk: Chunk, isMoreAtHand?: boolean): Iterable<readonly Out[]>;
  /** Ends the input but not the output. What is written next is the start of another input. */
  endInput(): Iterable<readonly Out[]>;
  /** Where the input stands, and whether that is between documents. */
  readonly place: Place;
  readonly isAtRest: boolean;
  readonly matchCount: number;
  /** By field, 1 once a row has had a value in it. */
  readonly filled: Uint8Array;
  /** Between documents: what is written next lies at `place` of an input in UTF-8. */
  seek(place: Place): void;
  /** Between inputs: the path of the file that is read next, for `file()`. */
  setFile(path: string | undefined): void;
  /** The source has failed. Hands on the complete rows that the output has held back, without ending it. */
  breakOff(): Iterable<readonly Out[]>;
  /** Behind a fault, for a job that `recovers`: what is written next is the start of another input. */
  recover(): void;
  /** Between inputs: forgets the matches so far, so that the next input is treated as a first one. */
  reset(): void;
}

/** What a run for a shard has made of some documents. */
export interface ShardResult {
  readonly pieces: readonly unknown[];
  readonly matchCount: number;
  readonly filled: Uint8Array;
  /** That of its summarizer. */
  readonly state: unknown;
}

type Ending = 'nothing' | 'input' | 'output';

/** Stands between the matches and the output, and writes rows of its own when the time has come. */
export interface Summarizer {
  /** The input has ended well, so all rows come out. */
  finish(): void;
  /** When it next has rows to write whatever the input does, as by `Date.now`. */
  readonly deadline?: number | undefined;
  /** The oldest of `Resources.checkpoint` at which it has taken a match that is not in a row yet. */
  readonly heldSince: Checkpoint | undefined;
  /** Writes those if their time has come. */
  tick?(): void;
  /** Gives up all that it has gathered, as plain data for `merge`. */
  takeState(): unknown;
  /** Takes on the state of the input that follows. */
  merge(state: unknown): void;
}

/** One pass over the input, without any I/O: decode → frame → transduce → output. */
export class Run<Out> implements MultiProcess<Out> {
  /** The output has ended, and no more input is read. */
  isFinished = false;
  readonly #createInput: () => InputStages;
  #input: InputStages;
  readonly #output: Output<Out>;
  readonly #resources: Resources;
  readonly #summarizer: Summarizer | undefined;
  /** Matches that are salvaged behind a fault may fill `take`, and the output is still not complete. */
  #hasFailed = false;
  /** An input has ended, and no other has begun that could be empty or cut. */
  #isBetweenInputs = false;

  constructor(createInput: () => InputStages, output: Output<Out>, resources: Resources) {
    this.#createInput = createInput;
    this.#input = createInput();
    this.#output = output;
    this.#resources = resources;
    this.#summarizer = resources.summarizer;
  }

  get done(): boolean {
    return this.#output.isStopped || (this.#output.done && !this.#hasFailed);
  }

  get deadline(): number | undefined {
    if (this.isFinished || this.#hasFailed) return undefined;
    const [rows, block] = [this.#summarizer?.deadline, this.#blockDeadline];
    return rows === undefined || block === undefined ? (rows ?? block) : Math.min(rows, block);
  }

  /** A file is never idle, and its output must not depend on how fast it is read. */
  get #blockDeadline(): number | undefined {
    return this.#resources.file === undefined ? this.#output.deadline : undefined;
  }

  checkpoint(reached: Checkpoint): Checkpoint {
    this.#resources.checkpoint = reached;
    return this.#summarizer?.heldSince ?? reached;
  }

  get place(): Place {
    return this.#input.first.place;
  }

  get isAtRest(): boolean {
    return this.#input.scan.isAtRest;
  }

  get matchCount(): number {
    return this.#output.matchCount;
  }

  get filled(): Uint8Array {
    return this.#resources.filled;
  }

  reset(): void {
    this.#output.reset();
    if (this.filled.length > 0) this.filled.fill(0);
  }

  seek(place: Place): void {
    this.#input.decoder.seek(place);
  }

  setFile(path: string | undefined): void {
    this.#resources.file = path;
  }

  breakOff(): Iterable<readonly Out[]> {
    return this.#checked(this.#breakOff());
  }

  *#breakOff(): Generator<readonly Out[]> {
    if (this.#output.matchCount > 0) yield* this.#release();
    this.#output.endBlock();
    yield this.#output.flush();
  }

  recover(): void {
    this.#resources.held.reset();
    this.#resources.index.reset();
    this.#output.recover();
    this.#input = this.#createInput();
    this.#hasFailed = false;
    this.#isBetweenInputs = true;
  }

  /** For a run for a shard: what its summarizer has gathered since this was last called. */
  takeState(): unknown {
    return this.#summarizer?.takeState();
  }

  /** Between documents: takes on what a run for a shard has made of the next ones, unless it would go past `take`. */
  adopt({ pieces, matchCount, filled, state }: ShardResult): readonly Out[] | undefined {
    for (const [field, bit] of filled.entries()) this.filled[field]! |= bit;
    const batch = this.#output.adopt(pieces, matchCount);
    if (batch) this.#summarizer?.merge(state);
    return batch;
  }

  write(chunk: Chunk, isMoreAtHand = false): Iterable<readonly Out[]> {
    const output = this.#output;
    const { decoder, first: stage } = this.#input;
    if (chunk === NO_BYTES && (this.#blockDeadline ?? Infinity) <= Date.now()) output.endBlock();
    const isSimple = !(
      isMoreAtHand ||
      this.isFinished ||
      this.#summarizer ||
      this.#resources.each ||
      output.done ||
      output.hasQueuedSteps
    );
    const piece = isSimple ? decoder.plain(chunk) : undefined;
    if (!piece) return this.#checked(this.#process(chunk, 'nothing', isMoreAtHand));
    // A generator costs more than a short chunk does. Benchmark: "partial values".
    this.#isBetweenInputs = false;
    let steps: Steps;
    try {
      steps = stage.write(piece);
      if (steps === NO_STEPS && !output.isFull) return [output.flush()];
    } catch (error) {
      steps = failing(error);
    }
    return this.#process(undefined, 'nothing', false, steps);
  }

  end(): Iterable<readonly Out[]> {
    return this.#checked(this.#process(undefined, 'output'));
  }

  endInput(): Iterable<readonly Out[]> {
    return this.#checked(this.#process(undefined, 'input'));
  }

  /** For input that is all there. Unless it has `isFinished` afterwards, the run can serve another as a new one would. */
  whole(chunk: Chunk): Iterable<readonly Out[]> {
    this.reset();
    return this.#checked(this.#process(chunk, this.#summarizer ? 'output' : 'input'));
  }

  #checked(batches: Iterable<readonly Out[]>): Iterable<readonly Out[]> {
    return (this.#resources.each?.check(batches) as typeof batches) ?? batches;
  }

  /** `begun` is the rest of the work on a chunk that has been written already. */
  *#process(
    chunk: Chunk | undefined,
    ends: Ending,
    mayWait = false,
    begun: Steps = NO_STEPS,
  ): Generator<readonly Out[]> {
    const output = this.#output;
    const { decoder, first: stage } = this.#input;
    if (this.isFinished) return;
    // An input that ends without a chunk is an empty one, whatever came before it.
    this.#isBetweenInputs &&= chunk === undefined && ends !== 'input';
    try {
      this.#summarizer?.tick?.();
      if (begun !== NO_STEPS) yield* this.#batches(begun);
      if (output.hasQueuedSteps) yield* this.#drain();
      let unbroken = 0;
      for (const piece of output.done ? NO_STEPS : decoder.decode(chunk, ends !== 'nothing')) {
        if (unbroken >= STRETCH) yield output.flush();
        unbroken = (unbroken % STRETCH) + piece.length;
        const steps = stage.write(piece);
        if (steps !== NO_STEPS) yield* this.#batches(steps);
        if (output.done) break;
      }
      const steps = ends === 'nothing' || output.done || this.#isBetweenInputs ? NO_STEPS : stage.end();
      if (steps !== NO_STEPS) yield* this.#batches(steps);
      if (ends === 'output' && !output.done) this.#summarizer?.finish();
      if (output.hasQueuedSteps) yield* this.#drain();
    } catch (error) {
      if (!output.done) yield* this.#fail(error);
    }
    this.isFinished = ends === 'output' || output.done;
    if (this.isFinished) {
      if (output.onRelease) yield* this.#release();
      output.finish();
    } else if (ends === 'input') {
      this.#restart();
    }
    yield mayWait && !output.isFull ? NOTHING : output.flush();
  }

  /** Gives up all that is complete, and throws. */
  *#fail(error: unknown): Generator<readonly Out[], never> {
    const { first: stage, scan } = this.#input;
    this.#hasFailed = true;
    yield* this.#batches(scan.salvage());
    yield* this.#breakOff();
    throw error instanceof Unplaced ? error.at(stage.place) : error;
  }

  *#release(): Generator<readonly Out[]> {
    this.#output.onRelease?.();
    yield* this.#drain();
  }

  #restart(): void {
    this.#isBetweenInputs = true;
    this.#input.decoder.restart();
    this.#input.scan.forget();
  }

  *#batches(steps: Steps): Generator<readonly Out[]> {
    for (const _ of steps) {
      if (this.#output.hasQueuedSteps) yield* this.#drain();
      if (this.#output.done) return;
      yield this.#output.flush();
    }
  }

  *#drain(): Generator<readonly Out[]> {
    const output = this.#output;
    for (output.drain(); output.hasQueuedSteps; output.drain()) yield output.flush();
  }
}

function failing(error: unknown): Steps {
  return {
    [Symbol.iterator]() {
      throw error;
    },
  };
}
