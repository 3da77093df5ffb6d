import type { Steps } from '../support/backpressure.js';
import type { Place } from '../support/errors.js';
import type { UsualEvents } from '../transducer/scanner.js';

/** A consumer of UTF-8. The bytes are lent until the steps have all been taken. */
export interface Stage {
  /** Where the next byte stands in the input. */
  readonly place: Place;
  /** Between documents: expects the start of an input, or of a record, at `place`. */
  restart(place: Place): void;
  write(bytes: Uint8Array): Steps;
  end(): Steps;
}

/** A stage whose count of bytes can be put right. */
export interface Adjustable extends Stage {
  /** So many more bytes have gone by on this line than have been written. */
  adjust(bytes: number): void;
}

/**
 * Most records are good, so a stage that has to keep bad ones away first has many scanned at once. The kernel's events are
 * read only if it has found no fault. Otherwise the stage goes through those records with care.
 */
export interface Speculative {
  /** The most that `attempt` takes. */
  readonly attemptBytes: number;
  /** See `Scanner.attempt`. */
  attempt(bytes: Uint8Array, events?: UsualEvents): number;
  /** Has to follow an attempt that has scanned something. */
  commit(): Steps;
}
