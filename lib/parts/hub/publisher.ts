import type { CompiledQuery } from '../../core/compiled-query.js';
import { NO_FIELDS } from '../../core/input/events.js';
import { Utf8Encoder } from '../../core/input/utf8-encoder.js';
import { dropRun, forOutputOf, type Job } from '../../core/job.js';
import { WINDOW } from '../../core/kernel/layout.js';
import type { Process, Run } from '../../core/run.js';
import { LINE_FEED, SPACE } from '../../core/support/ascii.js';
import { ByteBuilder, decode, encode } from '../../core/support/bytes.js';
import { LimitError } from '../../core/support/errors.js';
import type { Chunk } from '../../core/types.js';
import type { Evaluation } from './evaluation.js';
import type { Log, Published } from './log.js';
import { RecordReader } from './reader.js';
import type { Group, Router } from './router.js';

/** A record that has been checked, and that has to be scanned again in its turn. */
interface Waiting {
  readonly text: string;
  readonly size: number;
  readonly id: string | undefined;
  readonly event: string;
}

const ONE_STEP = [undefined];
const WAITING_BYTES = 128;

/** Gives records to the router one at a time and in order, whatever the listeners do meanwhile. */
export class Publisher {
  /** A delivery is under way, so what is published now has to wait. */
  isBusy = false;
  /** Nothing more of a source is published. */
  isClosed = false;
  /** Is called once, when the deliveries under way have ended. */
  onIdle: (() => void) | undefined;
  readonly #job: Job;
  readonly #drop: CompiledQuery;
  readonly #router: Router;
  readonly #log: Log;
  /** What listeners have published. It comes before the rest of a chunk. */
  #pending: [text: string, record: Published][] = [];
  #pendingBytes = 0;
  /** The records of a chunk that lie behind a pending one, or that need a newer plan. */
  #rest: Waiting[] = [];
  #cleaner: Run<Uint8Array> | undefined;
  readonly #encoder = new Utf8Encoder();

  /** `job` is for one record of plain JSON. `drop` may have no paths. */
  constructor(job: Job, drop: CompiledQuery, router: Router, log: Log) {
    this.#job = job;
    this.#drop = drop;
    this.#router = router;
    this.#log = log;
  }

  publish(json: Chunk, id: string | undefined, event: string): void {
    const isPlain = !this.isBusy && this.#drop.selections.length === 0;
    if (isPlain && this.exclusively(() => this.#publishAsItIs(json, id, event))) return;
    const clean = this.#cleaned(json);
    const { maxHeldBytes } = this.#job.query.limits;
    if (this.#pendingBytes + clean.size > maxHeldBytes)
      throw new LimitError('maxHeldBytes', `More than ${maxHeldBytes} bytes of records would wait to be delivered`);
    this.#pendingBytes += clean.size + WAITING_BYTES;
    this.exclusively(() => this.#pending.push([clean.text, this.#log.add(clean, id, event)]));
  }

  /** Runs something that calls listeners, and then delivers what they have published. */
  exclusively<T>(work: () => T): T {
    if (this.isBusy) return work();
    this.isBusy = true;
    try {
      return work();
    } finally {
      this.#settle();
    }
  }

  /** It yields behind each window of input, so that subscribers can run. */
  processFor(given: Job): Process<Chunk, undefined> {
    const cleaner = this.#drop.selections.length > 0 ? dropRun({ ...given, query: this.#drop }) : undefined;
    const job = cleaner ? { ...forOutputOf(given.query.library, given), onInvalid: given.onInvalid } : given;
    const reader = new RecordReader(job, this.#router.reads);
    const { run, fields } = reader;
    const isEvents = job.input === 'sse';
    reader.onRecord = (evaluation) => {
      this.#accept(reader, evaluation, fields.id || undefined, isEvents ? fields.event : NO_FIELDS.event);
      // An event without an id would otherwise have that of the one before.
      fields.id = undefined;
    };
    const exhaust = (batches: () => Iterable<unknown>) => this.exclusively(() => Array.from(batches()));

    function* write(chunk: Chunk): Generator<readonly undefined[]> {
      if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) return void exhaust(() => run.write(chunk));
      for (let from = 0, to = 0; from < chunk.length; from = to) {
        reader.refresh();
        const window =
          typeof chunk === 'string' ? chunk.slice(from, from + WINDOW) : chunk.subarray(from, from + WINDOW);
        // A plan can be changed only between two records, which is likely at the end of a line.
        const line = reader.isStale
          ? typeof window === 'string'
            ? window.indexOf('\n')
            : window.indexOf(LINE_FEED)
          : -1;
        const piece = line < 0 ? window : window.slice(0, line + 1);
        exhaust(() => run.write(piece));
        to = from + piece.length;
        if (line < 0 || to === chunk.length || to % WINDOW < piece.length) yield ONE_STEP;
      }
    }
    function* writeAll(batches: Iterable<readonly Chunk[]>): Generator<readonly undefined[]> {
      for (const batch of batches) for (const chunk of batch) yield* write(chunk);
    }
    function* end(): Generator<readonly undefined[]> {
      if (cleaner) yield* writeAll(cleaner.end());
      exhaust(() => run.end());
    }
    return { done: false, write: (chunk) => (cleaner ? writeAll(cleaner.write(chunk)) : write(chunk)), end };
  }

  #accept(reader: RecordReader<Group>, evaluation: Evaluation, id: string | undefined, event: string): void {
    if (this.isClosed) return;
    if (reader.isStale || this.#pending.length > 0 || this.#rest.length > 0)
      this.#rest.push({ text: evaluation.text, size: evaluation.size, id, event });
    else this.#router.deliver(reader, evaluation, this.#log.add(evaluation, id, event));
  }

  /** In one scan. The record is delivered only if nothing but white space follows it, since the rest may have a fault. */
  #publishAsItIs(json: Chunk, id: string | undefined, event: string): boolean {
    const bytes = typeof json === 'string' ? this.#encoded(json) : json;
    if (!(bytes instanceof Uint8Array)) return false;
    let [end, isDelivered] = [bytes.length, false];
    while (bytes[end - 1] === SPACE || bytes[end - 1] === LINE_FEED) end--;
    // The offsets of UTF-16 say nothing about its bytes.
    if (bytes[0] === 0 || bytes[1] === 0 || bytes[0]! >= 0xfe) return false;
    const { reader } = this.#router;
    reader.whole(bytes, (evaluation) => {
      isDelivered = evaluation.tape.end(evaluation.root) === end;
      if (isDelivered) this.#router.deliver(reader, evaluation, this.#log.add(evaluation, id, event));
    });
    return isDelivered;
  }

  /** The encoder keeps its buffer, so it is not for a long text. Gives nothing for one that it would change. */
  #encoded(text: string): Uint8Array | undefined {
    if (text.length > WINDOW) return text.isWellFormed() ? encode(text) : undefined;
    const bytes = this.#encoder.encode(text);
    return this.#encoder.flush().length === 0 ? bytes : undefined;
  }

  /** Checks a record, and removes what the hub drops. */
  #cleaned(json: Chunk): { text: string; size: number } {
    const run = this.#cleaner ?? dropRun({ ...this.#job, query: this.#drop });
    const out = new ByteBuilder();
    this.#cleaner = undefined;
    for (const batch of run.whole(json)) for (const piece of batch) out.append(piece);
    this.#cleaner = run;
    return { text: decode(out.bytes, 0, out.length), size: out.length };
  }

  #settle(): void {
    try {
      for (let at = 0; this.#pending.length > 0 || (at < this.#rest.length && !this.isClosed); ) {
        const pending = this.#pending;
        [this.#pending, this.#pendingBytes] = [[], 0];
        for (const [text, record] of pending) this.#router.route(text, record);
        const next = pending.length === 0 ? this.#rest[at++] : undefined;
        if (next) this.#router.route(next.text, this.#log.add(next, next.id, next.event));
      }
    } finally {
      if (this.#rest.length > 0) this.#rest = [];
      this.isBusy = false;
    }
    const { onIdle } = this;
    this.onIdle = undefined;
    onIdle?.();
  }
}
