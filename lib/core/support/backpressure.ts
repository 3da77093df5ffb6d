// Backpressure has one pair of words. An output that *is full* has a batch to hand on. Work stops for that, and goes on
// once the output has been *drained*.

export interface Backpressure {
  readonly isFull: boolean;
}

/** Work that may write any amount. It can stop between two steps, and has to be taken to its end before other work. */
export type Steps = Iterable<void>;

/** The work is done already. Small inputs take this way, since a generator costs as much as scanning one. */
export const NO_STEPS: Iterable<never> = [];
