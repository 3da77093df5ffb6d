import { parseJson } from '../../core/output/numbers.js';
import { encode } from '../../core/support/bytes.js';
import { LimitError, SluiceError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { warnOnce } from '../../core/support/warnings.js';
import type { Numbers } from '../../core/types.js';
import { Pacer } from '../../io/pacer.js';
import type { Delivery } from './evaluation.js';
import type { Log } from './log.js';
import type { HubMatch } from './public-types.js';
import { Member } from './router.js';

/** What the subscribers of one hub share. */
export interface Commons {
  readonly log: Log;
  readonly limits: Limits;
  size: number;
  /** Someone has been given something that it takes only when other code has had its turn. */
  hasQueued: boolean;
  isClosed: boolean;
}

export interface Listening {
  readonly numbers?: Numbers | undefined;
  readonly onMatch?: ((match: HubMatch) => unknown) | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** What a delivery costs in a queue, beside its texts. */
const DELIVERY_BYTES = 32;
/** One who catches up reads so much of the log before others get their turn. */
const STRETCH_BYTES = 2 ** 20;

/** One subscription: its queue, its place in the log while it catches up, and its end. */
export class Subscriber extends Member {
  /** It is set if the subscription has ended badly. */
  failure: { readonly error: unknown } | undefined;
  readonly #commons: Commons;
  readonly #numbers: Numbers;
  readonly #onMatch: Listening['onMatch'];
  #queue: Delivery[] | undefined;
  #taken = 0;
  #bytes = 0;
  /** The number of the next record to read from the log, or 0 if it is not catching up. */
  #cursor = 0;
  #wake: (() => void) | undefined;
  #unlisten: (() => void) | undefined;

  constructor(commons: Commons, { numbers = 'number', onMatch }: Listening) {
    super();
    this.#commons = commons;
    this.#numbers = numbers;
    this.#onMatch = onMatch;
  }

  /** Nothing more will be queued. */
  get hasEnded(): boolean {
    return this.router === undefined;
  }

  /** It has taken all that it wants of the records so far. */
  get isCurrent(): boolean {
    return this.from >= 0 && !this.#queue;
  }

  get isCatchingUp(): boolean {
    return this.#cursor > 0;
  }

  /** For one that has joined a router. `from` is the number of its first record, or unset if that is gone. */
  begin(from: number | undefined, signal?: AbortSignal): void {
    this.#commons.size++;
    if (signal?.aborted) return void this.discard({ error: signal.reason });
    if (signal) {
      const onAbort = () => this.discard({ error: signal.reason });
      signal.addEventListener('abort', onAbort, { once: true });
      this.#unlisten = () => signal.removeEventListener('abort', onAbort);
    }
    this.#cursor = from ?? -1;
    do this.#catchUp();
    while (this.#onMatch && this.isCatchingUp);
  }

  receive(delivery: Delivery): void {
    if (this.#onMatch) this.#call(this.#onMatch, delivery);
    else if (delivery.texts.length > 0 || delivery.error) this.#enqueue(delivery);
    if (delivery.error) this.#fail(delivery.error);
  }

  /** Each caller gets values of its own, which it may change. */
  matchesIn({ texts, record }: Delivery): HubMatch[] {
    const id = this.#commons.log.idOf(record);
    return texts.map((text) => ({ value: parse(text, this.#numbers), id, event: record.event }));
  }

  take(): Delivery | undefined {
    if (!this.#queue && this.isCatchingUp) this.#catchUp();
    const queue = this.#queue;
    const delivery = queue?.[this.#taken++];
    if (!queue || !delivery) return undefined;
    this.#bytes -= bytesOf(delivery);
    if (this.#taken * 2 >= queue.length) {
      this.#queue = this.#taken < queue.length ? queue.slice(this.#taken) : undefined;
      this.#taken = 0;
    }
    return delivery;
  }

  /** Settles when `take` may have more to give. */
  wait(): Promise<void> {
    if (this.#queue || this.hasEnded) return Promise.resolve();
    if (this.isCatchingUp) return new Pacer().pause();
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  wake(): void {
    this.#wake?.();
    this.#wake = undefined;
  }

  /** What has been queued can still be taken. */
  end(failure?: Subscriber['failure']): void {
    if (this.hasEnded) return;
    this.router!.leave(this);
    this.failure = failure;
    this.#cursor = 0;
    this.#commons.size--;
    this.#unlisten?.();
    this.wake();
  }

  discard(failure?: Subscriber['failure']): void {
    this.end(failure);
    this.#queue = undefined;
  }

  #fail(error: unknown): void {
    // Nobody has to loop over a subscription that has a listener, and then nobody would learn why it has ended.
    if (this.#onMatch && !this.#wake && !this.hasEnded)
      warnOnce(
        `A subscription has ended with an error: ${JSON.stringify(error instanceof Error ? error.message : typeof error)}`,
      );
    this.end({ error });
  }

  #call(onMatch: NonNullable<Listening['onMatch']>, delivery: Delivery): void {
    try {
      for (const match of this.matchesIn(delivery)) {
        const result = this.hasEnded ? undefined : onMatch(match);
        if (result instanceof Promise) result.catch((error) => this.#fail(error));
      }
    } catch (error) {
      this.#fail(error);
    }
  }

  #enqueue(delivery: Delivery): void {
    const { maxQueuedBytes } = this.#commons.limits;
    const bytes = this.#bytes + bytesOf(delivery);
    // One record of any size may wait, and one who catches up stops by itself.
    if (bytes > maxQueuedBytes && this.#queue && !this.isCatchingUp) {
      this.#fail(new LimitError('maxQueuedBytes', `The subscriber is more than ${maxQueuedBytes} bytes behind`));
      return;
    }
    this.#bytes = bytes;
    if (this.#queue) this.#queue.push(delivery);
    else this.#queue = [delivery];
    this.#commons.hasQueued = true;
    this.wake();
  }

  /** Reads a stretch of the log. At its end, the router takes over. */
  #catchUp(): void {
    const { log, limits } = this.#commons;
    for (let read = 0; !this.hasEnded && this.#cursor <= log.newest.number; ) {
      if (read >= STRETCH_BYTES || this.#bytes > limits.maxQueuedBytes / 2) return;
      const entry = log.at(this.#cursor++);
      if (!entry) return void this.#fail(gap());
      read += entry.bytes;
      try {
        this.receive(this.router!.replay(this, entry.json, entry.record));
      } catch (error) {
        this.receive({ record: entry.record, texts: [], error, events: undefined });
      }
    }
    if (this.#commons.isClosed) this.end();
    if (!this.hasEnded) [this.from, this.#cursor] = [this.#cursor, 0];
  }
}

function bytesOf({ texts }: Delivery): number {
  return texts.reduce((bytes, text) => bytes + text.length + 1, DELIVERY_BYTES);
}

function parse(text: string, numbers: Numbers): unknown {
  if (numbers === 'number') return JSON.parse(text);
  const bytes = encode(`[${text}]`);
  return (parseJson(bytes, bytes.length, numbers) as unknown[])[0];
}

function gap(): SluiceError {
  const hint = "Subscribe again without after. To keep more, raise the hub's replay and maxReplayBytes.";
  return new SluiceError('FEED_GAP', 'The hub does not have all the records since that id.', { hint });
}
