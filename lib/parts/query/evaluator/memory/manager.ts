import { WINDOW } from '../../../../core/kernel/layout.js';
import type { Components } from '../components.js';
import type { Dispatcher } from '../order/dispatcher.js';
import { ENTRY_BYTES } from '../order/queue.js';
import { NONE, ROW_BYTES } from '../tape/tape.js';
import { Compaction, Keep } from './compaction.js';
import { Liveness } from './liveness.js';

/** A tested node that outgrows this is decided as soon as it can be, so that it need not be held. */
const LARGE_NODE_BYTES = 2 ** 20;
/** Less is not worth a compaction. */
const FEWEST_BYTES = 16384;

/**
 * Keeps what is held within bounds, at the end of each window. Compactions are spaced by what the last one left, so their
 * cost stays linear.
 */
export class MemoryManager {
  readonly largeBytes: number;
  /**
   * Large nodes are decided only at multiples of this offset, the *checkpoints*, so that the chunks make no difference.
   * No window is longer, since limits are checked between windows.
   */
  readonly #period: number;
  readonly #components: Components;
  readonly #dispatcher: Dispatcher;
  readonly #compaction: Compaction;
  readonly #liveness: Liveness;
  /** Beyond these, a limit may have been passed. */
  #mostText = 0;
  #mostIndex = 0;
  /** Beyond this, a compaction pays. */
  #mostInAll = 0;
  /** The compaction that is due only removes the documents that have ended. */
  #keepsAll = false;

  constructor(components: Components, dispatcher: Dispatcher) {
    const { maxHeldBytes, maxIndexBytes } = components.context.resources.limits;
    this.largeBytes = Math.min(LARGE_NODE_BYTES, Math.min(maxHeldBytes, maxIndexBytes / ROW_BYTES) * 0.75);
    this.#period = Math.max(Math.min(WINDOW, Math.floor(this.largeBytes / 4)), 1);
    this.#components = components;
    this.#dispatcher = dispatcher;
    this.#compaction = new Compaction(components.context);
    this.#liveness = new Liveness(components, this.#compaction);
    this.check();
  }

  /** A document that has ended never stays, so one that is open begins the tape when the next window comes. */
  get isDue(): boolean {
    const { tape } = this.#components.context;
    const [text, index] = [tape.text.length, this.#indexBytes()];
    if (tape.size > 0 && !tape.isOpen(0)) return true;
    return text > this.#mostText || index > this.#mostIndex || text + index > this.#mostInAll;
  }

  /** The most input that the window at `offset` may have. */
  roomAt(offset: number): number {
    const { tape } = this.#components.context;
    const checkpoint = offset - (offset % this.#period) + this.#period;
    return tape.current !== NONE && checkpoint - tape.start(0) > this.largeBytes ? checkpoint - offset : this.#period;
  }

  /** At a checkpoint, this decides large nodes early, so that they need not stay. Returns whether a compaction is due. */
  prepare(offset: number): boolean {
    const { context, predicates } = this.#components;
    const { tape } = context;
    for (let node = offset % this.#period === 0 ? tape.current : NONE; node !== NONE; node = tape.parent(node)) {
      if (offset - tape.start(node) > this.largeBytes && predicates.isUndecided(node)) predicates.assume(node);
    }
    if (!this.isDue) return false;
    this.#keepsAll = this.isSmall;
    if (!this.#keepsAll) this.#dispatcher.prune();
    return true;
  }

  /** Returns how far the end of the tape's text has moved. */
  compact(): number {
    const { context, emitter } = this.#components;
    const { tape } = context;
    const root = this.#openRoot;
    let tail = tape.text.length;
    if (root < tape.size && this.#keepsAll) {
      this.#compaction.begin(Keep.Row);
      tail = tape.from(root);
    } else if (root < tape.size) {
      this.#liveness.mark(root, this.#dispatcher.isFlowing);
    }
    const shift = this.#compaction.run(root, Math.min(emitter.cursor, tail));
    emitter.shift(shift);
    this.#dispatcher.renumber(this.#compaction.numbers);
    context.forget();
    return shift;
  }

  /** Throws if what has stayed is past a limit. */
  check(): void {
    const { held, index } = this.#components.context.resources;
    const [text, bytes] = [this.#components.context.tape.text.length, this.#indexBytes()];
    held.check(text);
    index.check(bytes);
    this.#mostText = Math.max(held.room, text + (text >> 3));
    this.#mostIndex = Math.max(index.room, bytes + (bytes >> 3));
    this.#mostInAll = (text + bytes) * 2 + FEWEST_BYTES;
  }

  /** The root of the open document, or else the tape's end. */
  get #openRoot(): number {
    const { tape } = this.#components.context;
    return tape.current === NONE ? tape.size : tape.ancestor(tape.current, 0);
  }

  /** In a feed, most windows end a little way into a record. Finding what is dead in so little would not pay. */
  get isSmall(): boolean {
    const { tape, resources } = this.#components.context;
    const root = this.#openRoot;
    const bytes = root < tape.size ? tape.text.length - tape.from(root) + (tape.size - root) * ROW_BYTES : 0;
    return (
      bytes < FEWEST_BYTES && tape.text.length <= resources.held.room && this.#indexBytes() <= resources.index.room
    );
  }

  #indexBytes(): number {
    const { context, queue } = this.#components;
    return context.tape.size * ROW_BYTES + queue.size * ENTRY_BYTES + context.labels.bytes;
  }
}
