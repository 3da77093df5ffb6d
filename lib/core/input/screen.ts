import type { Steps } from '../support/backpressure.js';
import { ByteBuilder } from '../support/bytes.js';
import { InputError, LimitError, type Place } from '../support/errors.js';
import type { Budget } from '../support/limits.js';
import type { Stage } from './stage.js';

export type RecordError = InputError | LimitError;

export interface Screening {
  readonly held: Budget;
  readonly maxRecordBytes: number;
  /** A trial is a stage that fails as the real one would, and has no output. */
  readonly createTrial: () => Stage;
  readonly onInvalid: ((error: RecordError) => void) | undefined;
}

/** `place` is that of the first byte too many. */
export function recordTooLong(maxRecordBytes: number, place: Place): LimitError {
  return new LimitError('maxRecordBytes', `A record is longer than ${maxRecordBytes} bytes`, place);
}

/** What lines and events share: a record is held until it is whole, within its limit, and a bad one is rejected. */
export class Screen {
  /** The record under way. Only this class changes its length. */
  readonly record = new ByteBuilder();
  readonly #screening: Screening;
  #trial: Stage | undefined;

  constructor(screening: Screening) {
    this.#screening = screening;
  }

  /** The error for a record that has `before` bytes, and `length` more on one line from `place` on. */
  overflow(before: number, length: number, { offset, line, column }: Place): LimitError | undefined {
    const { maxRecordBytes } = this.#screening;
    const room = Math.max(maxRecordBytes - before, 0);
    return length > room
      ? recordTooLong(maxRecordBytes, { offset: offset + room, line, column: column + room })
      : undefined;
  }

  hold(bytes: Uint8Array, from = 0, to = bytes.length): void {
    this.#screening.held.charge(to - from);
    this.record.append(bytes, from, to);
  }

  /** Lets go of the record from `from` on. The result is valid until more is held. */
  release(from = 0): Uint8Array {
    const { record } = this;
    const released = record.bytes.subarray(from, record.length);
    this.#screening.held.refund(released.length);
    if (from === 0) record.clear();
    else record.length = from;
    return released;
  }

  /** Under `onInvalid`, the first fault in whole records that begin at `place`, before any of their matches counts. */
  check(records: Uint8Array, place: Place): RecordError | undefined {
    if (!this.#screening.onInvalid) return undefined;
    this.#trial ??= this.#screening.createTrial();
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

  /** Ends the input, or tells `onInvalid` behind the matches so far. */
  *reject(error: RecordError): Steps {
    const { onInvalid } = this.#screening;
    if (!onInvalid) throw error;
    yield;
    onInvalid(error);
  }
}
