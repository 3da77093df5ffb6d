import { type Readable, Transform, type TransformCallback, type TransformOptions, type Writable } from 'node:stream';
import { pauseIn } from '../core/output/output.js';
import type { Process } from '../core/run.js';
import { NO_BYTES } from '../core/support/bytes.js';
import { setAlarm } from './alarm.js';
import { discarding, releaseSource } from './close-source.js';
import { Pacer } from './pacer.js';
import { probePipeline, stopPipeline } from './pipeline.js';

/** How often a failed stream looks whether its destinations have caught up. They have no event for it. */
const POLL_MS = 5;

/** A Transform that drives a process. It stops for backpressure between batches, also inside one chunk. */
export class Pump<In, Out> extends Transform {
  readonly #process: Process<In, Out>;
  /** The chunk, or the end of the input, that is being worked on. */
  #work: { batches: Iterator<readonly Out[]>; callback: TransformCallback } | undefined;
  #isWanted = true;
  #isDriving = false;
  #isResting = false;
  readonly #pacer = new Pacer();
  /** It is set once the process wants no more. */
  #discard: ((callback: () => void) => void) | undefined;
  /** A source that is being drained for a pipeline, which would fail if this stream closed first. */
  #draining: Readable | undefined;
  /** Waits for the output before it to be taken. */
  #failure: { error: Error; callback: TransformCallback } | undefined;
  #alarm: ReturnType<typeof setAlarm>;
  readonly #sources = new Set<Readable>();

  constructor(process: Process<In, Out>, options: TransformOptions) {
    super({ ...options, decodeStrings: false });
    this.#process = process;
    probePipeline();
    this.on('pipe', (source) => this.#sources.add(source));
    // Not before there is a pipe, of which such a listener is the sign to close-source.ts.
    this.once('pipe', () => this.on('unpipe', (source) => this.#sources.delete(source)));
  }

  override write(chunk: unknown, encoding?: unknown, callback?: unknown): boolean {
    const hasRoom = super.write(chunk, encoding as BufferEncoding, callback as () => void);
    if (this.#process.done && this.#sources.size === 0) stopPipeline(Pump.prototype.write, () => this.end());
    return hasRoom;
  }

  override _transform(chunk: In, encoding: BufferEncoding, callback: TransformCallback): void {
    const isEncoded = typeof chunk === 'string' && !/^utf-?8$/i.test(encoding);
    this.#start(this.#process.write(isEncoded ? (Buffer.from(chunk, encoding) as In) : chunk), callback);
  }

  override _flush(callback: TransformCallback): void {
    this.#start(this.#process.end(), callback);
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    // A signal that has fired already destroys the stream inside Transform's constructor.
    if (!(#alarm in this)) return void callback(error);
    clearTimeout(this.#alarm);
    const source = this.#draining;
    if (!source || error || !this.readableEnded || source.readableEnded || source.destroyed)
      return void callback(error);
    const close = () => {
      source.off('end', close).off('close', close);
      callback(null);
    };
    source.on('end', close).on('close', close);
  }

  override _read(size: number): void {
    this.#isWanted = true;
    this.#drive();
    if (!this.#work) super._read(size);
  }

  override read(size?: number): unknown {
    const item = super.read(size);
    this.#failIfDrained();
    return item;
  }

  #start(batches: Iterable<readonly Out[]>, callback: TransformCallback): void {
    clearTimeout(this.#alarm);
    if (this.#discard) return void this.#discard(callback);
    this.#work = { batches: batches[Symbol.iterator](), callback };
    // Transform lets a chunk in only when there is room for output.
    this.#isWanted = true;
    this.#drive();
  }

  #drive(): void {
    // `push` runs the consumer, which may read again.
    if (this.#isDriving || this.#isResting) return;
    this.#isDriving = true;
    const work = this.#work;
    let isFinished = false;
    try {
      while (work && !isFinished && !this.destroyed && this.#isWanted && !this.#isResting) {
        isFinished = this.#advance(work.batches, work.callback);
      }
    } finally {
      this.#isDriving = false;
    }
    if (!isFinished) return;
    this.#work = undefined;
    if (this.#failure) this.#failIfDrained();
    else this.#conclude(work!.callback);
  }

  /** Pushes one batch. Returns true if there was none left. */
  #advance(batches: Iterator<readonly Out[]>, callback: TransformCallback): boolean {
    let next: IteratorResult<readonly Out[]>;
    try {
      next = batches.next();
    } catch (error) {
      this.#failure = { error: error as Error, callback };
      return true;
    }
    if (next.done) return true;
    for (const item of next.value) {
      this.#isWanted = false;
      if (this.push(item)) this.#isWanted = true;
    }
    const until = pauseIn(next.value);
    if (until || this.#pacer.isDue) void this.#rest(until);
    return false;
  }

  async #rest(until: Promise<void> | undefined): Promise<void> {
    this.#isResting = true;
    await (until ?? this.#pacer.pause());
    this.#isResting = false;
    // Outside the promise, so that what a consumer throws is not taken for a rejection.
    process.nextTick(() => this.#drive());
  }

  #conclude(callback: TransformCallback): void {
    if (this.#process.done) {
      this.#discard = discarding(() => [...this.#sources].some((source) => source.listenerCount('data') > 1));
      this.push(null);
      // A source may be in the middle of the write that has led here.
      for (const source of this.#sources) process.nextTick(() => this.#release(source));
    }
    if (!this.destroyed) this.#alarm = setAlarm(this.#process, () => this.writableEnded || this.write(NO_BYTES));
    callback();
  }

  #release(source: Readable): void {
    if (!this.#sources.has(source)) return;
    releaseSource(source, this, (isDraining) => {
      if (isDraining) this.#draining = source;
      this.end();
    });
  }

  /** An error destroys what is buffered, here and, in a `pipeline`, in every stream after this one. */
  #failIfDrained(): void {
    const failure = this.#failure;
    if (!failure || this.readableLength > 0) return;
    this.#failure = undefined;
    const fail = () => {
      if (!this.destroyed && hasLaggingDestination(this)) setTimeout(fail, POLL_MS);
      else failure.callback(failure.error);
    };
    process.nextTick(fail);
  }
}

function hasLaggingDestination(stream: Transform): boolean {
  const reached = new Set(destinationsOf(stream));
  for (const destination of reached) {
    if (destination.destroyed) continue;
    if (destination.writableLength > 0) return true;
    if (!(destination instanceof Transform) || destination.readableFlowing === null) continue;
    if (destination.readableLength > 0) return true;
    for (const next of destinationsOf(destination)) if (next !== stream) reached.add(next);
  }
  return false;
}

/** Node has no public way to ask where another stream is piped. Without an answer, a failure does not wait. */
function destinationsOf(stream: Readable): Writable[] {
  const pipes = (stream as { _readableState?: { pipes?: unknown } })._readableState?.pipes;
  return Array.isArray(pipes) ? pipes : [];
}
