import type { Resources } from '../evaluator/context.js';
import type { Summarizer } from '../summaries/summarizer.js';
import { type Place, Unplaced } from '../support/errors.js';
import type { Evaluation } from './evaluation.js';
import { type Chunk, type Decoder, STRETCH } from './input/decoder.js';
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
  /** When it has to be given a chunk, even an empty one, as by `Date.now`. */
  readonly deadline?: number | undefined;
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
  /** Behind a fault, for a process with `RECOVERS`: what is written next is the start of another input. */
  recover(): void;
}

/** What a run with `PART` has made of some documents. */
export interface Part {
  readonly pieces: readonly unknown[];
  readonly matchCount: number;
  readonly filled: Uint8Array;
  /** That of its summarizer. */
  readonly state: unknown;
}

type Ending = 'nothing' | 'input' | 'output';

/** The way from chunks to the kernel. `stage` is the evaluation, or leads to it. */
export interface Input {
  readonly decoder: Decoder;
  readonly stage: Stage;
  readonly evaluation: Evaluation;
}

interface Ends<Out> {
  readonly output: Output<Out>;
  readonly resources: Resources;
  readonly summarizer: Summarizer | undefined;
}

/** One pass over the input, without any I/O: decode → frame → transduce → output. */
export class Run<Out> implements MultiProcess<Out> {
  /** The output has ended, and no more input is read. */
  isFinished = false;
  readonly #createInput: () => Input;
  #input: Input;
  readonly #output: Output<Out>;
  readonly #resources: Resources;
  readonly #summarizer: Summarizer | undefined;
  /** Matches that are salvaged behind a fault may fill `take`, and the output is still not complete. */
  #hasFailed = false;
  /** An input has ended, and no other has begun that could be empty or cut. */
  #isBetweenInputs = false;

  constructor(createInput: () => Input, { output, resources, summarizer }: Ends<Out>) {
    this.#createInput = createInput;
    this.#input = createInput();
    this.#output = output;
    this.#resources = resources;
    this.#summarizer = summarizer;
  }

  get done(): boolean {
    return this.#output.done && !this.#hasFailed;
  }

  get deadline(): number | undefined {
    return this.isFinished || this.#hasFailed ? undefined : this.#summarizer?.deadline;
  }

  get place(): Place {
    return this.#input.stage.place;
  }

  get isAtRest(): boolean {
    return this.#input.evaluation.isAtRest;
  }

  get matchCount(): number {
    return this.#output.matchCount;
  }

  get filled(): Uint8Array {
    return this.#resources.filled;
  }

  seek(place: Place): void {
    this.#input.decoder.seek(place);
  }

  setFile(path: string | undefined): void {
    this.#resources.file = path;
  }

  *breakOff(): Generator<readonly Out[]> {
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

  /** For a run with `PART`: what its summarizer has gathered since this was last called. */
  takeState(): unknown {
    return this.#summarizer?.takeState();
  }

  /** Between documents: takes on what a run with `PART` has made of the next ones, unless it would go past `take`. */
  adopt({ pieces, matchCount, filled, state }: Part): readonly Out[] | undefined {
    for (const [field, bit] of filled.entries()) this.filled[field]! |= bit;
    const batch = this.#output.adopt(pieces, matchCount);
    if (batch) this.#summarizer?.merge(state);
    return batch;
  }

  write(chunk: Chunk, isMoreAtHand = false): Iterable<readonly Out[]> {
    const output = this.#output;
    const { decoder, stage } = this.#input;
    const isSimple = !(isMoreAtHand || this.isFinished || this.#summarizer || output.done || output.hasBacklog);
    const piece = isSimple ? decoder.plain(chunk) : undefined;
    if (!piece) return this.#process(chunk, 'nothing', isMoreAtHand);
    // A generator costs more than a short chunk does. Benchmark: "partial values".
    this.#isBetweenInputs = false;
    let steps: Steps;
    try {
      steps = stage.write(piece);
      if (steps === NO_STEPS && !output.blocked) return [output.flush()];
    } catch (error) {
      steps = failing(error);
    }
    return this.#process(undefined, 'nothing', false, steps);
  }

  end(): Iterable<readonly Out[]> {
    return this.#process(undefined, 'output');
  }

  endInput(): Iterable<readonly Out[]> {
    return this.#process(undefined, 'input');
  }

  /** For input that is all there. Unless it has `isFinished` afterwards, the run can serve another. */
  whole(chunk: Chunk): Iterable<readonly Out[]> {
    return this.#process(chunk, this.#summarizer ? 'output' : 'input');
  }

  /** `begun` is the rest of the work on a chunk that has been written already. */
  *#process(
    chunk: Chunk | undefined,
    ends: Ending,
    mayWait = false,
    begun: Steps = NO_STEPS,
  ): Generator<readonly Out[]> {
    const output = this.#output;
    const { decoder, stage } = this.#input;
    if (this.isFinished) return;
    // An input that ends without a chunk is an empty one, whatever came before it.
    this.#isBetweenInputs &&= chunk === undefined && ends !== 'input';
    try {
      this.#summarizer?.tick?.();
      if (begun !== NO_STEPS) yield* this.#batches(begun);
      if (output.hasBacklog) yield* this.#workOff();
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
      if (output.hasBacklog) yield* this.#workOff();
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
    yield mayWait && !output.blocked ? NOTHING : output.flush();
  }

  /** Gives up all that is complete, and throws. */
  *#fail(error: unknown): Generator<readonly Out[], never> {
    const { stage, evaluation } = this.#input;
    this.#hasFailed = true;
    yield* this.#batches(evaluation.salvage());
    yield* this.breakOff();
    throw error instanceof Unplaced ? error.at(stage.place) : error;
  }

  *#release(): Generator<readonly Out[]> {
    this.#output.onRelease?.();
    yield* this.#workOff();
  }

  #restart(): void {
    this.#isBetweenInputs = true;
    this.#input.decoder.restart();
    this.#input.evaluation.forget();
  }

  *#batches(steps: Steps): Generator<readonly Out[]> {
    for (const _ of steps) {
      if (this.#output.hasBacklog) yield* this.#workOff();
      if (this.#output.done) return;
      yield this.#output.flush();
    }
  }

  *#workOff(): Generator<readonly Out[]> {
    const output = this.#output;
    for (output.work(); output.hasBacklog; output.work()) yield output.flush();
  }
}

function failing(error: unknown): Steps {
  return {
    [Symbol.iterator]() {
      throw error;
    },
  };
}
