import { COMMA, LINE_FEED, RECORD_SEPARATOR } from '../../support/ascii.js';
import type { ByteBuilder } from '../../support/bytes.js';
import type { Budget } from '../../support/limits.js';
import { type Backlog, Listener } from '../../transducer/listener.js';
import type { EmbeddedStrings } from '../input/embedded-strings.js';
import { type Input, ONE_OR_MORE } from '../options.js';
import { ByteOutput, NOTHING } from './output.js';
import { Requoter } from './requoter.js';

/** What stands around each document of the output, so that it is framed as the input was. A line end may be left open. */
const FRAMINGS: Readonly<Record<Input, { before: string; after: string | undefined }>> = {
  json: { before: '', after: '' },
  jsonc: { before: '', after: '' },
  ndjson: { before: '', after: '\n' },
  concat: { before: '', after: '\n' },
  [ONE_OR_MORE]: { before: '', after: undefined },
  sse: { before: 'data: ', after: '\n\n' },
};

/** The output of `keep` and `drop`. */
export class DocumentOutput extends ByteOutput {
  override readonly echo = this;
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
  readonly #held: Budget;

  constructor(take: number, recovers: boolean, held: Budget) {
    super(take);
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
    const hadComma = this.takeBackComma();
    const flushed = super.flush();
    if (hadComma) this.bytes.push(COMMA);
    return flushed;
  }

  takeBackComma(): boolean {
    const { bytes, length } = this.bytes;
    if (length === 0 || bytes[length - 1] !== COMMA) return false;
    this.bytes.length--;
    return true;
  }

  override finish(): void {
    this.onFinish?.();
    this.wholeBytes = undefined;
  }
}

/** What `keep` and `drop` share: they write one document for each that they read. */
export abstract class Rewriter extends Listener {
  protected readonly output: DocumentOutput;
  protected readonly requoter: Requoter | undefined;
  /** Takes the text of the documents. */
  protected readonly document: Pick<ByteBuilder, 'copy' | 'appendText'>;
  readonly #framing: (typeof FRAMINGS)[Input];

  constructor(output: DocumentOutput, input: Input, strings: EmbeddedStrings | undefined) {
    super();
    this.output = output;
    this.requoter = strings && new Requoter(output.bytes, strings);
    this.document = this.requoter ?? output.bytes;
    this.#framing = FRAMINGS[input];
  }

  override beginRecord(separated: boolean, offset: number): void {
    this.requoter?.seek(offset);
    this.output.endLine();
    if (separated) this.output.bytes.push(RECORD_SEPARATOR);
    this.output.bytes.appendText(this.#framing.before);
  }

  override endRecord(): Backlog {
    const { after } = this.#framing;
    if (after === undefined) this.output.isLineOpen = true;
    else this.output.bytes.appendText(after);
    if (this.output.wholeBytes !== undefined) this.output.wholeBytes = this.output.bytes.length;
    return undefined;
  }
}
