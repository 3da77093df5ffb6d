import type { Resources } from '../evaluator/context.js';
import { type Place, Unplaced } from '../support/errors.js';
import type { Evaluation } from './evaluation.js';
import { type Chunk, Decoder, STRETCH } from './input/decoder.js';
import { NO_STEPS, type Stage, type Steps } from './input/stage.js';
import { NOTHING, type Output } from './output/output.js';

/**
 * What the stream wrappers drive. Each call returns its output lazily, in batches of bounded size and work, and must be
 * iterated to its end before the next. A fault is thrown behind all the output that came before it.
 */
export interface Process<In, Out> {
  write(chunk: In): Iterable<readonly Out[]>;
  end(): Iterable<readonly Out[]>;
  /** The output is complete, and no more input is wanted. */
  readonly done: boolean;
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
}

/** What a run with `PART` has made of some documents. */
export interface Part {
  readonly pieces: readonly unknown[];
  readonly matchCount: number;
  readonly filled: Uint8Array;
}

type Ending = 'nothing' | 'input' | 'output';

interface Ends<Out> {
  readonly evaluation: Evaluation;
  readonly output: Output<Out>;
  readonly resources: Resources;
}

/** One pass over the input, without any I/O: decode → frame → transduce → output. */
export class Run<Out> implements MultiProcess<Out> {
  readonly #stage: Stage;
  readonly #decoder: Decoder;
  readonly #evaluation: Evaluation;
  readonly #output: Output<Out>;
  readonly #resources: Resources;
  #isFinished = false;
  /** Matches that are salvaged behind a fault may fill `take`, and the output is still not complete. */
  #hasFailed = false;
  /** An input has ended, and no other has begun that could be empty or cut. */
  #isBetweenInputs = false;

  /** `stage` is the evaluation, or leads to it. */
  constructor(stage: Stage, encoding: string | undefined, { evaluation, output, resources }: Ends<Out>) {
    this.#resources = resources;
    this.#stage = stage;
    this.#decoder = new Decoder(encoding, stage);
    this.#evaluation = evaluation;
    this.#output = output;
  }

  get done(): boolean {
    return this.#output.done && !this.#hasFailed;
  }

  get place(): Place {
    return this.#stage.place;
  }

  get isAtRest(): boolean {
    return this.#evaluation.isAtRest;
  }

  get matchCount(): number {
    return this.#output.matchCount;
  }

  get filled(): Uint8Array {
    return this.#resources.filled;
  }

  seek(place: Place): void {
    this.#decoder.seek(place);
  }

  setFile(path: string | undefined): void {
    this.#resources.file = path;
  }

  /** Between documents: takes on what a run with `PART` has made of the next ones, unless it would go past `take`. */
  adopt({ pieces, matchCount, filled }: Part): readonly Out[] | undefined {
    for (const [field, bit] of filled.entries()) this.filled[field]! |= bit;
    return this.#output.adopt(pieces, matchCount);
  }

  write(chunk: Chunk, isMoreAtHand = false): Iterable<readonly Out[]> {
    return this.#process(chunk, 'nothing', isMoreAtHand);
  }

  end(): Iterable<readonly Out[]> {
    return this.#process(undefined, 'output');
  }

  endInput(): Iterable<readonly Out[]> {
    return this.#process(undefined, 'input');
  }

  /** `write` and `endInput` in one, for input that is all there. */
  whole(chunk: Chunk): Iterable<readonly Out[]> {
    return this.#process(chunk, 'input');
  }

  *#process(chunk: Chunk | undefined, ends: Ending, mayWait = false): Generator<readonly Out[]> {
    const output = this.#output;
    if (this.#isFinished) return;
    this.#isBetweenInputs &&= chunk === undefined;
    try {
      let unbroken = 0;
      for (const piece of output.done ? NO_STEPS : this.#decoder.decode(chunk, ends !== 'nothing')) {
        if (unbroken >= STRETCH) yield output.flush();
        unbroken = (unbroken % STRETCH) + piece.length;
        const steps = this.#stage.write(piece);
        if (steps !== NO_STEPS) yield* this.#batches(steps);
        if (output.done) break;
      }
      const steps = ends === 'nothing' || output.done || this.#isBetweenInputs ? NO_STEPS : this.#stage.end();
      if (steps !== NO_STEPS) yield* this.#batches(steps);
    } catch (error) {
      if (!output.done) {
        this.#hasFailed = true;
        yield* this.#batches(this.#evaluation.salvage());
        yield output.flush();
        throw error instanceof Unplaced ? error.at(this.#stage.place) : error;
      }
    }
    this.#isFinished = ends === 'output' || output.done;
    if (this.#isFinished) output.finish();
    else if (ends === 'input') this.#restart();
    yield mayWait && !output.blocked ? NOTHING : output.flush();
  }

  #restart(): void {
    this.#isBetweenInputs = true;
    this.#decoder.restart();
    this.#evaluation.forget();
  }

  *#batches(steps: Steps): Generator<readonly Out[]> {
    for (const _ of steps) {
      if (this.#output.done) return;
      yield this.#output.flush();
    }
  }
}
