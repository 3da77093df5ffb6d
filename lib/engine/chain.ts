import { NO_BYTES } from '../support/bytes.js';
import type { Place } from '../support/errors.js';
import type { Chunk } from './input/decoder.js';
import { dropRun, keepRun } from './jobs.js';
import { ON_ERROR_EVENT, RECOVERS, type RunOptions, WRITTEN } from './options.js';
import type { AnyPaths } from './paths.js';
import type { MultiProcess } from './run.js';
import { UNSHAPED } from './shaping.js';

/** An event that is reported before `drop` would still have its secrets. */
const SILENT = { [ON_ERROR_EVENT]: undefined };

/** Runs a job on what is left after `drop`, so that the job cannot reach what was dropped. */
export function afterDrop<Out>(
  paths: AnyPaths | undefined,
  options: RunOptions,
  job: (options: RunOptions) => MultiProcess<Out>,
): MultiProcess<Out> {
  if (paths === undefined) return job(options);
  const input = options.input === 'jsonc' ? 'json' : options.input;
  const second = job({ ...options, ...WRITTEN, input });
  return chain(dropRun(paths, { ...options, ...UNSHAPED, ...SILENT, take: undefined, [RECOVERS]: false }), second);
}

/** `drop` and then `keep`, of which at least one is given. */
export function pruneRun(
  keep: AnyPaths | undefined,
  drop: AnyPaths | undefined,
  options: RunOptions,
): MultiProcess<Uint8Array> {
  return keep === undefined ? dropRun(drop!, options) : afterDrop(drop, options, (rest) => keepRun(keep, rest));
}

/** Feeds one process with what another writes. */
export function chain<Out>(first: MultiProcess<Uint8Array>, second: MultiProcess<Out>): MultiProcess<Out> {
  return new Chain(first, second);
}

class Chain<Out> implements MultiProcess<Out> {
  readonly #first: MultiProcess<Uint8Array>;
  readonly #second: MultiProcess<Out>;
  #isOver = false;

  constructor(first: MultiProcess<Uint8Array>, second: MultiProcess<Out>) {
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

  recover(): void {
    this.#first.recover();
    this.#second.recover();
  }

  *write(chunk: Chunk): Generator<readonly Out[]> {
    if (this.#second.deadline !== undefined) yield* this.#second.write(NO_BYTES);
    yield* this.#relay(this.#first.write(chunk));
  }

  *endInput(): Generator<readonly Out[]> {
    yield* this.#relay(this.#first.endInput());
    yield* this.#second.endInput();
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
