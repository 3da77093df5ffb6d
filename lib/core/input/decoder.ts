import type { Job } from '../job.js';
import type { Transcoder } from '../part.js';
import { LINE_FEED } from '../support/ascii.js';
import { ByteBuilder, NO_BYTES } from '../support/bytes.js';
import { inputFault, type Place } from '../support/errors.js';
import { START } from '../transducer/scanner.js';
import type { Chunk } from '../types.js';
import { sniff } from './sniff.js';
import type { Stage } from './stage.js';
import { Utf8Encoder } from './utf8-encoder.js';

/** Text is converted in pieces of this many bytes or code units, so a large chunk needs no large copy. */
const PIECE = 16384;
/** No piece is longer, so that a driver gets its turn even where a large chunk has no match. */
export const STRETCH = 2 ** 20;
const BOM = '\ufeff';
const BOM_BYTES = 3;

/** Turns chunks, cut anywhere, into UTF-8 without a byte order mark. Whether that is valid is the kernel's to check. */
export class Decoder {
  readonly #stage: Stage;
  readonly #job: Job;
  #transcoder: Transcoder | undefined;
  readonly #encoder = new Utf8Encoder();
  #isKnown = false;
  /** The first bytes, while they are too few to tell the encoding. */
  #head: ByteBuilder | undefined;

  /** `stage` is told where the text begins. */
  constructor(job: Job, stage: Stage) {
    this.#job = job;
    this.#stage = stage;
  }

  /** The input has ended, and the next chunk begins another. */
  restart(): void {
    this.#stage.restart(START);
    this.#transcoder = undefined;
    this.#head = undefined;
    this.#isKnown = false;
  }

  /** What comes next is UTF-8 from the middle of an input. */
  seek(place: Place): void {
    this.#stage.restart(place);
    this.#isKnown = true;
  }

  /** The chunk as one piece, if it leaves nothing to settle before or behind it. */
  plain(chunk: Chunk | undefined): Uint8Array | undefined {
    if (this.#transcoder) return undefined;
    if (typeof chunk !== 'string') {
      const isReady = this.#isKnown && chunk instanceof Uint8Array && !this.#encoder.isMidCharacter;
      return isReady && chunk.length <= STRETCH ? chunk : undefined;
    }
    const isInner = this.#isKnown || (!this.#head && !chunk.startsWith(BOM));
    if (!isInner || chunk.length === 0 || chunk.length > PIECE || !chunk.isWellFormed()) return undefined;
    this.#isKnown = true;
    return this.#encoder.encode(chunk);
  }

  decode(chunk: Chunk | undefined, isLast: boolean): Iterable<Uint8Array> {
    const piece = this.plain(chunk);
    if (piece) return [piece];
    if (typeof chunk === 'string') return this.#convert(this.#begin(NO_BYTES, chunk !== ''), chunk, isLast);
    const bytes = this.#begin(chunk === undefined ? NO_BYTES : asBytes(chunk), isLast);
    const isReady = !this.#transcoder && !this.#encoder.isMidCharacter && bytes.length <= STRETCH;
    return isReady ? [bytes] : this.#convert(bytes, '', isLast);
  }

  /** Settles the encoding as soon as it can be, and returns the bytes that are ready. */
  #begin(chunk: Uint8Array, noMoreBytes: boolean): Uint8Array {
    if (this.#isKnown || (chunk.length === 0 && !this.#head)) return chunk;
    this.#head?.append(chunk);
    const bytes = this.#head ? this.#head.take() : chunk;
    // A first heartbeat must not wait for a second byte.
    const isHeartbeat = this.#job.heartbeats === true && bytes.length === 1 && bytes[0] === LINE_FEED;
    const detected = sniff(bytes, this.#job.encoding, noMoreBytes || isHeartbeat);
    if (!detected) {
      this.#head ??= new ByteBuilder();
      this.#head.append(bytes);
      return NO_BYTES;
    }
    this.#isKnown = true;
    if (detected.encoding !== 'utf-8') this.#transcoder = this.#transcoderFor(detected.encoding);
    if (detected.bomBytes === 0) return bytes;
    if (!this.#transcoder) this.#passBom();
    return bytes.subarray(detected.bomBytes);
  }

  #transcoderFor(encoding: string): Transcoder {
    const { transcoderFor, elsewhere } = this.#job.query.library;
    if (transcoderFor) return transcoderFor(encoding);
    throw inputFault('INVALID_ENCODING', { cause: `The input is ${encoding}, and not UTF-8`, advice: elsewhere });
  }

  *#convert(bytes: Uint8Array, chunk: string, isLast: boolean): Generator<Uint8Array> {
    const [encoder, transcoder] = [this.#encoder, this.#transcoder];
    if (transcoder) {
      for (let at = 0; at < bytes.length; at += PIECE) {
        yield encoder.encode(transcoder.decode(bytes.subarray(at, at + PIECE)));
      }
    } else if (bytes.length > 0) {
      yield encoder.flush();
      for (let at = 0; at < bytes.length; at += STRETCH) yield bytes.subarray(at, at + STRETCH);
    }

    const hasBom = !this.#isKnown && chunk.startsWith(BOM);
    if (hasBom) this.#passBom();
    this.#isKnown ||= chunk !== '';
    for (let at = hasBom ? 1 : 0; at < chunk.length; at += PIECE) yield encoder.encode(chunk.slice(at, at + PIECE));

    if (!isLast) return;
    yield encoder.flush();
    if (transcoder?.isMidCharacter()) {
      const problem = {
        cause: 'The input ends inside a character',
        advice: 'Check that it is complete, and its encoding.',
      };
      throw inputFault('TRUNCATED_INPUT', problem);
    }
  }

  /** Offsets count the mark, so that they can be used on the file. Columns do not. */
  #passBom(): void {
    this.#stage.restart({ offset: BOM_BYTES, line: 1, column: 1 });
  }
}

function asBytes(chunk: Uint8Array | ArrayBuffer): Uint8Array {
  if (chunk instanceof Uint8Array) return chunk;
  const other: unknown = chunk;
  if (ArrayBuffer.isView(other)) return new Uint8Array(other.buffer, other.byteOffset, other.byteLength);
  if (other instanceof ArrayBuffer) return new Uint8Array(other);
  throw new TypeError(`A chunk of input must be bytes or a string, not ${other === null ? 'null' : typeof other}.`);
}
