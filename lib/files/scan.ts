// Runs a job over files. Shards are done ahead of their turn, by other threads and by this one, and their results are
// taken in order. Only success is ever reported: whatever else happens in a shard, it is done again in its turn. So
// output and errors cannot depend on the number of threads.

import type { RunOptions } from '../core/options.js';
import { pauseIn } from '../core/output/output.js';
import { withAlarms } from '../io/alarm.js';
import { Pacer } from '../io/pacer.js';
import { type DataFile, inflated } from './data-file.js';
import { isAboutFile, withFile } from './errors.js';
import { expand } from './inputs.js';
import { checkReading, hasRange, type Manner, refuseRange, threadsFor } from './options.js';
import { Pool } from './pool.js';
import { cut, type FileInput, type ReadPlan, readPlanOf } from './read-plan.js';
import { ShardScanner } from './shard.js';
import { type FileOpener, ONE_PASS, Snapshots } from './snapshots.js';
import type { Span } from './spans.js';
import type { Scanned } from './tasks.js';
import { toSend, type Work } from './work.js';

/** For each thread, the shards that it may have been given, and those that may be done before their turn. */
const TASKS_PER_THREAD = 3;
const SHARDS_PER_THREAD = 4;
/** Opening a file and beginning to inflate it takes about as long as scanning this much. */
const BYTES_PER_FILE = 2 ** 18;

type Batches<Out> = AsyncGenerator<readonly Out[], void>;

/** What is next: a shard of a file, the end of one, input that is no file, or a fault that belongs here. */
type Item = { readonly name: string } & (
  | {
      readonly kind: 'shard';
      readonly readPlan: ReadPlan;
      readonly spans: readonly Span[] | undefined;
      answer?: Promise<Scanned | undefined>;
      isPending?: boolean;
    }
  | { readonly kind: 'end'; readonly file: DataFile }
  | { readonly kind: 'stream'; readonly input: Exclude<FileInput, string> }
  | { readonly kind: 'fault'; readonly error: unknown }
);

/** Reads the inputs a first time if the work needs that, and then gives the work that is to run in its place. */
export type Preparation<Out> = (inputs: readonly FileInput[], opener: FileOpener) => Promise<Work<Out> | undefined>;

export class FileScan<Out> {
  /** The input that the last batch, or a fault, came from. */
  name = '';
  #work: Work<Out>;
  readonly #inputs: readonly FileInput[];
  readonly #prepare: Preparation<Out> | undefined;
  readonly #options: RunOptions;
  readonly #manner: Manner;
  #opener = ONE_PASS;
  #items!: AsyncGenerator<Item, void>;
  readonly #ahead: Item[] = [];
  readonly #open = new Set<DataFile>();
  /** The last file is closed while the next is read. */
  #closing: Promise<void> | undefined;
  readonly #pacer = new Pacer();
  readonly #shards = new ShardScanner(() => this.#work.shared!);
  #pool: Pool | undefined;
  #threads = 1;
  #plannedBytes = 0;
  /** The share of the inputs that has been planned. */
  #plannedShare = 0;
  /** Of the file at hand: the line at which the last shard ended, and whether all the rest of it has been read since. */
  #line = 1;
  #finished: ReadPlan | undefined;
  /** The input at hand is a stream, a pipe or a device. */
  #isOnce = false;
  /** Some of the input at hand has been written to the process. */
  #hasFed = false;

  constructor(
    inputs: readonly FileInput[],
    work: Work<Out>,
    options: RunOptions,
    manner: Manner,
    prepare?: Preparation<Out>,
  ) {
    this.#inputs = inputs;
    this.#prepare = prepare;
    this.#work = work;
    this.#options = options;
    this.#manner = manner;
  }

  /** Threads are stopped and files closed when this ends, in whatever way. */
  async *batches(): Batches<Out> {
    const inputs = await expand(this.#inputs, this.#options.onFileError as (error: unknown) => void);
    if (inputs.length > 1) checkReading(this.#options, inputs.length);
    if (!this.#prepare) return yield* this.pass(inputs, ONE_PASS);
    const snapshots = new Snapshots();
    try {
      this.#work = (await this.#prepare(inputs, snapshots)) ?? this.#work;
      yield* this.pass(inputs, snapshots);
    } finally {
      await snapshots.closeAll();
    }
  }

  /** One pass over inputs that have been expanded. */
  async *pass(inputs: readonly FileInput[], opener: FileOpener): Batches<Out> {
    const { onFileError } = this.#options;
    this.#opener = opener;
    this.#items = this.#itemsOf(inputs);
    const { process } = this.#work;
    let isComplete = false;
    try {
      while (!process.done && (await this.#lookAhead())) {
        this.#options.signal?.throwIfAborted();
        const item = this.#ahead.shift()!;
        this.name = item.name;
        this.#isOnce = item.kind !== 'shard' || !item.readPlan.file.isSeekable;
        process.setFile(item.kind === 'stream' ? undefined : item.name);
        try {
          yield* this.#take(item);
        } catch (error) {
          if (this.#options.signal?.aborted) throw error;
          yield* this.#paced(process.breakOff());
          if (!onFileError || !isAboutFile(error)) throw error;
          onFileError(withFile(error as Error & { file: string }, this.name));
          process.recover();
          this.#hasFed = false;
          if (item.kind === 'shard') this.#finished = item.readPlan;
          if (item.kind === 'end') await this.#close(item.file);
        }
      }
      isComplete = !process.done;
      yield* this.#paced(process.end());
    } catch (error) {
      throw this.#options.signal?.reason === error ? error : withFile(error, this.name);
    } finally {
      await this.#pool?.close(isComplete);
      await Promise.all([this.#closing, ...[...this.#open].map((file) => opener.close(file))]);
    }
  }

  async *#itemsOf(inputs: readonly FileInput[]): AsyncGenerator<Item, void> {
    for (const [i, input] of inputs.entries()) {
      this.#plannedShare = (i + 1) / inputs.length;
      const name = typeof input === 'string' ? input : input.name;
      try {
        if (typeof input === 'string') yield* this.#shardsOf(input);
        else yield hasRange(this.#options) ? refuseRange() : { kind: 'stream', name, input };
      } catch (error) {
        yield { kind: 'fault', name, error };
        if (!this.#options.onFileError) return;
      }
    }
  }

  async *#shardsOf(name: string): AsyncGenerator<Item, void> {
    const file = await this.#opener.open(name);
    this.#open.add(file);
    const readPlan = await readPlanOf(file, this.#work.sought, this.#options);
    this.#plannedBytes += readPlan.bytes + BYTES_PER_FILE;
    const expectedBytes = this.#plannedBytes / this.#plannedShare - BYTES_PER_FILE;
    const { shardBytes } = this.#manner;
    const { shared } = this.#work;
    if (shared && !this.#pool && expectedBytes > shardBytes) this.#threads = threadsFor(this.#manner, expectedBytes);
    for await (const spans of cut(readPlan, this.#threads > 1 ? shardBytes : Infinity)) {
      if (this.#finished === readPlan) break;
      // No thread is started for the last shard of all.
      const isLast = this.#plannedShare === 1 && spans?.at(-1)?.to === readPlan.spans?.at(-1)?.to;
      if (this.#threads > 1 && !isLast)
        this.#pool ??= new Pool(this.#threads - 1, { kind: 'job', run: shared!.kind, job: toSend(shared!.job) });
      yield { kind: 'shard', name, readPlan, spans };
    }
    yield { kind: 'end', name, file };
  }

  /** Returns whether there is an item. While the first is with another thread, this one does a later shard. */
  async #lookAhead(): Promise<boolean> {
    const ahead = this.#ahead;
    while (ahead.length < this.#threads * SHARDS_PER_THREAD) {
      const canGive = this.#pool?.hasRoom(TASKS_PER_THREAD) && ahead.length > 0;
      if (!canGive && ahead[0] && !(ahead[0].kind === 'shard' && ahead[0].isPending)) break;
      const { done, value: item } = await this.#items.next();
      if (done) break;
      if (ahead.push(item) > 1 && this.#pool && item.kind === 'shard' && item.readPlan.file.isSeekable)
        await this.#begin(item, canGive === true);
    }
    return ahead.length > 0;
  }

  async #begin(item: Item & { kind: 'shard' }, isGiven: boolean): Promise<void> {
    const { handle, size } = item.readPlan.file;
    const task = { kind: 'scan', path: item.name, fd: handle.fd, size, spans: item.spans } as const;
    item.isPending = true;
    item.answer = isGiven ? this.#pool!.submit(task) : this.#shards.scan(task, () => this.#breathe());
    const settle = () => {
      item.isPending = false;
    };
    const settled = item.answer.then(settle, settle);
    if (!isGiven) await settled;
  }

  async *#take(item: Item): Batches<Out> {
    const { process, shared } = this.#work;
    if (item.kind === 'fault') throw item.error;
    if (item.kind === 'shard') {
      // Even an answer that is of no use is awaited, since the thread may still be reading the file.
      const scanned = item.answer && (await this.#pool!.wait(this.#unlessAborted(item.answer)));
      if (this.#finished === item.readPlan) return;
      const batch = scanned && shared!.run.adopt(scanned);
      if (!batch) return yield* this.#read(item.readPlan, item.spans);
      this.#line += scanned.lineFeeds;
      this.#report(item.readPlan, item.spans?.at(-1)?.to ?? item.readPlan.end);
      return yield* this.#paced([batch]);
    }
    try {
      if (item.kind === 'stream') yield* this.#feed(inflated(item.input.open()));
    } finally {
      if (item.kind === 'stream') item.input.close();
    }
    // A file that threads have read from end to end has been ended there.
    if (!process.done && this.#hasFed) yield* this.#paced(process.endInput());
    this.#hasFed = false;
    if (item.kind === 'end') await this.#close(item.file);
  }

  async #close(file: DataFile): Promise<void> {
    this.#line = 1;
    await this.#closing;
    // Nothing has been written, so an error in closing loses nothing.
    if (this.#open.delete(file)) this.#closing = this.#opener.close(file).catch(() => {});
  }

  async *#read(readPlan: ReadPlan, spans: readonly Span[] | undefined): Batches<Out> {
    const { process } = this.#work;
    const { file, end } = readPlan;
    if (!spans) return yield* this.#feed(file.readWhole((bytes) => this.#report(readPlan, bytes)));
    for (const { from, to, skippedLines } of spans) {
      if (process.done) return;
      if (from > 0) process.seek({ offset: from, line: this.#line + skippedLines, column: 1 });
      yield* this.#feed(file.read(from, to), readPlan);
      this.#line = process.place.line;
      if (process.isAtRest) continue;
      // A document goes on past this line, so no later cut can be trusted.
      this.#finished = readPlan;
      return yield* this.#feed(file.read(to, end), readPlan);
    }
  }

  async *#feed(chunks: AsyncIterable<Uint8Array>, readPlan?: ReadPlan): Batches<Out> {
    const { process } = this.#work;
    this.#hasFed = true;
    for await (const chunk of process.done ? [] : this.#isOnce ? alarmed(process, chunks) : chunks) {
      if (this.#isOnce) this.#work.onText?.(chunk);
      // Handing on a few results costs as much as scanning many kilobytes, so those of a span wait for an empty chunk.
      for (const batch of process.write(chunk, readPlan !== undefined && chunk.length > 0)) {
        if (batch.length > 0) yield batch;
        else if (pauseIn(batch)) await pauseIn(batch);
        if (this.#pacer.isDue) await this.#pacer.pause();
        this.#options.signal?.throwIfAborted();
      }
      if (readPlan) this.#report(readPlan, process.place.offset);
      if (process.done) return;
    }
  }

  async *#paced(batches: Iterable<readonly Out[]>): Batches<Out> {
    for (const batch of batches) {
      if (batch.length > 0) yield batch;
      else await pauseIn(batch);
      await this.#breathe();
    }
  }

  async #breathe(): Promise<void> {
    if (this.#pacer.isDue) await this.#pacer.pause();
    this.#options.signal?.throwIfAborted();
  }

  #unlessAborted<T>(promise: Promise<T>): Promise<T> {
    const { signal } = this.#options;
    if (!signal) return promise;
    return new Promise((resolve, reject) => {
      const onAbort = () => reject(signal.reason);
      signal.addEventListener('abort', onAbort, { once: true });
      promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', onAbort));
    });
  }

  #report({ file }: ReadPlan, done: number): void {
    this.#manner.onProgress?.(file.path, done, file.size);
  }
}

/** A read that an alarm has overtaken may never end, so leaving does not wait for the source. */
function alarmed(process: Work<unknown>['process'], chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const source = chunks[Symbol.asyncIterator]();
  const next = withAlarms(process, () => source.next());
  const leave = async () => {
    source.return?.().catch(() => {});
    return { done: true, value: undefined } as const;
  };
  return { [Symbol.asyncIterator]: () => ({ next: async () => next(), return: leave }) };
}
