import { InputError, LimitError, type Place } from '../../support/errors.js';
import type { Stage } from './stage.js';

export type RecordError = InputError | LimitError;

/** Tries records out before they count, so that no match of a bad one ever comes out. */
export class Screen {
  readonly onInvalid: (error: RecordError) => void;
  readonly #createTrial: () => Stage;
  #trial: Stage | undefined;

  /** A trial is a stage that fails as the real one would, and has no output. */
  constructor(createTrial: () => Stage, onInvalid: (error: RecordError) => void) {
    this.#createTrial = createTrial;
    this.onInvalid = onInvalid;
  }

  /** The first fault in whole records that begin at `place`. */
  check(records: Uint8Array, place: Place): RecordError | undefined {
    this.#trial ??= this.#createTrial();
    this.#trial.restart(place);
    try {
      for (const _ of this.#trial.write(records));
      for (const _ of this.#trial.end());
      return undefined;
    } catch (error) {
      this.#trial = undefined;
      if (error instanceof InputError || error instanceof LimitError) return error;
      throw error;
    }
  }
}
