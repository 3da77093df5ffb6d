import type { Adjustable } from '../../core/input/stage.js';
import { BACKSLASH, LINE_FEED, OPEN_BRACE, QUOTE } from '../../core/support/ascii.js';
import type { Steps } from '../../core/support/backpressure.js';
import { ByteBuilder, encode } from '../../core/support/bytes.js';
import type { Place } from '../../core/support/errors.js';
import type { Probe } from './probe.js';

const NOT_NUMBERS = ['NaN', 'Infinity', '-Infinity', '+Infinity', '-NaN'].map(encode);
const BEGINS_NOT_NUMBER = new Uint8Array(256).map((_, byte) => Number(NOT_NUMBERS.some(([first]) => first === byte)));
const NULL = encode('null');
const REPLACEMENT = encode('\ufffd');
/** A length: the bytes end before they tell. */
const UNDECIDED = -1;

/** Puts null for NaN and Infinity, and U+FFFD for what is not UTF-8. Offsets stay those of the input. */
export class Mender implements Adjustable {
  readonly #next: Adjustable;
  readonly #mendsNumbers: boolean;
  readonly #mendsBytes: boolean;
  readonly #probe: Probe;
  /** A few bytes that the last chunk has left undecided, and for a moment the next chunk behind them. */
  readonly #cut = new ByteBuilder();
  #isInString = false;
  #isEscaped = false;

  constructor(next: Adjustable, numbers: boolean, bytes: boolean, probe: Probe) {
    this.#probe = probe;
    this.#next = next;
    this.#mendsNumbers = numbers;
    this.#mendsBytes = bytes;
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#cut.clear();
    this.#isInString = false;
    this.#isEscaped = false;
    this.#next.restart(place);
  }

  adjust(bytes: number): void {
    this.#next.adjust(bytes);
  }

  *write(chunk: Uint8Array): Steps {
    if (this.#cut.length > 0) this.#cut.append(chunk);
    const bytes = this.#cut.length > 0 ? this.#cut.take() : chunk;
    this.#probe.reached = 0;
    for (let from = 0; from < bytes.length; ) {
      const [at, length] = this.#nextFlaw(bytes, from);
      yield* this.#next.write(bytes.subarray(from, at));
      if (length <= 0) return this.#cut.append(bytes, at);
      const mended = bytes[at]! < 0x80 ? NULL : REPLACEMENT;
      // Within the value, so that both its start and its end are where they were.
      yield* this.#next.write(mended.subarray(0, 1));
      this.#next.adjust(length - mended.length);
      yield* this.#next.write(mended.subarray(1));
      from = at + length;
    }
  }

  *end(): Steps {
    yield* this.#next.write(this.#cut.take());
    yield* this.#next.end();
  }

  /** Where it is and how long, or the end of the bytes and 0. */
  #nextFlaw(bytes: Uint8Array, from: number): [at: number, length: number] {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at]!;
      if (byte >= 0x80 && this.#mendsBytes) {
        const length = wellFormedLength(bytes, at);
        if (length === UNDECIDED || length !== lengthOf(byte)) return [at, length];
        at += length - 1;
      } else if (this.#isEscaped) {
        this.#isEscaped = false;
      } else if (byte === QUOTE || byte === LINE_FEED) {
        this.#isInString = byte === QUOTE && !this.#isInString;
      } else if (this.#isInString) {
        this.#isEscaped = byte === BACKSLASH;
      } else if (byte === OPEN_BRACE && at >= this.#probe.reached) {
        at = Math.max(this.#probe.pass(bytes, at, bytes.length) - 1, at);
      } else if (this.#mendsNumbers && BEGINS_NOT_NUMBER[byte]) {
        const length = notNumberLength(bytes, at);
        if (length !== 0) return [at, length];
      }
    }
    return [bytes.length, 0];
  }
}

function notNumberLength(bytes: Uint8Array, at: number): number {
  const word = NOT_NUMBERS.find((each) => each.every((byte, i) => at + i >= bytes.length || bytes[at + i] === byte));
  return !word ? 0 : at + word.length > bytes.length ? UNDECIDED : word.length;
}

/** Of the character that begins with this byte, or 0 if none does. */
function lengthOf(lead: number): number {
  return lead < 0xc2 || lead > 0xf4 ? 0 : Math.clz32(~lead << 24);
}

/** The bytes that could begin a character, and one at least: what the WHATWG standard replaces at a time. */
function wellFormedLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at]!;
  let low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  let length = 1;
  for (; length < lengthOf(lead); length++, low = 0x80, high = 0xbf) {
    if (at + length === bytes.length) return UNDECIDED;
    if (bytes[at + length]! < low || bytes[at + length]! > high) break;
  }
  return length;
}
