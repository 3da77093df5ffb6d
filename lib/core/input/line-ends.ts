import { LINE_FEED, SPACE } from '../support/ascii.js';
import type { Steps } from '../support/backpressure.js';
import type { Place } from '../support/errors.js';
import type { Stage } from './stage.js';

/** Tells when the input so far ends in a line feed, which the kernel passes over between documents. */
export class LineEnds implements Stage {
  readonly #next: Stage;
  readonly #onLineEnd: () => void;

  constructor(next: Stage, onLineEnd: () => void) {
    this.#next = next;
    this.#onLineEnd = onLineEnd;
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#next.restart(place);
  }

  *write(bytes: Uint8Array): Steps {
    yield* this.#next.write(bytes);
    if (bytes.findLast((byte) => byte > SPACE || byte === LINE_FEED) === LINE_FEED) this.#onLineEnd();
  }

  end(): Steps {
    return this.#next.end();
  }
}
