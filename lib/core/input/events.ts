// Server-sent events, by the rules of the WHATWG HTML standard, section 9.2.6, except that nothing is lost without a
// word. It works on bytes, which keeps offsets true and lets a line that ends in a bare carriage return count at once.

import { CARRIAGE_RETURN, CLOSE_BRACE, LINE_FEED, QUOTE, SPACE } from '../support/ascii.js';
import { NO_STEPS, type Steps } from '../support/backpressure.js';
import { type ByteBuilder, decode } from '../support/bytes.js';
import { InputError, type Place } from '../support/errors.js';
import { START } from '../transducer/scanner.js';
import { beginsField, beginsStray, describeStray, isPlainText, kindOf } from './fields.js';
import type { RecordError, Screen } from './screen.js';
import type { Speculative, Stage } from './stage.js';

const DONE = '[DONE]';
const DATA_PREFIX = 'data:'.length;
const LINE_END = Uint8Array.of(LINE_FEED);
/** The echo is handed on when it has grown this long. */
const ECHO_BYTES = 65536;
const LEAST_REACH = 2048;

const CUT = { cause: 'The input ends inside an event', advice: 'Check that the transfer is complete.' };
const NO_EVENTS = { cause: 'The input has no server-sent event', advice: 'Check the status and the address.' };

/** Of the event whose data is being run. */
export interface EventFields {
  event: string;
  id: string | undefined;
}

export const NO_FIELDS: Readonly<EventFields> = { event: 'message', id: undefined };

/** Who is told the data of an `event: error` that has added nothing to the count of matches. */
export interface ErrorEvents {
  readonly output: { readonly matchCount: number };
  report(data: string): void;
}

interface EventOptions {
  /** Gets the comments, the standard's other fields and `[DONE]`, for output that is itself the event stream. */
  readonly echo: ByteBuilder | undefined;
  /** It also gets data that is plain text, which can hold no match. */
  readonly echoesText: boolean;
  /** Is told of each comment, and of each blank line that ends neither a comment nor data. */
  readonly onHeartbeat: (() => void) | undefined;
  readonly fields: EventFields | undefined;
  readonly knownFieldsOnly: boolean;
  readonly errorEvents: ErrorEvents | undefined;
  readonly speculative: Speculative | undefined;
}

/**
 * Hands on each event's data as a document. The screen holds the event from its first data line on, with everything
 * but data and line ends overwritten by spaces, and behind that the line under way.
 */
export class Events implements Stage {
  /** The start of the line under way. */
  place = START;
  readonly #next: Stage;
  readonly #screen: Screen;
  readonly #echo: ByteBuilder | undefined;
  readonly #echoesText: boolean;
  readonly #onHeartbeat: (() => void) | undefined;
  readonly #knownFieldsOnly: boolean;
  readonly #fields: EventFields | undefined;
  readonly #errorEvents: ErrorEvents | undefined;
  readonly #speculative: Speculative | undefined;
  /** Each attempt copies this much, so it follows what the attempts have gained. */
  #reach = LEAST_REACH;
  /** Of the event under way. */
  #type = '';

  /** Where the first data line begins in the input. */
  #dataPlace: Place | undefined;
  /** Where the last one ends in the screen. */
  #dataEnd = 0;
  /** For `echoesText`: where the value of each data line begins and ends in the screen. */
  #values: [from: number, to: number][] = [];
  /** A document that is spread over several events is rejected at its first, and the others look like text. */
  #hasRejected = false;
  /** It has an `id` or an `event`. */
  #hasBegun = false;
  #lineLength = 0;
  /** What has been rejected, and is passed over up to its end. */
  #skipping: 'line' | 'event' | undefined;
  #isAfterStray = false;
  #isAfterComment = false;
  #isAfterCarriageReturn = false;
  /** The first unknown field, until a line shows that this is an event stream. Then null. */
  #firstUnknown: Place | null | undefined;

  constructor(
    next: Stage,
    screen: Screen,
    { echo, echoesText, onHeartbeat, fields, knownFieldsOnly, errorEvents, speculative }: EventOptions,
  ) {
    this.#speculative = speculative;
    this.#errorEvents = errorEvents;
    this.#fields = fields;
    this.#next = next;
    this.#screen = screen;
    this.#echo = echo;
    this.#echoesText = echoesText;
    this.#onHeartbeat = onHeartbeat;
    this.#knownFieldsOnly = knownFieldsOnly;
  }

  restart(place: Place): void {
    this.#forgetEvent();
    this.#lineLength = 0;
    this.#isAfterStray = false;
    this.#isAfterComment = false;
    this.#isAfterCarriageReturn = false;
    this.#firstUnknown = undefined;
    if (this.#fields) this.#fields.id = undefined;
    this.place = place;
  }

  *write(bytes: Uint8Array): Steps {
    /** The events before this offset have had their attempt. */
    let attempted = 0;
    for (let from = 0; from < bytes.length; ) {
      if (this.#isAfterCarriageReturn && bytes[from] === LINE_FEED) {
        this.#completeLineEnd();
        from++;
        continue;
      }
      const length = from >= attempted && this.#isBetweenEvents ? this.#attempt(bytes, from) : 0;
      if (length > 0) {
        yield* this.#speculative!.commit();
        from += length;
        continue;
      }
      if (length < 0) attempted = from - length;
      let to = from;
      while (to < bytes.length && bytes[to] !== LINE_FEED && bytes[to] !== CARRIAGE_RETURN) to++;
      this.#isAfterCarriageReturn = bytes[to] === CARRIAGE_RETURN;
      if (to > from) yield* this.#extendLine(bytes, from, to);
      if (to < bytes.length) yield* this.#endLine();
      if ((this.#echo?.length ?? 0) >= ECHO_BYTES) yield;
      from = to + 1;
    }
  }

  *end(): Steps {
    const last = this.#skipping || this.#lineLength === 0 ? undefined : this.#line;
    const kind = last && kindOf(last);
    const isCutInField = last !== undefined && beginsField(last);
    if (kind === 'comment') this.#firstUnknown = null;
    else if (kind === 'data' || (kind && !isCutInField)) yield* this.#readLine(undefined);
    if (this.#skipping === 'event') return;

    if (kind === 'data' && !isWhole(this.#text)) yield* this.#rejectCut();
    else if (this.#dataPlace) yield* this.#dispatch(kind === 'data');
    else if (this.#hasBegun || isCutInField) yield* this.#rejectCut();
    else if (this.#firstUnknown)
      yield* this.#screen.reject(new InputError('INVALID_JSON', NO_EVENTS, this.#firstUnknown));
  }

  get #isBetweenEvents(): boolean {
    return this.#lineLength === 0 && !(this.#dataPlace || this.#hasBegun || this.#skipping || this.#isAfterStray);
  }

  /** Has the usual events scanned at once, as `Scanner.attempt` says. */
  #attempt(bytes: Uint8Array, from: number): number {
    const speculative = this.#speculative;
    if (!speculative) return 0;
    const window = bytes.subarray(from, from + Math.min(this.#reach, speculative.attemptBytes));
    this.#next.restart(this.place);
    const mayHaveFields = !(this.#echo ?? this.#fields);
    const length = speculative.attempt(window, { mayHaveFields, mayHaveComments: mayHaveFields && !this.#onHeartbeat });
    if (from + window.length < bytes.length) this.#reach = Math.max(length * 2, LEAST_REACH);
    if (length <= 0) return length;
    if (this.#fields) this.#fields.event = NO_FIELDS.event;
    this.place = this.#next.place;
    this.#firstUnknown = null;
    this.#isAfterComment = false;
    this.#isAfterCarriageReturn = false;
    return length;
  }

  get #line(): Uint8Array {
    const { bytes, length } = this.#screen.record;
    return bytes.subarray(length - this.#lineLength, length);
  }

  /** The start of the event's data: enough to tell `[DONE]`, a number, and nothing at all. */
  get #text(): string {
    const data = this.#screen.record.bytes.subarray(0, this.#dataEnd);
    const start = Math.max(
      data.findIndex((byte) => byte > SPACE),
      0,
    );
    const end = data.findLastIndex((byte) => byte > SPACE) + 1;
    return decode(data, start, Math.min(end, start + DONE.length + 1));
  }

  #extendLine(bytes: Uint8Array, from: number, to: number): Steps {
    const screen = this.#screen;
    const before = screen.record.length - this.#lineLength;
    const isFirst = this.#lineLength === 0;
    this.#lineLength += to - from;
    if (this.#skipping) return NO_STEPS;
    if (isFirst && beginsStray(bytes[from]!)) return this.#rejectStray(bytes[from]!);
    const overflow = screen.overflow(before, this.#lineLength, this.place);
    if (overflow) return this.#rejectEvent(overflow);
    screen.hold(bytes, from, to);
    return NO_STEPS;
  }

  *#endLine(): Steps {
    const length = this.#lineLength;
    if (length > 0 && !this.#skipping) yield* this.#readLine(this.#echo);
    if (this.#skipping === 'line') this.#skipping = undefined;
    if (this.#dataPlace) this.#screen.hold(LINE_END);
    this.#lineLength = 0;
    this.place = { offset: this.place.offset + length + 1, line: this.place.line + 1, column: 1 };
    if (length > 0) return;
    if (!this.#dataPlace && !this.#isAfterComment) this.#onHeartbeat?.();
    this.#isAfterStray = false;
    this.#isAfterComment = false;
    if (this.#skipping) this.#forgetEvent();
    else yield* this.#dispatch();
  }

  #readLine(echo: ByteBuilder | undefined): Steps {
    const screen = this.#screen;
    const line = this.#line;
    const kind = kindOf(line);
    if (kind === 'stray' || (kind === 'unknown' && this.#knownFieldsOnly)) {
      screen.release(screen.record.length - line.length);
      return this.#rejectStray(line[0]!);
    }
    this.#isAfterStray = false;
    this.#isAfterComment = kind === 'comment';
    if (this.#isAfterComment) this.#onHeartbeat?.();
    if (kind === 'data') {
      this.#dataPlace ??= this.place;
      this.#dataEnd = screen.record.length;
      if (this.#echoesText) this.#values.push([this.#dataEnd - Math.max(line.length - DATA_PREFIX, 0), this.#dataEnd]);
    } else if (kind !== 'unknown' && kind !== 'spaces') {
      echo?.append(line);
      echo?.push(LINE_FEED);
    }
    if ((this.#fields ?? this.#errorEvents) && (kind === 'id' || kind === 'event')) {
      const value = decode(line, Math.min(kind.length + 1, line.length)).replace(/^ /, '');
      if (kind === 'event') this.#type = value;
      else if (this.#fields && !value.includes('\0')) this.#fields.id = value;
    }
    this.#hasBegun ||= kind === 'id' || kind === 'event';
    if (kind !== 'spaces')
      this.#firstUnknown =
        kind === 'unknown' && this.#firstUnknown !== null ? (this.#firstUnknown ?? this.place) : null;
    if (this.#dataPlace) line.fill(SPACE, 0, kind === 'data' ? DATA_PREFIX : line.length);
    else screen.release();
    return NO_STEPS;
  }

  /** The last line's carriage return has turned out to have a line feed behind it. */
  #completeLineEnd(): void {
    const { record } = this.#screen;
    this.#isAfterCarriageReturn = false;
    this.place = { ...this.place, offset: this.place.offset + 1 };
    if (!this.#dataPlace) return;
    record.bytes[record.length - 1] = CARRIAGE_RETURN;
    this.#screen.hold(LINE_END);
  }

  /** `mayBeCut`: the input has ended in a data line, and only JSON shows by itself that it is whole. */
  *#dispatch(mayBeCut = false): Steps {
    const [place, values] = [this.#dataPlace, this.#values];
    const json = this.#screen.record.bytes.subarray(0, this.#dataEnd);
    const text = json[json.length - 1] === CLOSE_BRACE ? undefined : this.#text;
    const watcher = this.#type === 'error' ? this.#errorEvents : undefined;
    if (this.#fields) this.#fields.event = this.#type || NO_FIELDS.event;
    this.#forgetEvent();
    if (!place || text === '' || text === DONE) {
      this.#echo?.appendText(!place ? '\n' : text ? `data: ${DONE}\n\n` : 'data:\n\n');
      return;
    }
    if (this.#echoesText && !mayBeCut && isPlainText(json) && !(this.#hasRejected && json.includes(QUOTE))) {
      this.#echoText(values.map(([from, to]) => json.subarray(from, to)));
      return;
    }
    const error = this.#screen.check(json, place);
    if (error) {
      this.#hasRejected = true;
      this.#echo?.push(LINE_FEED);
      yield* this.#screen.reject(error);
      return;
    }
    const before = watcher?.output.matchCount;
    this.#next.restart(place);
    yield* this.#next.write(json);
    yield* this.#next.end();
    if (!watcher || watcher.output.matchCount !== before) return;
    yield;
    watcher.report(decode(json).trim().replace(/\s+/g, ' '));
  }

  #echoText(values: readonly Uint8Array[]): void {
    const echo = this.#echo!;
    for (const value of values) {
      echo.appendText('data:');
      echo.append(value);
      echo.push(LINE_FEED);
    }
    echo.push(LINE_FEED);
  }

  /** Several stray lines in a row are one fault. One inside an event spoils the event. */
  #rejectStray(first: number): Steps {
    const error = this.#isAfterStray ? undefined : new InputError('INVALID_JSON', describeStray(first), this.place);
    this.#firstUnknown = null;
    if (error && this.#dataPlace) return this.#rejectEvent(error);
    this.#isAfterStray = true;
    this.#skipping = 'line';
    return error ? this.#screen.reject(error) : NO_STEPS;
  }

  #rejectCut(): Steps {
    const { offset, line } = this.place;
    const end = { offset: offset + this.#lineLength, line, column: this.#lineLength + 1 };
    return this.#rejectEvent(new InputError('TRUNCATED_INPUT', CUT, end));
  }

  #rejectEvent(error: RecordError): Steps {
    if (this.#hasBegun) this.#echo?.push(LINE_FEED);
    this.#forgetEvent();
    this.#skipping = 'event';
    return this.#screen.reject(error);
  }

  #forgetEvent(): void {
    this.#screen.release();
    this.#dataPlace = undefined;
    this.#dataEnd = 0;
    if (this.#values.length > 0) this.#values = [];
    this.#hasBegun = false;
    this.#type = '';
    this.#skipping = undefined;
  }
}

/** Whether data that has no line end shows by itself that nothing is missing. For the rest, the kernel can tell. */
function isWhole(text: string): boolean {
  return text === DONE || !(DONE.startsWith(text) || /^[-\d]/.test(text));
}
