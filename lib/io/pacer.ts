// Taken now, so that a test's fake timers cannot hold a stream up.
const { now } = Date;
const immediate = globalThis.setImmediate as typeof setImmediate | undefined;

/** The longest that the event loop is kept waiting, but for one batch. */
const TURN_MS = 8;
/** The clock is asked once in this many batches, which a small input never reaches. */
const BATCHES = 4;

/** Promises and ticks come before timers, so a source that never has to wait would keep even an abort from running. */
export class Pacer {
  #batches = 0;
  #since: number | undefined;

  /** Counts a batch, and says whether to `pause` before the next. */
  get isDue(): boolean {
    if (++this.#batches % BATCHES !== 0) return false;
    this.#since ??= now();
    return Math.abs(now() - this.#since) > TURN_MS;
  }

  pause(): Promise<void> {
    this.#since = undefined;
    return new Promise((resolve) => {
      if (immediate) return void immediate(resolve);
      // A browser's setTimeout waits for 4 ms at least, and for a second in a hidden tab.
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => resolve(port1.close());
      port2.postMessage(undefined);
    });
  }
}
