import { Flag, WINDOW } from '../kernel/layout.js';
import { type Backpressure, NO_STEPS, type Steps } from '../support/backpressure.js';
import { cutBefore } from '../support/cut.js';
import { type Place, Unplaced } from '../support/errors.js';
import type { Budget, Limits } from '../support/limits.js';
import type { Listener } from '../transducer/listener.js';
import type { Machine } from '../transducer/program.js';
import { type EventReader, Reader } from '../transducer/reader.js';
import { Scanner, type UsualEvents } from '../transducer/scanner.js';
import type { LineStarts } from './line-starts.js';
import { recordTooLong } from './screen.js';
import type { Adjustable, Speculative } from './stage.js';

/** What the kernel runs, and who reads its events. */
export interface Scan {
  readonly machine: Machine;
  readonly flags: number;
  createReader(scanner: Scanner): EventReader;
}

export function listenerScan(machine: Machine, flags: number, listener: Listener, held: Budget): Scan {
  return { machine, flags, createReader: (scanner) => new Reader(scanner, machine, flags, listener, held) };
}

const ONE_STEP: Steps = [undefined];

/** The last stage of the input: runs the transducer over plain UTF-8 JSON, a window at a time. */
export class ScanStage implements Adjustable, Speculative {
  /** Its offsets, lines and columns are those of the input. If not, an earlier stage has to place its errors. */
  knowsPlaces = true;
  lines: LineStarts | undefined;
  #scanner: Scanner;
  #reader: EventReader;
  readonly #scannerFor: (scan: Scan) => Scanner;
  readonly #backpressure: Backpressure;
  readonly #maxLine: number;
  readonly #hasRecords: boolean;

  /** `tolerated` is what errors need not advise. */
  constructor(
    scan: Scan,
    moreFlags: number,
    backpressure: Backpressure,
    limits: Limits,
    tolerated?: readonly string[],
  ) {
    const flags = scan.flags | moreFlags;
    this.#scannerFor = ({ machine, flags }) => new Scanner(machine, flags | moreFlags, limits.maxDepth, tolerated);
    this.#scanner = this.#scannerFor(scan);
    this.#reader = scan.createReader(this.#scanner);
    this.#backpressure = backpressure;
    this.#maxLine = flags & Flag.Lines ? limits.maxRecordBytes : Infinity;
    this.#hasRecords = (flags & (Flag.Lines | Flag.Concatenated)) !== 0;
  }

  get place(): Place {
    return this.#scanner.place;
  }

  /** No document has begun that has not ended. */
  get isAtRest(): boolean {
    return this.#scanner.isAtRest;
  }

  /** Every match before this offset has been written. */
  get documentAt(): number {
    return this.#scanner.documentAt;
  }

  get #windowBytes(): number {
    return this.#reader.windowBytes ?? WINDOW;
  }

  restart(place: Place): void {
    this.#scanner.restart(place);
  }

  /** Between documents: the rest of the input gets another scan. */
  replace(scan: Scan): void {
    const { place } = this;
    this.#scanner = this.#scannerFor(scan);
    this.#scanner.restart(place);
    this.#reader = scan.createReader(this.#scanner);
  }

  adjust(bytes: number): void {
    this.#scanner.adjust(bytes);
  }

  write(bytes: Uint8Array): Steps {
    if (bytes.length === 0) return NO_STEPS;
    if (bytes.length > this.#windowBytes || this.place.column + bytes.length > this.#maxLine)
      return this.#writeInWindows(bytes);
    this.#scanner.scan(bytes);
    return this.#read();
  }

  get attemptBytes(): number {
    return Math.min(this.#windowBytes, this.#maxLine);
  }

  attempt(bytes: Uint8Array, events?: UsualEvents): number {
    return this.#scanner.attempt(bytes, events);
  }

  commit(): Steps {
    return this.#read();
  }

  end(): Steps {
    this.#scanner.finish();
    return this.#read();
  }

  /** The input has failed. Gives up the complete matches that were waiting. */
  salvage(): Steps {
    return pausing(this.#reader.salvage(), this.#backpressure);
  }

  /** The input has ended well, and another may follow. */
  forget(): void {
    this.#scanner.forget();
    this.#reader.restart();
  }

  *#writeInWindows(bytes: Uint8Array): Steps {
    for (let from = 0; from < bytes.length; ) {
      // A window ends on the byte that would make a line too long, so the limit is met there for every chunking.
      const most = Math.min(bytes.length, from + this.#windowBytes, from + this.#maxLine + 2 - this.place.column);
      const to =
        this.#hasRecords && most < bytes.length && most - from === WINDOW ? cutBefore(bytes, from, most) : most;
      this.#scanner.scan(bytes.subarray(from, to));
      yield* this.#read();
      if (this.place.column - 1 > this.#maxLine) {
        const { offset, line, column } = this.place;
        throw recordTooLong(this.#maxLine, { offset: offset - 1, line, column: column - 1 });
      }
      from = to;
    }
  }

  #read(): Steps {
    this.lines?.note(this.#scanner);
    try {
      const steps = this.#reader.read(this.#backpressure);
      if (steps || this.#backpressure.isFull) return this.#readInSteps(steps);
      this.#finishWindow();
    } catch (error) {
      throw this.#placed(error);
    }
    return this.#backpressure.isFull ? ONE_STEP : NO_STEPS;
  }

  *#readInSteps(first: Steps | undefined): Steps {
    const [reader, backpressure] = [this.#reader, this.#backpressure];
    try {
      for (let steps = first; ; steps = reader.read(backpressure)) {
        if (backpressure.isFull) yield;
        if (steps) yield* pausing(steps, backpressure);
        if (!reader.hasEvents) break;
      }
      this.#finishWindow();
    } catch (error) {
      throw this.#placed(error);
    }
    if (backpressure.isFull) yield;
  }

  #finishWindow(): void {
    this.#reader.finishWindow();
    if (this.#scanner.fault) throw this.#scanner.fault;
  }

  #placed(error: unknown): unknown {
    return error instanceof Unplaced && this.knowsPlaces ? error.at(this.#reader.place) : error;
  }
}

function* pausing(steps: Steps | undefined, backpressure: Backpressure): Steps {
  for (const _ of steps ?? []) if (backpressure.isFull) yield;
}
