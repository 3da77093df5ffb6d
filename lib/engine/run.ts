import { Unplaced } from '../errors.js';
import type { Listener } from '../transducer/listener.js';
import { workOff } from './evaluation.js';
import { type Chunk, Decoder } from './input/decoder.js';
import type { Stage, Steps } from './input/stage.js';
import type { Output } from './output/output.js';

/**
 * What the stream wrappers drive. Each call returns its output lazily, in batches of bounded size, and must be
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
  /** Ends the input but not the output. What is written next is the start of another input. */
  endInput(): Iterable<readonly Out[]>;
}

type Ending = 'nothing' | 'input' | 'output';

/** One pass over the input, without any I/O: decode → frame → transduce → output. */
export class Run<Out> implements MultiProcess<Out> {
  readonly #createStage: () => Stage;
  readonly #encoding: string | undefined;
  readonly #listener: Listener;
  readonly #output: Output<Out>;
  #stage: Stage;
  #decoder: Decoder;
  #isFinished = false;

  constructor(createStage: () => Stage, encoding: string | undefined, listener: Listener, output: Output<Out>) {
    this.#createStage = createStage;
    this.#encoding = encoding;
    this.#listener = listener;
    this.#output = output;
    this.#stage = createStage();
    this.#decoder = new Decoder(encoding, this.#stage);
  }

  get done(): boolean {
    return this.#output.done;
  }

  write(chunk: Chunk): Iterable<readonly Out[]> {
    return this.#process(chunk, 'nothing');
  }

  end(): Iterable<readonly Out[]> {
    return this.#process(undefined, 'output');
  }

  *endInput(): Generator<readonly Out[]> {
    yield* this.#process(undefined, 'input');
    this.#stage = this.#createStage();
    this.#decoder = new Decoder(this.#encoding, this.#stage);
  }

  /** `write` and `end` in one, for input that is all there. */
  whole(chunk: Chunk): Iterable<readonly Out[]> {
    return this.#process(chunk, 'output');
  }

  *#process(chunk: Chunk | undefined, ends: Ending): Generator<readonly Out[]> {
    const output = this.#output;
    if (this.#isFinished) return;
    try {
      if (!output.done) yield* this.#batches(this.#steps(chunk, ends !== 'nothing'));
    } catch (error) {
      yield* this.#batches(workOff(this.#listener.salvage(), output));
      if (!output.done) {
        yield output.flush();
        throw error instanceof Unplaced ? error.at(this.#stage.place) : error;
      }
    }
    this.#isFinished = ends === 'output' || output.done;
    if (this.#isFinished) output.finish();
    yield output.flush();
  }

  *#steps(chunk: Chunk | undefined, isLast: boolean): Steps {
    for (const piece of this.#decoder.decode(chunk, isLast)) yield* this.#stage.write(piece);
    if (isLast) yield* this.#stage.end();
  }

  *#batches(steps: Steps): Generator<readonly Out[]> {
    for (const _ of steps) {
      if (this.#output.done) return;
      yield this.#output.flush();
    }
  }
}
