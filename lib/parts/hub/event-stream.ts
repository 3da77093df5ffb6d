import { NO_FIELDS } from '../../core/input/events.js';
import { ByteBuilder, encode } from '../../core/support/bytes.js';
import { MAX_DELAY_MS } from '../../core/support/durations.js';
import type { Delivery } from './evaluation.js';
import type { Log } from './log.js';
import type { Subscriber } from './subscriber.js';

const PIECE_BYTES = 65536;
const COMMENT = ':\n\n';

/** A subscriber's deliveries as server-sent events. */
export class EventStream {
  /** Is called if the subscription has ended, and the client has not taken the rest within a heartbeat or two. */
  onStall: (() => void) | undefined;
  onClose: (() => void) | undefined;
  readonly #subscriber: Subscriber;
  readonly #log: Log;
  readonly #timer: ReturnType<typeof setInterval>;
  #opening: string | undefined;
  #isBeatDue = false;
  #wasEnded = false;

  constructor(subscriber: Subscriber, log: Log, heartbeat: number, start: 'now' | 'resumed' | 'gap') {
    this.#subscriber = subscriber;
    this.#log = log;
    // A client that loses its connection before its first match can resume from here.
    const id = log.idOf(log.newest);
    this.#opening = start === 'gap' ? gapAt(id) : start === 'now' ? `id: ${id}\n\n` : COMMENT;
    this.#timer = setInterval(() => this.#beat(), Math.min(heartbeat, MAX_DELAY_MS));
    this.#timer.unref?.();
  }

  /** Gives nothing at the end. Other clients may get the same bytes, so they must not be changed. */
  async read(): Promise<Uint8Array | undefined> {
    const [subscriber, opening] = [this.#subscriber, this.#opening];
    this.#opening = undefined;
    if (opening) return encode(opening);
    for (; ; await subscriber.wait()) {
      const events = this.#queued();
      if (events || subscriber.hasEnded) return events;
      if (!this.#isBeatDue) continue;
      this.#isBeatDue = false;
      // With the newest id, a client that has few matches does not fall out of the replay.
      return encode(subscriber.isCurrent ? `id: ${this.#log.idOf(this.#log.newest)}\n\n` : COMMENT);
    }
  }

  /** Behind what has been queued. */
  end(): void {
    this.#subscriber.end();
  }

  close(): void {
    clearInterval(this.#timer);
    this.#subscriber.discard();
    this.onClose?.();
  }

  #queued(): Uint8Array | undefined {
    const first = this.#subscriber.take();
    let next = first && this.#subscriber.take();
    if (!first || !next) return first && this.#eventsOf(first);
    const out = new ByteBuilder();
    out.append(this.#eventsOf(first));
    for (; next; next = out.length < PIECE_BYTES ? this.#subscriber.take() : undefined)
      out.append(this.#eventsOf(next));
    return out.take();
  }

  /**
   * Only a record's last event has its id, so a connection that breaks before that one resumes before the record. A
   * record on which the query fails is a gap, since resuming before it would fail again.
   */
  #eventsOf(delivery: Delivery): Uint8Array {
    if (delivery.events) return delivery.events;
    const { texts, record, error } = delivery;
    const [id, name] = [this.#log.idOf(record), record.event === NO_FIELDS.event ? '' : `event: ${record.event}\n`];
    const events = texts.map(
      (text, i) => `${name}${i < texts.length - 1 || error ? '' : `id: ${id}\n`}data: ${text}\n\n`,
    );
    delivery.events = encode(events.join('') + (error ? gapAt(id) : ''));
    return delivery.events;
  }

  #beat(): void {
    if (this.#wasEnded) {
      this.close();
      this.onStall?.();
    }
    this.#wasEnded = this.#subscriber.hasEnded;
    this.#isBeatDue = true;
    this.#subscriber.wake();
  }
}

/** A browser shows no event without data. */
function gapAt(id: string): string {
  return `id: ${id}\nevent: gap\ndata: {}\n\n`;
}
