import { LINE_FEED, RECORD_SEPARATOR, SPACE } from '../support/ascii.js';
import type { Steps } from '../support/backpressure.js';
import type { Place } from '../support/errors.js';
import type { Stage } from './stage.js';

/** If the input is a JSON text sequence (RFC 7464), makes each of its texts a line, so that a bad one can be skipped. */
export class Sequence implements Stage {
  readonly #next: Stage;
  /** Unset before the first byte. */
  #isSequence: boolean | undefined;

  constructor(next: Stage) {
    this.#next = next;
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#isSequence = place.line === 1 ? undefined : false;
    this.#next.restart(place);
  }

  write(bytes: Uint8Array): Steps {
    const isFirst = this.#isSequence === undefined && bytes.length > 0;
    if (isFirst) this.#isSequence = bytes[0] === RECORD_SEPARATOR;
    if (!this.#isSequence) return this.#next.write(bytes);
    const lines = bytes.map((byte) => (byte === RECORD_SEPARATOR ? LINE_FEED : byte === LINE_FEED ? SPACE : byte));
    if (isFirst) lines[0] = SPACE;
    return this.#next.write(lines);
  }

  end(): Steps {
    return this.#next.end();
  }
}
