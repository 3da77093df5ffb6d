// Server-sent events, by the rules of the WHATWG HTML standard, section 9.2.6. It works on bytes, which keeps offsets
// true and lets a line that ends in a bare carriage return count at once.

import { CARRIAGE_RETURN, COLON, LINE_FEED, SPACE } from '../../support/ascii.js';
import { ByteBuilder, decode, encode } from '../../support/bytes.js';
import { InputError, LimitError, type Place } from '../../support/errors.js';
import type { Budget } from '../../support/limits.js';
import { START } from '../../transducer/scanner.js';
import type { Screen } from './screen.js';
import { NO_STEPS, type Stage, type Steps } from './stage.js';

export interface EventOptions {
  readonly held: Budget;
  readonly maxRecordBytes: number;
  readonly screen: Screen | undefined;
  /** Gets the lines that are not JSON, for output that is itself the event stream. */
  readonly echo: ByteBuilder | undefined;
}

const DATA = encode('data');
const DONE = encode('[DONE]');
/** The echo is handed on when it has grown this long. */
const ECHO_BYTES = 65536;

/** Hands on each event's data as a document. An event that the input cuts short is discarded, as the standard says. */
export class Events implements Stage {
  /** The start of the line under way. */
  place = START;
  readonly #next: Stage;
  readonly #options: EventOptions;
  readonly #line = new ByteBuilder();
  /** The event from its first data on, with everything but data and line ends overwritten by spaces. */
  readonly #data = new ByteBuilder();
  #dataPlace: Place | undefined;
  /** Where the last data line ends in `#data`. */
  #dataEnd = 0;
  #isAfterCarriageReturn = false;

  constructor(next: Stage, options: EventOptions) {
    this.#next = next;
    this.#options = options;
  }

  restart(place: Place): void {
    this.#options.held.refund(this.#line.length + this.#data.length);
    this.#line.clear();
    this.#data.clear();
    this.#dataPlace = undefined;
    this.#dataEnd = 0;
    this.#isAfterCarriageReturn = false;
    this.place = place;
  }

  *write(bytes: Uint8Array): Steps {
    const find = (byte: number, from: number) => (bytes.indexOf(byte, from) + 1 || bytes.length + 1) - 1;
    let [lineFeed, carriageReturn] = [-1, -1];
    for (let from = 0; from < bytes.length; ) {
      if (this.#isAfterCarriageReturn && bytes[from] === LINE_FEED) {
        this.#completeLineEnd();
        from++;
        continue;
      }
      if (lineFeed < from) lineFeed = find(LINE_FEED, from);
      if (carriageReturn < from) carriageReturn = find(CARRIAGE_RETURN, from);
      const to = Math.min(lineFeed, carriageReturn);
      this.#isAfterCarriageReturn = bytes[to] === CARRIAGE_RETURN;
      if (this.place.line === 1 && this.#line.length === 0) refuseOtherFormats(bytes[from]!, this.place);
      this.#checkSize(to - from);

      if (to === bytes.length) {
        this.#options.held.charge(to - from);
        this.#line.append(bytes, from, to);
      } else if (this.#line.length > 0) {
        this.#options.held.refund(this.#line.length);
        this.#line.append(bytes, from, to);
        this.#readLine(this.#line.bytes, 0, this.#line.length);
        this.#line.clear();
      } else if (to > from) {
        this.#readLine(bytes, from, to);
      } else {
        this.#passLine(0);
        yield* this.#dispatch();
      }
      if ((this.#options.echo?.length ?? 0) >= ECHO_BYTES) yield;
      from = to + 1;
    }
  }

  end(): Steps {
    return NO_STEPS;
  }

  #readLine(bytes: Uint8Array, from: number, to: number): void {
    const data = this.#data;
    const before = data.length;
    const nameEnd = from + DATA.length;
    const isData = nameEnd <= to && startsWith(bytes, from, DATA) && (nameEnd === to || bytes[nameEnd] === COLON);
    const value = isData ? Math.min(nameEnd + 1, to) : to;

    if (!isData) {
      this.#options.echo?.append(bytes, from, to);
      this.#options.echo?.push(LINE_FEED);
    }
    if (this.#dataPlace) {
      for (let at = from; at < value; at++) data.push(SPACE);
    } else if (isData) {
      this.#dataPlace = { offset: this.place.offset + value - from, line: this.place.line, column: 1 + value - from };
    }
    if (this.#dataPlace) {
      data.append(bytes, value, to);
      if (isData) this.#dataEnd = data.length;
      data.push(LINE_FEED);
      this.#options.held.charge(data.length - before);
    }
    this.#passLine(to - from);
  }

  #passLine(length: number): void {
    this.place = { offset: this.place.offset + length + 1, line: this.place.line + 1, column: 1 };
  }

  /** The last line's carriage return has turned out to have a line feed behind it. */
  #completeLineEnd(): void {
    this.#isAfterCarriageReturn = false;
    this.place = { ...this.place, offset: this.place.offset + 1 };
    if (!this.#dataPlace) return;
    this.#options.held.charge(1);
    this.#data.bytes[this.#data.length - 1] = CARRIAGE_RETURN;
    this.#data.push(LINE_FEED);
  }

  *#dispatch(): Steps {
    const { held, screen, echo } = this.#options;
    const place = this.#dataPlace;
    const json = this.#data.bytes.subarray(0, this.#dataEnd);
    held.refund(this.#data.length);
    this.#data.clear();
    this.#dataPlace = undefined;
    this.#dataEnd = 0;

    const start = json.findIndex((byte) => byte > SPACE);
    if (!place || start < 0 || (startsWith(json, start, DONE) && decode(json).trim() === '[DONE]')) {
      echo?.appendText(!place ? '\n' : start < 0 ? 'data:\n\n' : 'data: [DONE]\n\n');
      return;
    }
    const error = screen?.check(json, place);
    if (error) {
      echo?.push(LINE_FEED);
      yield;
      screen!.onInvalid(error);
      return;
    }
    this.#next.restart(place);
    yield* this.#next.write(json);
    yield* this.#next.end();
  }

  #checkSize(more: number): void {
    const { maxRecordBytes } = this.#options;
    if (this.#data.length + this.#line.length + more <= maxRecordBytes) return;
    throw new LimitError('maxRecordBytes', `An event is longer than ${maxRecordBytes} bytes`, this.place);
  }
}

function startsWith(bytes: Uint8Array, at: number, prefix: Uint8Array): boolean {
  for (let i = 0; i < prefix.length; i++) if (bytes[at + i] !== prefix[i]) return false;
  return true;
}

/** The standard ignores unknown fields, so an error page or plain JSON would pass for a feed without events. */
function refuseOtherFormats(first: number, place: Place): void {
  const found = String.fromCharCode(first);
  if (!'<[{'.includes(found)) return;
  const problem =
    found === '<'
      ? {
          cause: 'The input looks like HTML or XML, not server-sent events',
          advice: 'Check the status and the address.',
        }
      : { cause: 'The input looks like plain JSON, not server-sent events', advice: "If it is, use input: 'concat'." };
  throw new InputError('INVALID_JSON', problem, place);
}
