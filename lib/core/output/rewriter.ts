import type { Job, Resources, Rewritten } from '../job.js';
import type { Input } from '../options.js';
import { COMMA, LINE_FEED, RECORD_SEPARATOR } from '../support/ascii.js';
import type { Steps } from '../support/backpressure.js';
import type { ByteBuilder } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';
import { Listener } from '../transducer/listener.js';
import { ByteOutput, type Echo, NOTHING } from './output.js';

/** What stands around each document of the output, so that it is framed as the input was. A line end may be left open. */
const FRAMINGS: Readonly<Record<Input, { before: string; after: string | undefined }>> = {
  json: { before: '', after: '' },
  ndjson: { before: '', after: '\n' },
  concat: { before: '', after: '\n' },
  documents: { before: '', after: undefined },
  sse: { before: 'data: ', after: '\n\n' },
};

/** Takes the text of the documents. One that undoes the work of a stage is also told where the input stands. */
export interface DocumentWriter extends Pick<ByteBuilder, 'copy' | 'appendText'> {
  seek?(offset: number): void;
  skip?(bytes: number): void;
  enter?(depth: number, offset: number): void;
  leave?(depth: number): void;
}

/** The output of `keep` and `drop`. */
export class DocumentOutput extends ByteOutput {
  override readonly echo: Echo = this;
  override readonly heartbeat = () => {
    this.endLine();
    this.bytes.push(LINE_FEED);
  };
  /** Completes the document when `take` cuts it short. */
  onFinish: (() => void) | undefined;
  /** A document has ended, and gets a line feed if one or another document follows it in the input. */
  isLineOpen = false;

  /** For a run that recovers: the bytes of whole documents, which are all that is handed on. */
  wholeBytes: number | undefined;
  readonly framing: (typeof FRAMINGS)['json'];
  rewritten: Rewritten | undefined;
  readonly #held: Budget;
  #flushedBytes = 0;

  constructor({ take, recovers, input }: Job, { held, rewritten }: Resources) {
    super(take);
    this.framing = FRAMINGS[input] ?? FRAMINGS.json;
    this.rewritten = rewritten;
    this.wholeBytes = recovers ? 0 : undefined;
    this.#held = held;
  }

  protected override get size(): number {
    if (this.wholeBytes !== undefined) this.#held.check(this.bytes.length - this.wholeBytes);
    return this.wholeBytes ?? this.bytes.length;
  }

  override recover(): void {
    this.bytes.length = this.wholeBytes ?? 0;
  }

  /** The bytes that have been written so far, in a run that does not recover. */
  get position(): number {
    return this.#flushedBytes + this.bytes.length;
  }

  endLine(): void {
    if (this.isLineOpen) this.bytes.push(LINE_FEED);
    this.isLineOpen = false;
  }

  /** A comma stays behind, since the member after it may be dropped. */
  override flush(): readonly Uint8Array[] {
    if (this.wholeBytes !== undefined) {
      const whole = this.bytes.bytes.slice(0, this.wholeBytes);
      if (whole.length > 0) this.bytes.remove(0, whole.length);
      this.wholeBytes = 0;
      return whole.length > 0 ? [whole] : NOTHING;
    }
    const hadComma = takeBackComma(this.bytes);
    this.#flushedBytes += this.bytes.length;
    const flushed = super.flush();
    if (hadComma) this.bytes.push(COMMA);
    return flushed;
  }

  override finish(): void {
    this.onFinish?.();
    this.wholeBytes = undefined;
  }
}

/** What `keep` and `drop` share: they write one document for each that they read. */
export abstract class Rewriter extends Listener {
  protected readonly output: DocumentOutput;
  protected readonly document: DocumentWriter;

  constructor(output: DocumentOutput) {
    super();
    this.output = output;
    this.document = output.rewritten?.writerFor(output.bytes) ?? output.bytes;
  }

  override beginRecord(separated: boolean, offset: number): void {
    this.document.seek?.(offset);
    this.output.endLine();
    if (separated) this.output.bytes.push(RECORD_SEPARATOR);
    this.output.bytes.appendText(this.output.framing.before);
  }

  override endRecord(): Steps | undefined {
    const { after } = this.output.framing;
    if (after === undefined) this.output.isLineOpen = true;
    else this.output.bytes.appendText(after);
    if (this.output.wholeBytes !== undefined) this.output.wholeBytes = this.output.bytes.length;
    return undefined;
  }
}

/** A child that is removed takes the comma before it along. If there is none, the one behind it has to go. */
export function takeBackComma(out: ByteBuilder): boolean {
  if (out.length === 0 || out.bytes[out.length - 1] !== COMMA) return false;
  out.length--;
  return true;
}
